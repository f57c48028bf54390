#pragma once

#include <algorithm>
#include <cstdint>

#include "call/role.hpp"

namespace huefax::modem::v34 {

// Clause 7: GPC for what the call modem sends, and GPA for the answer modem. It takes up to 32 bits at once,
// the first in time lowest.
class Scrambler {
 public:
  explicit Scrambler(Role sender) : tap_(sender == Role::caller ? 18 : 5) {}

  std::uint32_t scramble(std::uint32_t bits, unsigned count) {
    std::uint64_t line = history_;
    for (unsigned done = 0; done < count; done += tap_) {
      const std::uint64_t part = bits >> done ^ line >> done ^ line >> (done + length - tap_);
      line |= (part & mask(std::min(tap_, count - done))) << (done + length);
    }
    history_ = line >> count;
    return static_cast<std::uint32_t>(line >> length);
  }

  std::uint32_t descramble(std::uint32_t bits, unsigned count) {
    const std::uint64_t line = history_ | (bits & mask(count)) << length;
    history_ = line >> count;
    return static_cast<std::uint32_t>((bits ^ line ^ line >> (length - tap_)) & mask(count));
  }

 private:
  static constexpr unsigned length = 23;
  static constexpr std::uint64_t mask(unsigned count) { return (std::uint64_t{1} << count) - 1; }

  unsigned tap_;
  std::uint64_t history_ = 0;  // the line's last 23 bits, the oldest lowest
};

}  // namespace huefax::modem::v34
