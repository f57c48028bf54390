#include "tests/fuzz/tape_line.hpp"

#include "base/overloaded.hpp"
#include "t38/event_log.hpp"
#include "tests/fuzz/party.hpp"

namespace huefax::fuzz {

using t30::Channel;

void record_event(TapeRecorder& recorder, Instant at, const t30::Event& event) {
  using enum Heard;
  const auto add = [&](Heard what, const Octets& payload = {}) {
    recorder.add(at, static_cast<std::uint8_t>(what), payload);
  };
  const auto on_control = [](const auto& heard) { return heard.channel == Channel::control; };
  std::visit(
      Overloaded{
          [&](const t30::Sent&) { add(sent); },
          [&](const t30::CarrierUp& up) { add(on_control(up) ? control_up : image_up); },
          [&](const t30::CarrierDown& down) { add(on_control(down) ? control_down : image_down); },
          [&](const t30::TrainingFailed&) { add(training_failed); },
          [&](const t30::FrameReceived& frame) {
            add(on_control(frame) ? control_frame : image_payload, frame.octets);
          },
          [&](const t30::BadFrame& bad) { add(on_control(bad) ? bad_control_frame : bad_image_frame); },
          [&](const t30::ImageData& data) { add(image_payload, data.octets); },
          [&](const t30::ToneHeard& heard) { add(tone, {static_cast<std::uint8_t>(heard.tone)}); },
          [&](const t30::LineLost&) { add(line_lost); },
          [](const t30::LineChanged&) {},
          [](const t30::ModemReport&) {},
      },
      event);
}

void TapeLine::wait(Duration length) {
  run_timers(
      now_, now_ + length, [this] { return t38::earlier(endpoint_.deadline(), paused_until_); },
      [this] {
        endpoint_.advance_to(now_);
        execute();
      });
}

void TapeLine::play(Heard what, OctetView payload) {
  end_signal();
  if (what == Heard::line_lost) {
    listening_.reset();
    report(t30::LineLost{});
  } else if (what == Heard::line_changed) {
    const std::uint8_t bits = take_octet(payload);
    report(t30::LineChanged{(bits & 1) != 0, 2400 * (1 + (bits >> 2) % 6), (bits & 2) != 0 ? 64'000 : 0});
    play_control(Heard::control_down, {});
    play_image(Heard::image_down, {});
  } else if (what == Heard::tone && listening_) {
    report(t30::ToneHeard{static_cast<t30::Tone>(take_octet(payload) % 2)});
  } else if (what >= Heard::control_up && what <= Heard::control_down) {
    play_control(what, payload);
  } else if (what >= Heard::image_up && what <= Heard::image_down) {
    play_image(what, payload);
  }
}

void TapeLine::execute() {
  for (t30::Command& command : endpoint_.take_commands()) {
    if (!std::holds_alternative<t30::CutShort>(command)) {
      commands_.push_back(std::move(command));
    }
  }
  if (paused_until_ <= now_) {
    paused_until_.reset();
  }
  while (!commands_.empty() && !sending_ && !paused_until_) {
    start(std::move(commands_.front()));
    commands_.pop_front();
  }
}

void TapeLine::start(t30::Command command) {
  if (const auto* pause = std::get_if<t30::Pause>(&command)) {
    paused_until_ = now_ + pause->length;
    return;
  }
  image_ = Image::idle;
  if (const auto* listen = std::get_if<t30::Listen>(&command)) {
    listening_ = listen->what;
    return;
  }
  listening_.reset();
  control_up_ = false;
  hung_up_ = std::holds_alternative<t30::HangUp>(command);
  sending_ = !hung_up_;
  if (auto* data = std::get_if<t30::SendImageData>(&command)) {
    feed_ = std::move(data->more);
  } else if (auto* frames = std::get_if<t30::SendImageFrames>(&command)) {
    feed_ = std::move(frames->more);
  }
}

void TapeLine::report(t30::Event event) {
  endpoint_.handle(now_, std::move(event));
  execute();
}

void TapeLine::end_signal() {
  constexpr int most_helpings = 200;
  for (int count = 0; feed_ && count < most_helpings; ++count) {
    if (!feed_()) {
      feed_ = nullptr;
    }
  }
  if (!feed_ && std::exchange(sending_, false)) {
    report(t30::Sent{});
  }
}

void TapeLine::play_control(Heard what, OctetView payload) {
  if (what == Heard::control_down) {
    if (std::exchange(control_up_, false)) {
      report(t30::CarrierDown{Channel::control});
    }
    return;
  }
  if (listening_ && !std::exchange(control_up_, true)) {
    report(t30::CarrierUp{Channel::control});
  }
  if (control_up_ && what == Heard::control_frame) {
    report(t30::FrameReceived{Channel::control, joined({}, payload)});
  } else if (control_up_ && what == Heard::bad_control_frame) {
    report(t30::BadFrame{Channel::control});
  }
}

void TapeLine::play_image(Heard what, OctetView payload) {
  using For = t30::Listen::For;
  if (what == Heard::image_down) {
    if (std::exchange(image_, Image::idle) != Image::idle) {
      report(t30::CarrierDown{Channel::image});
    }
    return;
  }
  if (image_ == Image::idle && listening_.value_or(For::control_only) != For::control_only) {
    image_ = what == Heard::training_failed ? Image::failed : Image::trained;
    report(image_ == Image::failed ? t30::Event(t30::TrainingFailed{}) : t30::CarrierUp{Channel::image});
  }
  if (image_ != Image::trained) {
    return;
  }
  if (what == Heard::image_payload && listening_ == For::image_data) {
    report(t30::ImageData{joined({}, payload)});
  } else if (what == Heard::image_payload) {
    report(t30::FrameReceived{Channel::image, joined({}, payload)});
  } else if (what == Heard::bad_image_frame && listening_ == For::image_frames) {
    report(t30::BadFrame{Channel::image});
  }
}

}  // namespace huefax::fuzz
