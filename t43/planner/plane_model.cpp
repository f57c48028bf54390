#include "t43/planner/plane_model.hpp"

#include <bit>
#include <cmath>

namespace huefax::t43 {
namespace {

// Most contexts are rare, so a small table holds most of the logarithms wanted.
class Logarithms {
 public:
  Logarithms() {
    for (std::size_t count = 1; count < table_.size(); ++count) {
      table_[count] = std::log2(count);
    }
  }

  // Bits for an adaptive coder to code so many zeros and ones in one context: their entropy, and the price
  // of learning their ratio.
  double context_bits(std::uint32_t zeros, std::uint32_t ones, double scale = 1) const {
    const double total = of(zeros + ones);
    const double entropy = zeros * (total - of(zeros)) + ones * (total - of(ones));
    return scale * entropy + total / 2 + (zeros + ones > 0 ? 1 : 0);
  }

 private:
  double of(std::uint32_t count) const { return count < table_.size() ? table_[count] : std::log2(count); }

  std::array<double, 2048> table_{};
};

const Logarithms& logarithms() {
  static const Logarithms table;
  return table;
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
      std::array<std::uint16_t, max_planes> patterns = patterns_[use.neighbourhood];
#pragma GCC unroll 1  // unrolled, it is no longer made into vector code
      for (int plane = 0; plane < max_planes; ++plane) {
        patterns[plane] |= static_cast<std::uint16_t>(set[plane] & use.places);
      }
      patterns_[use.neighbourhood] = patterns;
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
  const Logarithms& logs = logarithms();
  double bits = 0;
  for (const Plane& plane : planes_) {
    for (std::size_t pattern = 0; pattern < pattern_count; pattern += 2) {
      bits += logs.context_bits(plane.counts[pattern], plane.counts[pattern + 1], page_.scale);
    }
  }
  return bits / 8;
}

PlaneModel::PlaneCosts PlaneModel::quick_flip_costs(std::size_t colour) {
  work_ += page_.colours[colour].uses.size() * planes_.size();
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

PlaneModel::PlaneCosts PlaneModel::exact_flip_costs(std::size_t colour) {
  work_ += (page_.colours[colour].uses.size() + 2 * pattern_count) * planes_.size();
  const Logarithms& logs = logarithms();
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
        change += logs.context_bits(after[zero], after[zero + 1]) -
                  logs.context_bits(before[zero], before[zero + 1]);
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
    work_ += 2 * page_.colours[colour].uses.size();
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
    work_ += plane.fitted ? 0 : 4 * pattern_count;
    plane.fitted = true;
  }
}

}  // namespace huefax::t43
