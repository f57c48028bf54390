#pragma once

#include <functional>

#include "call/log.hpp"
#include "t30/endpoint.hpp"

// A line without modems. Signals take the time that they would on a real one, and neither end hears while it
// sends.
namespace huefax::sim {

// Something about to cross the line. An image signal is announced first as a whole, then frame by frame.
struct Passing {
  enum class Kind { tone, control_frame, training, image_data, image_frame };
  Kind kind = Kind::tone;
  Role from = Role::caller;
  Instant at;
  Duration length{};
  OctetView octets;
};

struct Fault {
  enum class Kind {
    none,
    drop,     // a frame or tone leaves no trace, nor does a signal whose training is dropped; data loses its
              // carrier half way
    damage,   // a frame fails its FCS; training fails; data is hit by errors all through
    repeat,   // a frame arrives twice
    delay,    // the whole signal arrives late
    echo,     // a control frame also comes back to its sender
    hang_up,  // both ends lose the line
  };
  Kind kind = Kind::none;
  Duration delay{};
};

using FaultPlan = std::function<Fault(const Passing&)>;

// Damages what a line would that loses this share of its 20 ms packets.
FaultPlan packet_loss(double percent, std::uint64_t seed);

struct FrameLineSettings {
  Duration delay = std::chrono::milliseconds(20);
  FaultPlan faults;
};

// Is told the time now and then, as a call goes on.
using Watcher = std::function<void(Instant now)>;

// Runs until both ends have hung up or lost the line, and returns that instant.
Instant run_frame_line(t30::Endpoint& caller, t30::Endpoint& answerer, const FrameLineSettings& settings,
                       const Watcher& watcher = {});

// How long after one end hangs up the exchange tells the other.
inline constexpr Duration clear_down_time = std::chrono::milliseconds(500);

}  // namespace huefax::sim
