#pragma once

#include <array>
#include <cstdint>

namespace huefax::t42 {

// T.42 6.2.1.3: code = (2^n - 1) / range * value + offset. The offset is that for n = 8.
struct Axis {
  std::int16_t offset;
  std::int16_t range;

  bool operator==(const Axis&) const = default;
};

// The span of L*, a* and b* that codes cover. The default is T.42's basic range.
struct Gamut {
  std::array<Axis, 3> axes{{{0, 100}, {128, 170}, {96, 200}}};

  bool operator==(const Gamut&) const = default;
};

}  // namespace huefax::t42
