#include "terminal/t43_plane_model.hpp"

#include <bit>
#include <cmath>

namespace huefax::terminal {
namespace {

// Bits for an adaptive coder to code so many zeros and ones in one context: their entropy, and the price
// of learning their ratio.
double context_bits(double zeros, double ones, double scale = 1) {
  const double total = zeros + ones;
  if (total == 0) {
    return 0;
  }
  const double entropy =
      zeros > 0 && ones > 0 ? zeros * std::log2(total / zeros) + ones * std::log2(total / ones) : 0;
  return scale * entropy + std::log2(total) / 2 + 1;
}

}  // namespace

PlaneModel::PlaneModel(const Neighbourhoods& page, std::span<const std::uint16_t> numbers, int planes)
    : page_(page), patterns_(page.counts.size()), planes_(planes) {
  for (std::size_t colour = 0; colour < numbers.size(); ++colour) {
    std::array<std::uint16_t, max_planes> set{};
    for (int plane = 0; plane < planes; ++plane) {
      set[plane] = (numbers[colour] >> plane & 1) != 0 ? 0xFFFF : 0;
    }
    for (const Neighbourhoods::Use use : page.colours[colour].uses) {
      std::array<std::uint16_t, max_planes>& patterns = patterns_[use.neighbourhood];
      for (int plane = 0; plane < max_planes; ++plane) {
        patterns[plane] |= static_cast<std::uint16_t>(set[plane] & use.places);
      }
    }
  }
  for (std::size_t neighbourhood = 0; neighbourhood < patterns_.size(); ++neighbourhood) {
    const std::uint32_t count = page.counts[neighbourhood];
    for (int plane = 0; plane < planes; ++plane) {
      planes_[plane].counts[patterns_[neighbourhood][plane]] += count;
    }
  }
}

double PlaneModel::octets() const {
  double bits = 0;
  for (const Plane& plane : planes_) {
    for (std::size_t pattern = 0; pattern < pattern_count; pattern += 2) {
      bits += context_bits(plane.counts[pattern], plane.counts[pattern + 1], page_.scale);
    }
  }
  return bits / 8;
}

PlaneModel::PlaneCosts PlaneModel::quick_flip_costs(std::size_t colour) const {
  PlaneCosts costs{};
  for (const Neighbourhoods::Use use : page_.colours[colour].uses) {
    const auto count = static_cast<float>(page_.counts[use.neighbourhood]);
    for (std::size_t plane = 0; plane < planes_.size(); ++plane) {
      const unsigned pattern = patterns_[use.neighbourhood][plane];
      costs[plane] += count * (planes_[plane].bits[pattern ^ use.places] - planes_[plane].bits[pattern]);
    }
  }
  return costs;
}

PlaneModel::PlaneCosts PlaneModel::exact_flip_costs(std::size_t colour) const {
  PlaneCosts costs{};
  for (std::size_t plane = 0; plane < planes_.size(); ++plane) {
    const std::array<std::uint32_t, pattern_count>& before = planes_[plane].counts;
    std::array<std::uint32_t, pattern_count> after = before;
    for (const Neighbourhoods::Use use : page_.colours[colour].uses) {
      const unsigned pattern = patterns_[use.neighbourhood][plane];
      after[pattern] -= page_.counts[use.neighbourhood];
      after[pattern ^ use.places] += page_.counts[use.neighbourhood];
    }
    double change = 0;
    for (std::size_t zero = 0; zero < pattern_count; zero += 2) {
      if (after[zero] != before[zero] || after[zero + 1] != before[zero + 1]) {
        change += context_bits(after[zero], after[zero + 1]) - context_bits(before[zero], before[zero + 1]);
      }
    }
    costs[plane] = static_cast<float>(change);
  }
  return costs;
}

void PlaneModel::flip(std::size_t colour, unsigned planes) {
  for (; planes != 0; planes &= planes - 1) {
    const int index = std::countr_zero(planes);
    Plane& plane = planes_[index];
    plane.fitted = false;
    for (const Neighbourhoods::Use use : page_.colours[colour].uses) {
      std::uint16_t& pattern = patterns_[use.neighbourhood][index];
      plane.counts[pattern] -= page_.counts[use.neighbourhood];
      pattern ^= use.places;
      plane.counts[pattern] += page_.counts[use.neighbourhood];
    }
  }
}

void PlaneModel::refit() {
  constexpr float prior = 0.4F;
  for (Plane& plane : planes_) {
    for (std::size_t pattern = 0; !plane.fitted && pattern < pattern_count; ++pattern) {
      const float same = static_cast<float>(plane.counts[pattern]) + prior;
      const float other = static_cast<float>(plane.counts[pattern ^ 1]) + prior;
      plane.bits[pattern] = std::log2(1 + other / same);
    }
    plane.fitted = true;
  }
}

}  // namespace huefax::terminal
