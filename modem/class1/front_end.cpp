// Class1FrontEnd: the endpoint's commands, and sending. Receiving is in listening.cpp.
#include "modem/class1/front_end.hpp"

#include <utility>

#include "modem/class1/codes.hpp"
#include "modem/hdlc.hpp"

namespace huefax::modem {
namespace {

using namespace std::chrono_literals;

constexpr Duration timeout_for_ced = 20s;
constexpr Duration timeout_for_connect = 5s;
constexpr Duration timeout_for_frame = 10s;
constexpr Duration timeout_for_image_end = 30s;
// On a noisy line a modem never finds silence, and the far end is waiting.
constexpr Duration timeout_for_silence = 1s;

// We write this far ahead of the line. So a page can be cut short, and a modem with 4 KiB of buffer needs
// no flow control.
constexpr Duration image_lead = 1s;
constexpr Duration image_write_interval = 50ms;

Octets block_bits(const t30::SendImageFrames& block) {
  const auto flags = static_cast<std::int64_t>(t30::octets_in(block.preamble, block.carrier.rate));
  BitString bits = frame_burst(block.frames, flags);
  push_flags(bits, 4);  // for modems that clip their last octets
  bits.octets.resize(bits.size / 8);
  return std::move(bits.octets);
}

}  // namespace

Class1FrontEnd::Class1FrontEnd(AtChannel& channel, t30::Endpoint& endpoint, bool calling)
    : channel_(channel), endpoint_(endpoint), origin_(channel.now()), frame_coming_(calling) {}

void Class1FrontEnd::advance() {
  endpoint_.advance_to(Instant(channel_.now() - origin_));
  collect_commands();
}

std::optional<Instant> Class1FrontEnd::deadline() const {
  const std::optional<Instant> due = endpoint_.deadline();
  return due ? std::optional(origin_ + due->time_since_epoch()) : std::nullopt;
}

void Class1FrontEnd::lose_line() {
  if (!hung_up_) {
    report(t30::LineLost{});
  }
}

void Class1FrontEnd::report(t30::Event event) {
  endpoint_.handle(Instant(channel_.now() - origin_), std::move(event));
  collect_commands();
}

void Class1FrontEnd::collect_commands() {
  for (t30::Command& command : endpoint_.take_commands()) {
    const auto* listen = std::get_if<t30::Listen>(&command);
    if (std::holds_alternative<t30::CutShort>(command)) {
      cut_short_ = sending_image_;
    } else if (listen != nullptr && commands_.empty()) {
      listening_ = *listen;
    } else if (!std::holds_alternative<t30::Pause>(command)) {  // the modem times the gap before each signal
      commands_.push_back(std::move(command));
    }
  }
}

t30::Task<> Class1FrontEnd::run() {
  advance();
  while (!hung_up_) {
    if (commands_.empty() && listening_) {
      co_await listen();
      continue;
    }
    if (commands_.empty()) {
      co_await channel_.wait_for_event(std::nullopt);
      continue;
    }
    t30::Command command = std::move(commands_.front());
    commands_.pop_front();
    if (const auto* wanted = std::get_if<t30::Listen>(&command)) {
      listening_ = *wanted;
    } else if (std::holds_alternative<t30::HangUp>(command)) {
      hung_up_ = true;
    } else {
      co_await send(std::move(command));
    }
  }
}

t30::Task<> Class1FrontEnd::send(t30::Command command) {
  listening_.reset();
  if (const auto* tone = std::get_if<t30::SendTone>(&command)) {
    // The modem has sent CNG by now, and is sending CED.
    flags_playing_ = tone->tone == t30::Tone::ced && channel_.last_command() == "A";
    if (flags_playing_) {
      co_await await_connect(timeout_for_ced);
    }
    report(t30::Sent());
    co_return;
  }
  if (auto* burst = std::get_if<t30::SendFrames>(&command)) {
    co_await send_frames(std::move(burst->frames));
  } else if (auto* image = std::get_if<t30::SendImageData>(&command)) {
    co_await send_image(image->carrier, std::move(image->data));
  } else if (const auto* block = std::get_if<t30::SendImageFrames>(&command)) {
    co_await send_image(block->carrier, block_bits(*block));
  }
  sent_last_ = true;
  report(t30::Sent());
}

// T.30's 75 ms, after our own signal or the far end's.
t30::Task<> Class1FrontEnd::await_turn() {
  frame_coming_ = control_up_ = control_is_next_ = false;
  next_frame_by_.reset();
  flags_by_.reset();
  co_await channel_.abort();
  channel_.issue(sent_last_ ? "+FTS=7" : "+FRS=7");
  const AtChannel::Reply reply =
      co_await channel_.reply(sent_last_ ? timeout_for_connect : timeout_for_silence);
  if (!reply) {
    co_await channel_.abort();
  } else if (reply == AtResult::error) {  // not every modem has these commands
    co_await channel_.wait(70ms);
  }
}

t30::Task<> Class1FrontEnd::await_connect(Duration timeout) {
  AtChannel::Reply reply = co_await channel_.reply(timeout);
  if (reply == AtResult::ok) {  // a late one, for an abort
    reply = co_await channel_.reply(timeout);
  }
  if (!reply) {
    co_await channel_.give_up_on_modem();
  }
  if (reply != AtResult::connect) {
    co_await channel_.stop(Cause::line_lost, "");
  }
  channel_.open_stream();
}

t30::Task<> Class1FrontEnd::await_end_of_signal(Duration timeout) {
  channel_.end_stream();
  AtChannel::Reply reply = co_await channel_.reply(timeout);
  if (reply == AtResult::connect) {  // a late one, for flags that played before the last frame came
    reply = co_await channel_.reply(timeout);
  }
  if (!reply) {
    co_await channel_.give_up_on_modem();
  }
  if (reply == AtResult::no_carrier) {
    co_await channel_.stop(Cause::line_lost, "");
  }
}

t30::Task<> Class1FrontEnd::send_frames(std::vector<Octets> frames) {
  if (!std::exchange(flags_playing_, false)) {
    co_await await_turn();
    channel_.issue("+FTH=" + std::to_string(v21_code));
    co_await await_connect(timeout_for_connect);
  }
  for (const Octets& frame : frames) {
    channel_.write_stream(frame);
    if (&frame != &frames.back()) {
      channel_.end_stream();
      co_await await_connect(timeout_for_frame);
    }
  }
  co_await await_end_of_signal(timeout_for_frame);
}

t30::Task<> Class1FrontEnd::send_image(t30::ImageCarrier carrier, Octets data) {
  sending_image_ = true;
  cut_short_ = false;
  co_await await_turn();
  channel_.issue("+FTM=" + std::to_string(class1_code(carrier)));
  co_await await_connect(timeout_for_connect);
  const Instant began = channel_.now();
  for (std::size_t written = 0; written < data.size() && !cut_short_;) {
    if (const AtChannel::Reply early = channel_.take_result(); early == AtResult::no_carrier) {
      co_await channel_.stop(Cause::line_lost, "");
    } else if (early == AtResult::error || early == AtResult::ok) {
      // It ran dry, and is taking commands again. The far end's response will tell of the damage.
      sending_image_ = false;
      co_return;
    }
    const std::size_t due =
        std::min(data.size(), t30::octets_in(channel_.now() - began + image_lead, carrier.rate));
    channel_.write_stream(OctetView(data).subspan(written, due - written));
    written = due;
    if (written < data.size()) {
      co_await channel_.wait_for_event(channel_.now() + image_write_interval);
    }
  }
  co_await await_end_of_signal(timeout_for_image_end);
  sending_image_ = false;
}

}  // namespace huefax::modem
