#include "base/text.hpp"

#include <fmt/format.h>
#include <utf8cpp/utf8.h>

#include <algorithm>
#include <array>

namespace huefax::inline base {
namespace {

// Controls, marks of direction, characters of no width, tags and non-characters.
bool is_unseen(std::uint32_t code) {
  constexpr std::array<std::uint32_t, 24> bounds{
      0x00,   0x1F,   0x7F,   0x9F,   0xAD,   0xAD,   0x61C,  0x61C,  0x180E, 0x180E, 0x200B,  0x200F,
      0x2028, 0x202E, 0x2060, 0x206F, 0xFDD0, 0xFDEF, 0xFEFF, 0xFEFF, 0xFFF9, 0xFFFB, 0xE0000, 0xE007F};
  const auto* const next = std::ranges::lower_bound(bounds, code);
  return (code & 0xFFFE) == 0xFFFE ||
         (next != bounds.end() && (*next == code || (next - bounds.begin()) % 2 == 1));
}

}  // namespace

bool is_utf8(std::string_view text) { return utf8::is_valid(text.begin(), text.end()); }

std::string printable(std::string_view text, Escaping escaping, std::size_t longest) {
  std::string safe;
  const auto* invalid = text.begin();
  const auto* at = text.begin();
  for (std::size_t shown = 0; at != text.end() && shown < longest; ++shown) {
    if (escaping == Escaping::code_point && invalid <= at) {
      invalid = utf8::find_invalid(at, text.end());
    }
    if (const auto* const start = at; at < invalid) {
      const std::uint32_t code = utf8::unchecked::next(at);
      safe += is_unseen(code) ? fmt::format("[U+{:04X}]", code) : std::string(start, at);
    } else if (const auto octet = static_cast<std::uint8_t>(*at++); octet >= ' ' && octet <= '~') {
      safe += *start;
    } else {
      safe += escaping == Escaping::question_mark ? "?" : fmt::format("\\x{:02x}", octet);
    }
  }
  return at == text.end() ? safe : safe + "...";
}

}  // namespace huefax::inline base
