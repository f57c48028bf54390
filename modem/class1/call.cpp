#include "modem/class1/call.hpp"

#include <algorithm>
#include <array>

#include "modem/class1/codes.hpp"
#include "t30/timers.hpp"

namespace huefax::modem {

Class1Call::Class1Call(Instant now, bool calling, HostOutput& output, std::vector<t30::Command>& commands)
    : output_(output),
      commands_(commands),
      receiver_(output),
      action_(calling ? Action::calling : Action::answering) {
  if (calling) {
    due_ = now;
    listen(t30::Listen());
  } else {
    commands_.emplace_back(t30::Pause{t30::timers::silence_before_ced});
    commands_.emplace_back(t30::SendTone{t30::Tone::ced, t30::timers::ced});
  }
}

bool Class1Call::is_action(const AtCommand& command) {
  constexpr std::array<std::string_view, 6> actions{"+FTS", "+FRS", "+FTH", "+FRH", "+FTM", "+FRM"};
  return command.form == AtCommand::Form::set && std::ranges::find(actions, command.name) != actions.end();
}

bool Class1Call::start(Instant now, const AtCommand& command, bool adaptive) {
  const bool sends = command.name[2] == 'T';
  const char kind = command.name[3];
  const std::optional<int> value = command.number();
  // What was heard before the far end hung up, such as its DCN, is still there to be read.
  const bool line_needed = sends || kind == 'S' || !receiver_.has_heard_something();
  if (!value || command.argument.empty() || *value > 255 || (line_lost_ && line_needed)) {
    return false;
  }
  using Receive = Class1Receiver::Request::For;
  using Send = Class1Sender::Request::For;
  const Duration length = std::chrono::milliseconds(10 * *value);
  if (kind == 'S' && sends) {
    action_ = Action::pausing;
    due_ = now + length;
    return true;
  }
  if (kind == 'S') {
    start_receiving(now, {.what = Receive::silence, .silence = length});
    return true;
  }
  if (kind == 'H' && value == v21_code) {
    sends ? start_sending(now, {}) : start_receiving(now, {});
    return true;
  }
  const std::optional<t30::ImageCarrier> named = carrier_of_code(*value);
  if (!named) {
    return false;
  }
  const t30::ImageCarrier carrier = follower_.refine(*named);
  const bool framed = kind == 'H' || follower_.image_is_framed();
  if (sends) {
    start_sending(now, {kind == 'H' ? Send::frames : framed ? Send::framed_bits : Send::data, carrier});
    return true;
  }
  listen({framed ? t30::Listen::For::image_frames : t30::Listen::For::image_data, carrier});
  start_receiving(now, {.what = kind == 'H' ? Receive::frame
                                : framed    ? Receive::framed_bits
                                            : Receive::data,
                        .channel = t30::Channel::image,
                        .adaptive = adaptive});
  return true;
}

void Class1Call::start_sending(Instant now, const Class1Sender::Request& request) {
  sender_.emplace(now, request, output_, follower_);
  action_ = Action::sending;
}

void Class1Call::start_receiving(Instant now, const Class1Receiver::Request& request) {
  receiver_.start(now, request);
  action_ = Action::receiving;
}

void Class1Call::send(Instant now, t30::Command signal) {
  if (const Duration rest = receiver_.quiet_since() + t30::timers::gap - now; rest > Duration::zero()) {
    commands_.emplace_back(t30::Pause{rest});
  }
  commands_.push_back(std::move(signal));
  listening_.reset();
  receiver_.forget_all(now);
}

void Class1Call::listen(const t30::Listen& wanted) {
  if (!line_lost_ &&
      (!listening_ || listening_->what != wanted.what || listening_->carrier != wanted.carrier)) {
    listening_ = wanted;
    commands_.emplace_back(wanted);
    receiver_.forget_images();
  }
}

bool Class1Call::wants_input() const {
  return action_ == Action::sending ? sender_->wants_input() : action_ != Action::pausing;
}

bool Class1Call::put(std::uint8_t octet) {
  if (action_ == Action::sending) {
    sender_->put(octet);
    return false;
  }
  if (octet == ascii::xon || octet == ascii::xoff) {
    return false;
  }
  if (action_ == Action::receiving) {
    receiver_.abort();
  }
  action_ = Action::none;
  return true;
}

void Class1Call::handle(Instant now, t30::Event event) {
  if (std::holds_alternative<t30::Sent>(event) && !listening_ && !line_lost_) {
    receiver_.forget_all(now);
    listen(follower_.expectation());
    if (sender_) {
      sender_->signal_ended();
    }
    return;
  }
  if (const auto* line = std::get_if<t30::LineChanged>(&event)) {
    follower_.set_max_rate(line->max_modem_rate);
  }
  line_lost_ = line_lost_ || std::holds_alternative<t30::LineLost>(event);
  if (line_lost_ && sender_) {
    sender_->lose_line();
  }
  if (!listening_ && !line_lost_) {
    return;
  }
  if (const auto* tone = std::get_if<t30::ToneHeard>(&event);
      tone != nullptr && tone->tone == t30::Tone::ced && action_ == Action::calling) {
    due_.reset();
  }
  if (auto* frame = std::get_if<t30::FrameReceived>(&event);
      frame != nullptr && frame->channel == t30::Channel::control) {
    follower_.limit_offer(frame->octets);
    if (follower_.received(frame->octets)) {
      listen(follower_.expectation());
    }
  }
  receiver_.hear(now, std::move(event));
}

std::optional<AtResult> Class1Call::poll(Instant now) {
  std::optional<AtResult> result = opening() ? poll_opening(now) : std::nullopt;
  if (!result) {
    result = poll_action(now);
  }
  if (result) {
    action_ = Action::none;
    sender_.reset();
  }
  return result;
}

std::optional<AtResult> Class1Call::poll_opening(Instant now) {
  if (action_ == Action::calling && receiver_.has_heard_something()) {
    start_receiving(now, {});
  } else if (line_lost_) {
    return AtResult::no_carrier;
  } else if (action_ == Action::answering && listening_) {
    start_sending(now, {});
  } else if (listening_ && due_ && now >= *due_) {
    send(now, t30::SendTone{t30::Tone::cng, t30::timers::cng_on});
    due_ = now + t30::timers::cng_on + t30::timers::cng_off;
  }
  return std::nullopt;
}

std::optional<AtResult> Class1Call::poll_action(Instant now) {
  switch (action_) {
    case Action::sending: {
      const std::optional<AtResult> result = sender_->poll(now);
      if (std::optional<t30::Command> signal = sender_->take_signal()) {
        send(now, std::move(*signal));
      }
      return result;
    }
    case Action::receiving:
      return receiver_.poll(now);
    case Action::pausing:
      return now >= due_ ? std::optional(AtResult::ok) : std::nullopt;
    default:
      return std::nullopt;
  }
}

std::optional<Instant> Class1Call::deadline() const {
  switch (action_) {
    case Action::sending:
      return sender_->deadline();
    case Action::receiving:
      return receiver_.deadline();
    case Action::pausing:
      return due_;
    case Action::calling:
      return listening_ ? due_ : std::nullopt;
    default:
      return std::nullopt;
  }
}

}  // namespace huefax::modem
