#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "t88/encode/pictures.hpp"

// Describes a halftoned picture as a grid of square patterns.
namespace huefax::t88 {

// An upright grid. A screen at an angle is met by a cell that holds several of its dots.
struct Screen {
  int side = 0;
  int x = 0;  // of the first cell, in the picture. What lies to its left is in no cell.
  int y = 0;  // not above 0
  int columns = 0;
  int rows = 0;
  bool periodic = false;  // the picture's own dots repeat from cell to cell

  Box cell(int column, int row) const {
    return Box{0, 0, side, side}.moved(x + column * side, y + row * side);
  }
};

Screen find_screen(const Picture& picture);

struct Halftone {
  Screen screen;
  std::vector<Bitmap> patterns;       // at least two, and the last is black
  std::vector<std::uint32_t> values;  // by cell, row after row
  Bitmap correction;                  // to be combined with the rendered patterns by XOR
  bool exact = true;                  // whether the picture is then as it was
};

// A pattern for each different cell. Nothing if there are more than `most_patterns`.
std::optional<Halftone> halftone_of_cells(const Picture& picture, const Screen& screen,
                                          std::size_t most_patterns);

// A pattern for each grey. If lossy, only sharp detail and what is not dotted are corrected.
Halftone halftone_of_greys(const Picture& picture, const Screen& screen, bool lossy);

}  // namespace huefax::t88
