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

bool is_utf8(std::string_view text);

// What takes the place of a character that could drive a terminal, or hide or reorder its neighbours.
enum class Escaping {
  question_mark,  // for each octet that is not printable ASCII: the far end's text, in a record or a log
  hex,            // \xNN for the same: a file's text
  code_point,     // [U+NNNN], or \xNN for what is not UTF-8. Other letters stay: the user's own text
};

// Text that is safe to show. After `longest` characters it is cut, and ends in "...".
std::string printable(std::string_view text, Escaping escaping = Escaping::hex, std::size_t longest = 200);

}  // namespace huefax::inline base
