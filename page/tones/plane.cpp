#include "page/tones/plane.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <vector>

namespace huefax::page {
namespace {

// A window of 2r + 1 is that of r - s, taken at s to either side, so the reach can double with each pass.
void for_each_doubling(std::size_t reach, const auto& widen_by) {
  for (std::size_t done = 0; done < reach;) {
    const std::size_t step = std::min(reach - done, done + 1);
    widen_by(step);
    done += step;
  }
}

// In blocks, so that it is quick at any level of optimisation, and under the sanitizers.
void pick_each(std::span<std::uint8_t> values, OctetView others, const auto& pick) {
  using Block = std::uint8_t __attribute__((vector_size(16)));
  const std::size_t count = std::min(values.size(), others.size());
  std::uint8_t* const to = values.data();
  const std::uint8_t* const from = others.data();
  std::size_t at = 0;
  for (; at + sizeof(Block) <= count; at += sizeof(Block)) {
    Block one;
    Block other;
    std::memcpy(&one, to + at, sizeof one);
    std::memcpy(&other, from + at, sizeof other);
    one = pick(one, other);
    std::memcpy(to + at, &one, sizeof one);
  }
  for (; at < count; ++at) {
    to[at] = pick(to[at], from[at]);
  }
}

// `earlier` is the same as `values` at the start. Places past either end are left out.
void pick_neighbours(std::span<std::uint8_t> values, OctetView earlier, std::size_t step, const auto& pick) {
  if (step < values.size()) {
    pick_each(values.subspan(step), earlier, pick);
    pick_each(values, earlier.subspan(step), pick);
  }
}

Plane extremes(Plane plane, Reach reach, const auto& pick) {
  Octets earlier;
  for (std::size_t y = 0; y < plane.height; ++y) {
    for_each_doubling(reach.x, [&](std::size_t step) {
      earlier.assign(plane.row(y).begin(), plane.row(y).end());
      pick_neighbours(plane.row(y), earlier, step, pick);
    });
  }
  for_each_doubling(reach.y, [&](std::size_t step) {
    earlier = plane.values;
    pick_neighbours(plane.values, earlier, step * plane.width, pick);
  });
  return plane;
}

}  // namespace

Reach Scale::reach(double across, double down) const {
  const auto pixels = [](double exact) { return static_cast<std::size_t>(std::max(std::round(exact), 1.0)); };
  return {pixels(across * x), pixels(down * y)};
}

Scale scale_of(Density density) { return {density.x / 200, density.y / 200}; }

Plane darkest(Plane plane, Reach reach) {
  return extremes(std::move(plane), reach, [](auto one, auto other) { return one < other ? one : other; });
}

Plane lightest(Plane plane, Reach reach) {
  return extremes(std::move(plane), reach, [](auto one, auto other) { return one > other ? one : other; });
}

// The edges are repeated outwards.
Plane averaged(const Plane& plane, Reach reach) {
  Plane means(plane.width, plane.height);
  std::vector<std::uint32_t> columns(plane.width + 2 * reach.x + 1);
  const std::span<std::uint32_t> inner = std::span(columns).subspan(reach.x, plane.width);
  const auto row_at = [&](std::size_t shifted) {
    return plane.row(std::clamp(shifted, reach.y, plane.height + reach.y - 1) - reach.y);
  };
  for (std::size_t y = 0; y < 2 * reach.y; ++y) {
    std::ranges::transform(inner, row_at(y), inner.begin(), std::plus<>());
  }
  const float share = 1.0F / static_cast<float>((2 * reach.x + 1) * (2 * reach.y + 1));
  for (std::size_t y = 0; y < plane.height; ++y) {
    std::ranges::transform(inner, row_at(y + 2 * reach.y), inner.begin(), std::plus<>());
    std::fill_n(columns.begin(), reach.x, inner.front());
    std::fill_n(columns.rbegin(), reach.x + 1, inner.back());
    std::size_t sum = (2 * reach.x + 1) * (2 * reach.y + 1) / 2;  // so that the mean is rounded
    for (std::size_t x = 0; x < 2 * reach.x; ++x) {
      sum += columns[x];
    }
    for (std::size_t x = 0; std::uint8_t & mean : means.row(y)) {
      sum += columns[x + 2 * reach.x];
      mean = static_cast<std::uint8_t>(static_cast<float>(sum) * share);
      sum -= columns[x++];
    }
    std::ranges::transform(inner, row_at(y), inner.begin(), std::minus<>());
  }
  return means;
}

}  // namespace huefax::page
