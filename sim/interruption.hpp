#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "base/time.hpp"

namespace huefax::sim {

// A time during which one direction of a line carries nothing.
struct Interruption {
  enum class Kind {
    dropout,  // what is sent is lost, and audio arrives as digital zeros
    fade,     // the same, but the line's noise is still heard
    stall,    // what is sent is held, and arrives afterwards
  };
  Kind kind = Kind::dropout;
  Instant at;
  Duration length{};
};

// Those of each direction.
using Interruptions = std::array<std::vector<Interruption>, 2>;

inline const Interruption* interruption_at(std::span<const Interruption> all, Instant now) {
  const auto found = std::ranges::find_if(
      all, [now](const Interruption& each) { return each.at <= now && now < each.at + each.length; });
  return found == all.end() ? nullptr : &*found;
}

}  // namespace huefax::sim
