#pragma once

#include <span>
#include <vector>

#include "t88/encode/symbols/text_encoder.hpp"

namespace huefax::t88 {

// White space to add to a symbol.
struct Bearings {
  int left = 0;
  int right = 0;
  int below = 0;
};

// Recovers the font's metrics: with these margins, the symbols of a line stand on one row and at even gaps,
// so their positions take few bits. By symbol ID. The first `fixed_count` symbols are sent already, and get
// none.
std::vector<Bearings> find_bearings(std::span<const TextInstance> instances, std::size_t symbol_count,
                                    std::size_t fixed_count);

}  // namespace huefax::t88
