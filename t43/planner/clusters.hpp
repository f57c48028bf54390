#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "base/executor.hpp"

// Groups weighted colours around a few representatives.
namespace huefax::t43 {

using LabPoint = std::array<float, 3>;

inline float squared_distance(const LabPoint& one, const LabPoint& other) {
  const LabPoint gap{one[0] - other[0], one[1] - other[1], one[2] - other[2]};
  return gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2];
}

struct Clusters {
  std::vector<LabPoint> centres;
  std::vector<std::uint16_t> membership;  // by point
};

// At most `count` clusters, with a small weighted sum of squared distances. None is split once its variance
// along every axis is within `least_variance`. Weights must be positive.
Clusters find_clusters(std::span<const LabPoint> points, std::span<const float> weights, std::size_t count,
                       float least_variance, const Executor& executor);

}  // namespace huefax::t43
