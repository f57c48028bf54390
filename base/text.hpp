#pragma once

#include <string>
#include <string_view>

#include "base/octets.hpp"

namespace huefax::inline base {

inline std::string_view as_text(OctetView octets) {
  return {reinterpret_cast<const char*>(octets.data()), octets.size()};
}

inline OctetView as_octets(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

// Text from a file, made safe for a terminal: all but printable ASCII becomes \xNN, and long text is cut.
inline std::string printable(std::string_view text) {
  constexpr std::size_t longest = 200;
  std::string safe;
  for (const std::uint8_t octet : as_octets(text.substr(0, longest))) {
    if (octet >= ' ' && octet <= '~') {
      safe += static_cast<char>(octet);
    } else {
      safe += "\\x" + to_hex({&octet, 1});
    }
  }
  return text.size() > longest ? safe + "..." : safe;
}

// With "?" for control characters, so that a file's name or content cannot drive the user's terminal.
inline std::string harmless(std::string_view text) {
  std::string safe(text);
  for (std::size_t at = 0; at < safe.size(); ++at) {
    const auto octet = static_cast<std::uint8_t>(safe[at]);
    const bool c1_control =
        at > 0 && static_cast<std::uint8_t>(safe[at - 1]) == 0xC2 && octet >= 0x80 && octet < 0xA0;
    if (octet < 0x20 || octet == 0x7F || c1_control) {
      safe[at] = '?';
    }
  }
  return safe;
}

}  // namespace huefax::inline base
