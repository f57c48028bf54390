#pragma once

#include <vector>

#include "sim/frame_line.hpp"

// What a Send command puts on the frame-level line, moment by moment.
namespace huefax::sim {

// One moment of a signal. What the far end makes of it depends on what it is listening for.
struct Moment {
  enum class Kind {
    tone,
    flags,
    control_frame,
    control_end,
    training_start,
    training_end,
    image_payload,
    image_end
  };
  Kind kind = Kind::tone;
  Duration offset{};  // from the start of the signal
  bool damaged = false;
  Octets octets;
  t30::Tone tone = t30::Tone::cng;
  t30::Listen image;  // the Listen that takes it
};

struct Signal {
  Duration length{};  // for its sender
  Duration lateness{};
  std::vector<Moment> moments;
  std::vector<Moment> echo;
  std::optional<Duration> hang_up_at;
};

// The command must be a Send.
Signal lay_out(const t30::Command& command, Role from, Instant start, const FaultPlan& faults);

}  // namespace huefax::sim
