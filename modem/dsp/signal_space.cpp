#include "modem/dsp/signal_space.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace huefax::modem {
namespace {

// Where there are fewer points than subsets, they stand in more than one.
void map_subset(std::span<const Point> points, float scale, std::size_t subset, std::span<Cell> map) {
  constexpr int cell_size = 1 << cell_bits;
  std::vector<int> least(map.size(), std::numeric_limits<int>::max());
  for (std::size_t label = subset % points.size(); label < points.size(); label += subset_count) {
    const auto x = static_cast<std::int8_t>(std::lround(points[label].real() * scale));
    const auto y = static_cast<std::int8_t>(std::lround(points[label].imag() * scale));
    for (int index = 0; index < std::ssize(map); ++index) {
      // In half units, as a cell's middle lies between whole ones.
      const int across = 2 * ((index % cells_across - cells_across / 2) * cell_size - x) + cell_size - 1;
      const int up = 2 * ((index / cells_across - cells_across / 2) * cell_size - y) + cell_size - 1;
      if (const int distance = across * across + up * up; distance < least[index]) {
        least[index] = distance;
        map[index].x[subset] = x;
        map[index].y[subset] = y;
        map[index].labels[subset] = static_cast<std::uint8_t>(label);
      }
    }
  }
}

}  // namespace

SignalSpace::SignalSpace(std::vector<Point> points, float scale)
    : points_(std::move(points)),
      scale_(scale),
      least_distance_squared_(std::numeric_limits<float>::max()),
      map_(std::size_t{cells_across} * cells_across) {
  for (std::size_t label = 0; label < points_.size(); ++label) {
    power_ += std::norm(points_[label]) / static_cast<float>(points_.size());
    for (std::size_t other = 0; other < label; ++other) {
      least_distance_squared_ = std::min(least_distance_squared_, std::norm(points_[label] - points_[other]));
    }
  }
  for (std::size_t subset = 0; subset < subset_count; ++subset) {
    map_subset(points_, scale, subset, map_);
  }
}

Point SignalSpace::nearest(Point symbol) const {
  const auto place = [this](float coordinate) {
    const float cell = (coordinate * scale_ + 0.5F) / (1 << cell_bits) + cells_across / 2.0F;
    return static_cast<std::size_t>(std::clamp(cell, 0.0F, cells_across - 1.0F));
  };
  const Cell& cell = map_[place(symbol.imag()) * cells_across + place(symbol.real())];
  return points_[std::ranges::min(cell.labels, {},
                                  [&](std::size_t label) { return std::norm(symbol - points_[label]); })];
}

void SignalSpace::decide(const Symbols& symbols, Decisions& decisions, Symbols& nearest) const {
  modem::decide(symbols, scale_, map_.data(), decisions);
  for (std::size_t n = 0; n < block_symbols; ++n) {
    nearest.set(n, points_[decisions.labels[n]]);
  }
}

}  // namespace huefax::modem
