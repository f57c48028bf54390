#pragma once

#include <cstdint>
#include <vector>

#include "t88/encode/box.hpp"

// Cuts a page into its connected pieces of ink.
namespace huefax::t88 {

struct Shape {
  Bitmap bitmap;  // with ink at each edge
  std::uint32_t count = 0;
};

// A shape's top left on the page. No two marks have a black pixel in common.
struct Mark {
  std::uint32_t shape = 0;
  int x = 0;
  int y = 0;
};

struct Glyphs {
  std::vector<Shape> shapes;  // all different
  std::vector<Mark> marks;
};

// Pieces too large to be characters are left out. A page too busy to be text has no glyphs.
Glyphs find_glyphs(const Bitmap& page);

struct BitmapHash {
  std::size_t operator()(const Bitmap& bitmap) const;
};

}  // namespace huefax::t88
