#pragma once

#include <span>
#include <vector>

#include "t88/encode/page_writer.hpp"

// Symbol dictionary segments (T.88 6.5, 7.4.2).
namespace huefax::t88 {

// The order in which a dictionary takes its symbols.
inline bool precedes_in_dictionary(const Bitmap& one, const Bitmap& other) {
  return std::pair(one.height(), one.width()) < std::pair(other.height(), other.width());
}

// Exports the input symbols that `exported` marks, then all of `symbols`. The caller adds the reference to
// the inputs' dictionary. It uses the coder of `style`, and its template unless a nominal one does better.
// With MMR it may also define, for each height, a black symbol one pixel wide that it does not export.
Draft code_dictionary(std::span<const Bitmap* const> symbols, std::vector<bool> exported,
                      const GenericRegionHeader& style, const ProfileRules& rules);

}  // namespace huefax::t88
