#pragma once

#include <array>
#include <cstdint>

// Within a frame, a zero follows every five ones in a row (T.30 5.3.3).
namespace huefax::t30 {

struct StuffedOctet {
  std::uint16_t bits = 0;  // in line order, the first in the LSB
  std::uint8_t length = 0;
  std::uint8_t ones_after = 0;
};

// By the ones in a row before an octet, and the octet.
inline constexpr auto stuffed_octets = [] {
  constexpr unsigned most_ones = 5;
  std::array<std::array<StuffedOctet, 256>, most_ones> table{};
  for (unsigned ones_before = 0; ones_before < most_ones; ++ones_before) {
    for (unsigned octet = 0; octet < 256; ++octet) {
      unsigned bits = 0;
      unsigned length = 0;
      unsigned ones = ones_before;
      for (unsigned rest = octet | 0x100; rest > 1; rest >>= 1) {
        bits |= (rest & 1) << length;
        ones = (rest & 1) * (ones + 1);
        length += 1 + ones / most_ones;
        ones %= most_ones;
      }
      table[ones_before][octet] = {static_cast<std::uint16_t>(bits), static_cast<std::uint8_t>(length),
                                   static_cast<std::uint8_t>(ones)};
    }
  }
  return table;
}();

}  // namespace huefax::t30
