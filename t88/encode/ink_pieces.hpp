#pragma once

#include <cstdint>
#include <vector>

#include "t88/encode/box.hpp"

namespace huefax::t88 {

// A bitmap's black pixels, in connected pieces.
struct InkPieces {
  struct Run {
    int left;
    int right;
    int y;
    std::uint32_t piece;
  };

  std::vector<Run> runs;
  std::vector<Box> boxes;  // by piece, in the order of their tops
};

enum class Touch : std::uint8_t { by_sides, by_corners_too };

// Empty for a bitmap with millions of runs.
InkPieces find_pieces(const Bitmap& bitmap, Touch touch);

}  // namespace huefax::t88
