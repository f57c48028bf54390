#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "t88/bitmap.hpp"

// Quick measures of how alike two glyphs are. They only propose references: none decides a pixel.
namespace huefax::t88 {

// A blurred thumbnail about the centre of the ink, scaled by its spread, so that ragged edges hardly move it.
struct Thumbnail {
  explicit Thumbnail(const Bitmap& bitmap);

  int width;
  int height;
  int ink = 0;
  float centre_x = 0;
  float centre_y = 0;
  std::array<std::uint8_t, 64> greys{};
};

class ThumbnailIndex {
 public:
  // The thumbnails must outlive the index. Null ones are passed over.
  explicit ThumbnailIndex(std::vector<const Thumbnail*> thumbnails);

  // Up to `count` of those near in size, the most alike first. The work is bounded.
  std::vector<std::uint32_t> nearest(const Thumbnail& wanted, std::size_t count) const;

 private:
  struct Entry {
    int ink;
    std::int16_t width;
    std::int16_t height;
    std::uint32_t number;
  };

  std::vector<const Thumbnail*> thumbnails_;
  std::vector<Entry> by_ink_;
};

struct Shift {
  int x = 0;
  int y = 0;

  bool operator==(const Shift&) const = default;
};

// Where the reference's top left should lie in the bitmap for their ink to overlap most.
Shift align(const Bitmap& bitmap, const Thumbnail& of_bitmap, const Bitmap& reference,
            const Thumbnail& of_reference);

}  // namespace huefax::t88
