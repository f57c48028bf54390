#pragma once

#include <cstdint>

namespace huefax::modem {

// 1 + x^-18 + x^-23, of V.17 and V.29. It takes up to 18 bits at once, the first in time lowest.
class Scrambler {
 public:
  static constexpr unsigned length = 23;

  // The line's last 23 bits, the oldest lowest.
  constexpr explicit Scrambler(std::uint32_t history = 0) : history_(history) {}

  constexpr unsigned scramble(unsigned bits, unsigned count) {
    const unsigned line = combine(bits, count);
    remember(line, count);
    return line;
  }

  constexpr unsigned descramble(unsigned line, unsigned count) {
    const unsigned bits = combine(line, count);
    remember(line, count);
    return bits;
  }

 private:
  constexpr unsigned combine(unsigned bits, unsigned count) const {
    return (bits ^ history_ ^ history_ >> (length - 18)) & ((1U << count) - 1);
  }
  constexpr void remember(unsigned line, unsigned count) {
    history_ = history_ >> count | line << (length - count);
  }

  std::uint32_t history_;
};

}  // namespace huefax::modem
