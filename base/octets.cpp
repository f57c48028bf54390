#include "base/octets.hpp"

#include <fmt/format.h>

#include <charconv>

namespace huefax::inline base {

std::string to_hex(OctetView octets) {
  constexpr std::string_view digits = "0123456789abcdef";
  std::string text;
  text.reserve(octets.size() * 2);
  for (const std::uint8_t octet : octets) {
    text += digits[octet >> 4];
    text += digits[octet & 15];
  }
  return text;
}

Result<Octets> from_hex(std::string_view text) {
  constexpr std::string_view white_space = " \t\r\n";
  Octets octets;
  for (std::size_t at = text.find_first_not_of(white_space); at != std::string_view::npos;
       at = text.find_first_not_of(white_space, at + 2)) {
    const std::string_view pair = text.substr(at, 2);
    std::uint8_t octet = 0;
    if (std::from_chars(pair.data(), pair.data() + pair.size(), octet, 16).ptr - pair.data() != 2) {
      return Error{ErrorKind::corrupt, fmt::format("\"{}\" is not two hexadecimal digits", pair)};
    }
    octets.push_back(octet);
  }
  return octets;
}

}  // namespace huefax::inline base
