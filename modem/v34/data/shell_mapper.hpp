#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace huefax::modem::v34 {

// 9.4: numbers the ways to choose a ring for each symbol of a mapping frame, the innermost first.
class ShellMapper {
 public:
  using Rings = std::array<unsigned, 8>;

  explicit ShellMapper(unsigned ring_count);

  Rings map(std::uint64_t index) const;           // which must be under M to the eighth
  std::uint64_t unmap(const Rings& rings) const;  // each must be under M

 private:
  using Counts = std::vector<std::uint64_t>;

  unsigned ring_count_;
  // How many sets of 2 or 4 rings have each sum, and how many sets of 8 have a lesser one.
  Counts g2_;
  Counts g4_;
  Counts z8_;
};

}  // namespace huefax::modem::v34
