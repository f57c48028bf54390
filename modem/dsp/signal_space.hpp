#pragma once

#include <vector>

#include "modem/dsp/kernels.hpp"

namespace huefax::modem {

// A constellation, in the units of its standard. A point's label is its index, and the label's low three bits
// are its subset.
class SignalSpace {
 public:
  // `scale` must make whole numbers of the coordinates, up to 127, and put neighbours at least 20 apart.
  SignalSpace(std::vector<Point> points, float scale);

  Point operator[](std::size_t label) const { return points_[label]; }
  std::size_t size() const { return points_.size(); }
  float power() const { return power_; }
  float least_distance_squared() const { return least_distance_squared_; }

  // The mean squared error of symbols that have nothing to do with the points.
  float random_error() const { return least_distance_squared_ / 6; }

  Point nearest(Point symbol) const;

  // Gives the nearest points too.
  void decide(const Symbols& symbols, Decisions& decisions, Symbols& nearest) const;

 private:
  std::vector<Point> points_;
  float scale_;
  float power_ = 0;
  float least_distance_squared_;
  std::vector<Cell> map_;
};

}  // namespace huefax::modem
