#pragma once

#include <bit>
#include <cstdint>
#include <vector>

namespace huefax::t43 {

// Numbers distinct keys in the order of their first use. Open addressing makes it several times as fast as
// std::unordered_map, which matters at one look-up a pixel.
class Numbering {
 public:
  explicit Numbering(std::size_t expected = 512) : slots_(std::bit_ceil(2 * expected + 2)) {
    keys_.reserve(expected);
  }

  std::uint32_t number(std::uint64_t key) {
    std::uint32_t& slot = find(key);
    if (slot != 0) {
      return slot - 1;
    }
    keys_.push_back(key);
    slot = size();
    if (2 * keys_.size() > slots_.size()) {
      grow();
    }
    return size() - 1;
  }

  std::uint32_t size() const { return static_cast<std::uint32_t>(keys_.size()); }
  const std::vector<std::uint64_t>& keys() const { return keys_; }

 private:
  std::uint32_t& find(std::uint64_t key) {
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = key * 0x9E3779B97F4A7C15U >> std::countl_zero(std::uint64_t{mask});
    while (slots_[at] != 0 && keys_[slots_[at] - 1] != key) {
      at = (at + 1) & mask;
    }
    return slots_[at];
  }

  void grow() {
    slots_.assign(4 * slots_.size(), 0);
    for (std::uint32_t number = 0; number < size(); ++number) {
      find(keys_[number]) = number + 1;
    }
  }

  std::vector<std::uint32_t> slots_;  // a key's number plus 1, or 0 if free
  std::vector<std::uint64_t> keys_;
};

}  // namespace huefax::t43
