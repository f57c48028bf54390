#pragma once

#include <array>
#include <vector>

#include "base/time.hpp"

namespace huefax::sim {

// A sudden change in one direction of an audio line.
struct Hit {
  enum class Kind {
    gain,     // of `size` dB
    phase,    // of `size` degrees, from the start of a block
    impulse,  // a click whose peak is `size` dB above the root mean square of a signal
    slip,     // a jitter buffer plays `size` ms again, or if that is negative leaves it out
  };
  Kind kind = Kind::gain;
  Instant at;
  double size = 0;
  Duration length = Duration::max();  // of a change in gain or phase

  bool holds_at(Instant now) const { return at <= now && now - at < length; }
};

// Those of each direction.
using Hits = std::array<std::vector<Hit>, 2>;

// What a gateway plays in place of a lost packet.
enum class Concealment {
  zeros,
  repeat,  // the packet before
  pitch,   // the last period of the sound, fading, as for speech
};

}  // namespace huefax::sim
