#include "modem/v34/data/constellation.hpp"

#include <algorithm>
#include <array>
#include <tuple>
#include <vector>

namespace huefax::modem::v34 {
namespace {

// The coordinates of Figure 5 run from -43 to 45, in steps of 4.
constexpr int least_coordinate = -43;
constexpr int columns = 23;

struct Quarter {
  Quarter() {
    for (int cell = 0; cell < columns * columns; ++cell) {
      points.push_back({least_coordinate + 4 * (cell % columns), least_coordinate + 4 * (cell / columns)});
    }
    std::ranges::sort(points, {}, [](GridPoint p) { return std::tuple(p.x * p.x + p.y * p.y, -p.y); });
    for (unsigned index = 0; index < points.size(); ++index) {
      indices.at(cell_of(points[index])) = static_cast<std::uint16_t>(std::min(index, quarter_points - 1));
    }
  }

  static std::size_t cell_of(GridPoint point) {
    const auto place = [](int value) { return std::clamp((value - least_coordinate) / 4, 0, columns - 1); };
    return place(point.y) * columns + place(point.x);
  }

  std::vector<GridPoint> points;
  std::array<std::uint16_t, std::size_t{columns} * columns> indices{};
};

const Quarter& quarter() {
  static const Quarter table;
  return table;
}

GridPoint clockwise(GridPoint point, unsigned turns) {
  const GridPoint odd = (turns & 1) != 0 ? GridPoint{point.y, -point.x} : point;
  return (turns & 2) != 0 ? GridPoint{-odd.x, -odd.y} : odd;
}

}  // namespace

GridPoint point_of(Label label) { return clockwise(quarter().points[label.index], label.turns); }

// The low bits of a subset's label count quarter turns from the quarter-constellation.
Label label_of(GridPoint point) {
  const unsigned turns = subset_of(point) & 3;
  return {quarter().indices[Quarter::cell_of(clockwise(point, 4 - turns))], turns};
}

unsigned subset_of(GridPoint point) {
  // By x and y of 1, 3, -3 and -1, and so on every 8.
  static constexpr std::array<std::uint8_t, 16> labels = {0, 7, 4, 3, 5, 2, 1, 6, 4, 3, 0, 7, 1, 6, 5, 2};
  return labels[(point.y & 6) << 1 | (point.x & 6) >> 1];
}

}  // namespace huefax::modem::v34
