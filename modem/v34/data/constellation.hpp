#pragma once

#include <cmath>
#include <cstdint>

#include "modem/dsp/kernels.hpp"

// The superconstellation of 9.1, on the grid of odd whole numbers.
namespace huefax::modem::v34 {

struct GridPoint {
  int x = 0;
  int y = 0;

  Point value() const { return {static_cast<float>(x), static_cast<float>(y)}; }
  bool operator==(const GridPoint&) const = default;
};

inline constexpr unsigned quarter_points = 416;

// A point of Figure 5, and by how many quarter turns clockwise it is rotated.
struct Label {
  unsigned index = 0;
  unsigned turns = 0;
};

GridPoint point_of(Label label);
Label label_of(GridPoint point);  // beyond the superconstellation, the index is that of its last point

// Figure 9.
unsigned subset_of(GridPoint point);

// No conforming signal comes near this, and it keeps all arithmetic on a hostile one in range.
inline constexpr float farthest_coordinate = 1000;

// The coordinate must be within that.
inline int nearest_odd(float coordinate) {
  constexpr int lift = 1024;  // so that the conversion rounds down
  return 2 * (static_cast<int>(coordinate * 0.5F + lift) - lift) + 1;
}

inline GridPoint nearest_on_grid(Point symbol) {
  return {nearest_odd(symbol.real()), nearest_odd(symbol.imag())};
}

inline Point bounded(Point symbol) {
  const auto bound = [](float value) {
    return std::abs(value) < farthest_coordinate ? value : farthest_coordinate;
  };
  return {bound(symbol.real()), bound(symbol.imag())};
}

// The mean squared distance from the grid, of symbols that have nothing to do with it.
inline constexpr float random_grid_error = 2.0F / 3;

}  // namespace huefax::modem::v34
