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

// Covers all of sRGB under D50, and has a code for neutral at every depth.
inline constexpr Gamut srgb_gamut{{{{0, 100}, {128, 189}, {128, 224}}}};

// The optional range of 6.2.1.3's example, with a* and b* from -128 to 127: all that lab16 can hold.
inline constexpr Gamut full_gamut{{{{0, 100}, {128, 255}, {128, 255}}}};

}  // namespace huefax::t42
