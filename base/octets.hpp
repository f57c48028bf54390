#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"

namespace huefax::inline base {

using Octets = std::vector<std::uint8_t>;
using OctetView = std::span<const std::uint8_t>;

inline void append(Octets& to, OctetView more) { to.insert(to.end(), more.begin(), more.end()); }

inline void append_big_endian(Octets& to, std::uint32_t value, int octet_count) {
  for (int shift = 8 * (octet_count - 1); shift >= 0; shift -= 8) {
    to.push_back(static_cast<std::uint8_t>(value >> shift));
  }
}

// The number that up to four octets spell, most significant first.
constexpr std::uint32_t read_big_endian(OctetView octets) {
  std::uint32_t value = 0;
  for (const std::uint8_t octet : octets) {
    value = value << 8 | octet;
  }
  return value;
}

constexpr std::uint8_t reverse_bits(std::uint8_t octet) {
  unsigned bits = (octet & 0x0FU) << 4 | octet >> 4;
  bits = (bits & 0x33U) << 2 | (bits >> 2 & 0x33U);
  return static_cast<std::uint8_t>((bits & 0x55U) << 1 | (bits >> 1 & 0x55U));
}

// Lower case, two digits an octet, with nothing between them.
std::string to_hex(OctetView octets);

// Takes either case, and white space between octets.
Result<Octets> from_hex(std::string_view text);

}  // namespace huefax::inline base
