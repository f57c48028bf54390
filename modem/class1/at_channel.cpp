#include "modem/class1/at_channel.hpp"

#include <utility>

namespace huefax::modem {
namespace {

constexpr std::size_t longest_reply_line = 256;
constexpr std::size_t most_information_lines = 16;
constexpr Duration timeout_for_abort = std::chrono::seconds(1);
constexpr Duration timeout_for_drain = std::chrono::seconds(6);

}  // namespace

void AtChannel::wake() {
  if (sleeper_ && !stop_) {
    std::exchange(sleeper_, nullptr).resume();
  }
}

void AtChannel::interrupt(Outcome why) {
  sleeper_ = nullptr;
  stop_ = std::move(why);
}

std::suspend_always AtChannel::stop(Cause cause, std::string message) {
  interrupt({cause, std::move(message)});
  return {};
}

std::suspend_always AtChannel::give_up_on_modem() {
  return stop(Cause::modem_failed, "the modem did not answer AT" + last_command_.substr(0, 16));
}

void AtChannel::issue(const std::string& command) {
  input_.clear();  // nothing that came before the command answers it
  line_.clear();
  information_.clear();
  decoder_ = {};
  const std::string text = "AT" + command + "\r";
  output_.insert(output_.end(), text.begin(), text.end());
  last_command_ = command.starts_with('D') ? "D" : command;  // a number may hold a PIN
  result_due_ = true;
  stream_open_ = draining_ = false;
}

AtChannel::Reply AtChannel::take_result() {
  while (!input_.empty()) {
    const auto character = static_cast<char>(input_.front());
    input_.pop_front();
    if (character != '\n') {
      if (character >= ' ' && character <= '~' && line_.size() < longest_reply_line) {
        line_ += character;
      }
      continue;
    }
    const std::string line = std::exchange(line_, {});
    if (const Reply result = result_in(line)) {
      const bool intermediate =
          result == AtResult::connect || result == AtResult::v21_instead || result == AtResult::ring;
      result_due_ = result_due_ && intermediate;
      stream_open_ = stream_open_ && intermediate;
      return result;
    }
    if (!line.empty() && information_.size() < most_information_lines) {
      information_.push_back(line);
    }
  }
  return std::nullopt;
}

t30::Task<AtChannel::Reply> AtChannel::reply(Duration timeout) {
  const Instant until = now_ + timeout;
  while (true) {
    const Reply result = take_result();
    if (result ? result != AtResult::ring : now_ >= until) {
      co_return result;
    }
    if (!result) {
      co_await wait_for_event(until);
    }
  }
}

t30::Task<AtChannel::Reply> AtChannel::ask(std::string command, Duration timeout) {
  issue(command);
  co_return co_await reply(timeout);
}

void AtChannel::end_stream() {
  append_stream_end(output_);
  stream_open_ = false;
  draining_ = true;
}

bool AtChannel::frame_is_next() const {
  constexpr std::uint8_t frame_address = 0xFF;
  return line_.empty() && !input_.empty() &&
         (input_.front() == frame_address || input_.front() == ascii::dle);
}

bool AtChannel::read_stream(Octets& data) {
  bool ended = false;
  for (; !ended && !input_.empty(); input_.pop_front()) {
    ended = decoder_.put(input_.front(), data);
  }
  return ended;
}

t30::Task<> AtChannel::abort() {
  if (stream_open_) {
    end_stream();
  } else if (result_due_ && !draining_) {
    output_.push_back(ascii::can);
  }
  // Some modems acknowledge no abort. If this one is dead, the next command shows it.
  const Instant until = now_ + (draining_ ? timeout_for_drain : timeout_for_abort);
  while (result_due_ && now_ < until) {
    const Reply result = co_await reply(until - now_);
    if (result == AtResult::connect && draining_) {  // it asks for another frame
      end_stream();
    }
  }
  result_due_ = false;
}

t30::Task<> AtChannel::wait(Duration length) {
  const Instant until = now_ + length;
  while (now_ < until) {
    co_await wait_for_event(until);
  }
}

}  // namespace huefax::modem
