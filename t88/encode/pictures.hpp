#pragma once

#include <vector>

#include "base/raster.hpp"
#include "t88/encode/box.hpp"

// Finds a page's halftoned pictures: areas thick with black or white dots.
namespace huefax::t88 {

struct Picture {
  Patch patch;
  int tile_side = 0;      // the page is judged in squares of about a sixth of an inch
  Bitmap dotted_squares;  // the box may hold other things too, such as a caption

  // Whether this part of the patch lies among dots, well away from any solid white or black.
  bool is_dotted(const Box& part) const;
};

// Their boxes do not overlap.
std::vector<Picture> find_pictures(const Bitmap& page, Density density);

}  // namespace huefax::t88
