#pragma once

#include <array>
#include <cstdint>

#include "base/result.hpp"
#include "t42/colour.hpp"
#include "t42/gamut.hpp"
#include "t42/illuminant.hpp"

namespace huefax::t42 {

using Codes = std::array<std::uint16_t, 3>;  // of L*, a*, b*

// All that gives CIELAB codes their meaning. The default is T.42's basic one.
struct CodeSpace {
  std::array<std::uint8_t, 3> bits{8, 8, 8};  // 1 to 16 each
  Gamut gamut;
  Illuminant illuminant;

  // Fails for a depth out of bounds, a range that is not positive, or an unknown illuminant.
  Status check() const;

  // T.42 6.2.1.3 for axis 0, 1 or 2: code = scale * value + offset.
  int max_code(int axis) const { return (1 << bits[axis]) - 1; }
  double scale(int axis) const { return static_cast<double>(max_code(axis)) / gamut.axes[axis].range; }
  double offset(int axis) const { return gamut.axes[axis].offset * (max_code(axis) + 1.0) / 256; }

  // The nearest codes to a colour under this space's illuminant, and the colour that codes stand for.
  Codes codes(const Lab& colour) const;
  Lab colour(const Codes& codes) const;

  bool operator==(const CodeSpace&) const = default;
};

}  // namespace huefax::t42
