#include "t43/planner/clusters.hpp"

#include <algorithm>
#include <numeric>
#include <queue>

namespace huefax::t43 {
namespace {

struct Moments {
  double weight = 0;
  std::array<double, 3> sums{};
  std::array<double, 3> squares{};

  void add(const LabPoint& point, double more) {
    weight += more;
    for (int axis = 0; axis < 3; ++axis) {
      sums[axis] += more * point[axis];
      squares[axis] += more * point[axis] * point[axis];
    }
  }
  LabPoint mean() const {
    return {static_cast<float>(sums[0] / weight), static_cast<float>(sums[1] / weight),
            static_cast<float>(sums[2] / weight)};
  }
  double scatter(int axis) const { return squares[axis] - sums[axis] * sums[axis] / weight; }
};

struct Box {
  std::span<std::uint32_t> members;
  LabPoint mean{};
  int widest_axis = 0;
  double scatter = 0;  // along that axis; 0 if the box is to stay whole

  bool operator<(const Box& other) const { return scatter < other.scatter; }
};

// Halves the most scattered box at its mean, again and again.
Clusters split(std::span<const LabPoint> points, std::span<const float> weights, std::size_t count,
               float least_variance) {
  const auto measure = [&](std::span<std::uint32_t> members) {
    Moments moments;
    for (const std::uint32_t member : members) {
      moments.add(points[member], weights[member]);
    }
    const std::array scatters{moments.scatter(0), moments.scatter(1), moments.scatter(2)};
    const auto* widest = std::ranges::max_element(scatters);
    return Box{members, moments.mean(), static_cast<int>(widest - scatters.begin()),
               members.size() > 1 && *widest > least_variance * moments.weight ? *widest : 0};
  };
  std::vector<std::uint32_t> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::priority_queue<Box> boxes;
  boxes.push(measure(order));
  while (boxes.size() < count && boxes.top().scatter > 0) {
    Box box = boxes.top();
    boxes.pop();
    const auto middle = std::partition(box.members.begin(), box.members.end(), [&](std::uint32_t member) {
      return points[member][box.widest_axis] < box.mean[box.widest_axis];
    });
    if (middle == box.members.begin() || middle == box.members.end()) {
      box.scatter = 0;  // it was only rounding error
      boxes.push(box);
    } else {
      boxes.push(measure({box.members.begin(), middle}));
      boxes.push(measure({middle, box.members.end()}));
    }
  }

  Clusters clusters{.membership = std::vector<std::uint16_t>(points.size())};
  for (; !boxes.empty(); boxes.pop()) {
    for (const std::uint32_t member : boxes.top().members) {
      clusters.membership[member] = static_cast<std::uint16_t>(clusters.centres.size());
    }
    clusters.centres.push_back(boxes.top().mean);
  }
  return clusters;
}

// Only a centre whose lightness is nearer than the present centre itself can be better.
void join_nearest(std::span<const LabPoint> points, Clusters& clusters, const Executor& executor) {
  std::vector<std::pair<LabPoint, std::uint16_t>> by_lightness;
  by_lightness.reserve(clusters.centres.size());
  for (const LabPoint& centre : clusters.centres) {
    by_lightness.emplace_back(centre, by_lightness.size());
  }
  std::ranges::sort(by_lightness);

  constexpr std::size_t batch = 16'384;
  executor.for_each((points.size() + batch - 1) / batch, [&](std::size_t index) {
    for (std::size_t at = index * batch; at < std::min((index + 1) * batch, points.size()); ++at) {
      const LabPoint& point = points[at];
      std::uint16_t& nearest = clusters.membership[at];
      float least = squared_distance(point, clusters.centres[nearest]);
      const auto within_reach = [&](const auto& centre) {
        const float gap = centre.first[0] - point[0];
        return gap * gap < least;
      };
      auto centre = std::ranges::partition_point(
          by_lightness, [&](const auto& other) { return other.first[0] < point[0] && !within_reach(other); });
      for (; centre != by_lightness.end() && (centre->first[0] < point[0] || within_reach(*centre));
           ++centre) {
        const float distance = squared_distance(point, centre->first);
        nearest = distance < least ? centre->second : nearest;
        least = std::min(least, distance);
      }
    }
  });
}

void move_centres(std::span<const LabPoint> points, std::span<const float> weights, Clusters& clusters) {
  std::vector<Moments> moments(clusters.centres.size());
  for (std::size_t at = 0; at < points.size(); ++at) {
    moments[clusters.membership[at]].add(points[at], weights[at]);
  }
  for (std::size_t cluster = 0; cluster < moments.size(); ++cluster) {
    if (moments[cluster].weight > 0) {
      clusters.centres[cluster] = moments[cluster].mean();
    }
  }
}

}  // namespace

Clusters find_clusters(std::span<const LabPoint> points, std::span<const float> weights, std::size_t count,
                       float least_variance, const Executor& executor) {
  Clusters clusters = split(points, weights, count, least_variance);
  // Lloyd's method matters most where clusters are few, which is also where it is cheap.
  constexpr std::size_t effort = 400'000'000;
  const std::size_t rounds =
      std::min<std::size_t>(8, effort / (points.size() * (clusters.centres.size() + 32)));
  for (std::size_t round = 0; round < rounds; ++round) {
    move_centres(points, weights, clusters);
    join_nearest(points, clusters, executor);
  }
  return clusters;
}

}  // namespace huefax::t43
