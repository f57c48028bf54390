#include "modem/class1/receiver.hpp"

#include <algorithm>
#include <utility>

#include "base/overloaded.hpp"
#include "modem/class1/dle.hpp"

namespace huefax::modem {
namespace {

using namespace std::chrono_literals;
using t30::Channel;

// After T4 the far end has stopped waiting for an answer to it.
constexpr Duration heard_signal_life = 3s;
constexpr std::size_t most_signals_kept = 8;
constexpr std::size_t most_pieces_kept = 2048;

// OK for a final frame waits this long for the carrier to drop, so that the host cannot talk over it.
constexpr Duration carrier_tail = 500ms;
constexpr Duration shortest_failed_training = 200ms;

// A front end reports no flags. These stand for those that open a block, and those on which a sender idles.
constexpr int flags_to_open_block = 32;
constexpr Duration idle_flag_interval = 250ms;

void pass_whole_octets(BitString& bits, Octets& stream) {
  const std::size_t count = bits.size / 8;
  append_shielded(stream, OctetView(bits.octets).first(count));
  bits.octets.erase(bits.octets.begin(), bits.octets.begin() + static_cast<std::ptrdiff_t>(count));
  bits.size -= 8 * count;
}

}  // namespace

void Class1Receiver::hear(Instant now, t30::Event event) {
  std::visit(Overloaded{
                 [&](t30::CarrierUp& up) { begin(now, up.channel, true); },
                 [&](t30::TrainingFailed&) { begin(now, Channel::image, false); },
                 [&](t30::CarrierDown& down) { end(now, down.channel); },
                 [&](t30::FrameReceived& frame) { add(now, frame.channel, std::move(frame.octets)); },
                 [&](t30::BadFrame& bad) { add(now, bad.channel, std::nullopt); },
                 [&](t30::ImageData& data) { add(now, Channel::image, std::move(data.octets)); },
                 [&](t30::LineLost&) {
                   end(now, Channel::control);
                   end(now, Channel::image);
                   line_lost_ = true;
                 },
                 [](auto&) {},
             },
             event);
}

Class1Receiver::Heard* Class1Receiver::under_way(Channel channel) {
  const auto found = std::ranges::find_if(
      heard_, [&](const Heard& heard) { return heard.channel == channel && !heard.ended; });
  return found == heard_.end() ? nullptr : &*found;
}

void Class1Receiver::begin(Instant now, Channel channel, bool trained) {
  if (trained) {
    end(now, channel == Channel::control ? Channel::image : Channel::control);
  }
  carrier_up_.at(static_cast<std::size_t>(channel)) = true;
  if (Heard* heard = under_way(channel)) {
    heard->trained = heard->trained || trained;
    return;
  }
  if (heard_.size() == most_signals_kept) {
    heard_.erase(heard_.begin() + 1);  // the first may be on its way to the host
  }
  heard_.push_back({.channel = channel, .began = now, .trained = trained});
}

void Class1Receiver::end(Instant now, Channel channel) {
  if (std::exchange(carrier_up_.at(static_cast<std::size_t>(channel)), false)) {
    quiet_since_ = now;
  }
  if (Heard* heard = under_way(channel)) {
    heard->ended = now;
  }
}

void Class1Receiver::add(Instant now, Channel channel, std::optional<Octets> piece) {
  if (channel == Channel::control && piece) {
    begin(now, channel, true);
  }
  if (Heard* heard = under_way(channel); heard != nullptr && heard->pieces.size() < most_pieces_kept) {
    heard->pieces.push_back(std::move(piece));
  }
}

void Class1Receiver::forget_images() {
  carrier_up_.at(static_cast<std::size_t>(Channel::image)) = false;
  std::erase_if(heard_, [](const Heard& heard) { return heard.channel == Channel::image && !heard.offered; });
}

void Class1Receiver::forget_all(Instant now) {
  heard_.clear();
  carrier_up_ = {};
  quiet_since_ = now;
}

void Class1Receiver::start(Instant now, const Request& request) {
  std::erase_if(heard_,
                [&](const Heard& heard) { return heard.ended && *heard.ended + heard_signal_life < now; });
  request_ = request;
  started_ = now;
  due_.reset();
  connected_ = final_frame_passed_ = false;
  bits_ = {};
}

void Class1Receiver::abort() {
  if (connected_ && !final_frame_passed_) {
    append_stream_end(output_.stream());
  }
  if (connected_ && request_.channel == Channel::image) {
    heard_.pop_front();
  }
}

std::optional<AtResult> Class1Receiver::poll(Instant now) {
  if (request_.what == Request::For::silence) {
    return await_silence(now);
  }
  if (!connected_) {
    if (const std::optional<AtResult> result = await_carrier(); result != AtResult::connect) {
      return result;
    }
    output_.result(AtResult::connect);
    connected_ = heard_.front().offered = true;
    push_flags(bits_, request_.what == Request::For::framed_bits ? flags_to_open_block : 0);
  }
  return request_.what == Request::For::frame ? pass_frame(now) : pass_data(now);
}

// Passes over the signals that this command has no use for.
std::optional<AtResult> Class1Receiver::await_carrier() {
  for (; !heard_.empty(); heard_.pop_front()) {
    const Heard& heard = heard_.front();
    const bool spent = heard.ended && heard.pieces.empty();
    if (heard.channel != request_.channel) {
      if (heard.channel == Channel::image || spent || (heard.offered && heard.pieces.empty())) {
        continue;
      }
      if (!request_.adaptive) {
        return AtResult::wrong_carrier;
      }
      output_.result(AtResult::v21_instead);
      request_ = Request();
      return AtResult::connect;
    }
    if (!heard.ended) {
      return heard.trained ? std::optional(AtResult::connect) : std::nullopt;
    }
    if (heard.trained && !spent) {
      return AtResult::connect;
    }
    if (heard.offered || (!heard.trained && *heard.ended - heard.began >= shortest_failed_training)) {
      const AtResult result = heard.offered ? AtResult::no_carrier : AtResult::wrong_carrier;
      heard_.pop_front();
      return result;
    }
  }
  return line_lost_ ? std::optional(AtResult::no_carrier) : std::nullopt;
}

std::optional<AtResult> Class1Receiver::await_silence(Instant now) {
  heard_.clear();
  due_.reset();
  if (carrier_up_[0] || carrier_up_[1]) {
    return std::nullopt;
  }
  due_ = std::max(started_, quiet_since_) + request_.silence;
  return now >= *due_ ? std::optional(AtResult::ok) : std::nullopt;
}

std::optional<AtResult> Class1Receiver::pass_frame(Instant now) {
  Heard& heard = heard_.front();
  if (!final_frame_passed_) {
    if (heard.pieces.empty()) {
      return heard.ended ? std::optional(lose_carrier()) : std::nullopt;
    }
    const std::optional<Octets> frame = std::move(heard.pieces.front());
    heard.pieces.pop_front();
    append_shielded(output_.stream(), frame ? with_fcs(*frame) : Octets());
    append_stream_end(output_.stream());
    if (!frame || !is_final_frame(*frame)) {
      return frame ? AtResult::ok : AtResult::error;
    }
    final_frame_passed_ = true;
    due_ = now + carrier_tail;
  }
  if (heard.ended && heard.pieces.empty()) {
    heard_.pop_front();
    return AtResult::ok;
  }
  return !heard.pieces.empty() || now >= due_ ? std::optional(AtResult::ok) : std::nullopt;
}

std::optional<AtResult> Class1Receiver::pass_data(Instant now) {
  Heard& heard = heard_.front();
  const bool framed = request_.what == Request::For::framed_bits;
  for (const std::optional<Octets>& piece : heard.pieces) {
    if (piece && framed) {
      push_frame(bits_, *piece);
      push_flags(bits_, 2);  // the second brings the whole of the first into whole octets
    } else if (piece) {
      append_shielded(output_.stream(), *piece);
    }
  }
  heard.pieces.clear();
  if (framed && (bits_.size >= 8 || now >= due_)) {
    push_flags(bits_, bits_.size >= 8 ? 0 : 2);
    pass_whole_octets(bits_, output_.stream());
    due_ = now + idle_flag_interval;
  }
  return heard.ended ? std::optional(lose_carrier()) : std::nullopt;
}

AtResult Class1Receiver::lose_carrier() {
  append_stream_end(output_.stream());
  heard_.pop_front();
  return AtResult::no_carrier;
}

}  // namespace huefax::modem
