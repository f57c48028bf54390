#include "modem/v34/data/shell_mapper.hpp"

#include <algorithm>
#include <numeric>

namespace huefax::modem::v34 {
namespace {

using Counts = std::vector<std::uint64_t>;

// A set of rings, by their sum and by its place among the sets that have that sum.
struct Shell {
  unsigned sum = 0;
  std::uint64_t place = 0;
};

Counts doubled(const Counts& counts) {
  Counts result(counts.size());
  for (std::size_t sum = 0; sum < counts.size(); ++sum) {
    for (std::size_t first = 0; first <= sum; ++first) {
      result[sum] += counts[first] * counts[sum - first];
    }
  }
  return result;
}

// Steps 3 and 4, or 5 and 6. The counts are those of the halves.
std::array<Shell, 2> split(Shell whole, const Counts& counts) {
  unsigned first = 0;
  for (; whole.place >= counts[first] * counts[whole.sum - first]; ++first) {
    whole.place -= counts[first] * counts[whole.sum - first];
  }
  return {{{first, whole.place % counts[first]}, {whole.sum - first, whole.place / counts[first]}}};
}

Shell join(Shell first, Shell second, const Counts& counts) {
  Shell whole{first.sum + second.sum, first.place + second.place * counts[first.sum]};
  for (unsigned lesser = 0; lesser < first.sum; ++lesser) {
    whole.place += counts[lesser] * counts[whole.sum - lesser];
  }
  return whole;
}

}  // namespace

ShellMapper::ShellMapper(unsigned ring_count) : ring_count_(ring_count) {
  Counts g1(8 * (ring_count - 1) + 1);
  std::fill_n(g1.begin(), ring_count, 1);
  g2_ = doubled(g1);
  g4_ = doubled(g2_);
  z8_ = doubled(g4_);
  std::exclusive_scan(z8_.begin(), z8_.end(), z8_.begin(), std::uint64_t{0});
}

ShellMapper::Rings ShellMapper::map(std::uint64_t index) const {
  const auto sum = static_cast<unsigned>(std::ranges::upper_bound(z8_, index) - z8_.begin() - 1);
  Rings rings{};
  std::size_t next = 0;
  for (const Shell& four : split({sum, index - z8_[sum]}, g4_)) {
    for (const Shell& two : split(four, g2_)) {
      const auto place = static_cast<unsigned>(two.place);
      const unsigned first = two.sum < ring_count_ ? place : two.sum - (ring_count_ - 1 - place);
      rings[next++] = first;
      rings[next++] = two.sum - first;
    }
  }
  return rings;
}

std::uint64_t ShellMapper::unmap(const Rings& rings) const {
  const auto two = [&](std::size_t at) {
    const unsigned sum = rings[at] + rings[at + 1];
    return Shell{sum, sum < ring_count_ ? rings[at] : ring_count_ - 1 - rings[at + 1]};
  };
  const Shell whole = join(join(two(0), two(2), g2_), join(two(4), two(6), g2_), g4_);
  return z8_[whole.sum] + whole.place;
}

}  // namespace huefax::modem::v34
