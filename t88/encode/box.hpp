#pragma once

#include <algorithm>
#include <bit>

#include "t88/bitmap.hpp"

namespace huefax::t88 {

// A rectangle of pixels. The right and bottom edges lie just outside it.
struct Box {
  int left = 0;
  int top = 0;
  int right = 0;
  int bottom = 0;

  static Box around(const Bitmap& bitmap) {
    return {0, 0, static_cast<int>(bitmap.width()), static_cast<int>(bitmap.height())};
  }

  int width() const { return right - left; }
  int height() const { return bottom - top; }
  bool empty() const { return right <= left || bottom <= top; }

  Box moved(int x, int y) const { return {left + x, top + y, right + x, bottom + y}; }
  Box grown(int margin) const { return {left - margin, top - margin, right + margin, bottom + margin}; }
  Box within(const Box& other) const {
    return {std::max(left, other.left), std::max(top, other.top), std::min(right, other.right),
            std::min(bottom, other.bottom)};
  }
  Box joined(const Box& other) const {
    if (empty() || other.empty()) {
      return empty() ? other : *this;
    }
    return {std::min(left, other.left), std::min(top, other.top), std::max(right, other.right),
            std::max(bottom, other.bottom)};
  }

  bool operator==(const Box&) const = default;
};

inline Bitmap crop(const Bitmap& bitmap, const Box& box) {
  return bitmap.crop(box.left, box.top, box.width(), box.height());
}

// The least box that holds the black pixels of these rows.
inline Box ink_box(const Bitmap& bitmap, int top, int bottom) {
  Box ink;
  for (int y = std::max(top, 0); y < std::min<int>(bottom, static_cast<int>(bitmap.height())); ++y) {
    int x = 0;
    for (const std::uint64_t word : bitmap.row(y)) {
      if (word != 0) {
        ink = ink.joined({x + std::countl_zero(word), y, x + 64 - std::countr_zero(word), y + 1});
      }
      x += 64;
    }
  }
  return ink;
}

inline Box ink_box(const Bitmap& bitmap) { return ink_box(bitmap, 0, static_cast<int>(bitmap.height())); }

// Black pixels with their place on the page.
struct Patch {
  Bitmap bitmap;
  int x = 0;
  int y = 0;

  static Patch of(const Bitmap& page, const Box& box) { return {crop(page, box), box.left, box.top}; }
  Box box() const { return Box::around(bitmap).moved(x, y); }
};

// Without a popcount instruction in the baseline, std::popcount is a call into the runtime library.
constexpr int count_black(std::uint64_t word) {
  word -= word >> 1 & 0x5555'5555'5555'5555;
  word = (word & 0x3333'3333'3333'3333) + (word >> 2 & 0x3333'3333'3333'3333);
  return static_cast<int>(((word + (word >> 4)) & 0x0F0F'0F0F'0F0F'0F0F) * 0x0101'0101'0101'0101 >> 56);
}

inline int ink_within(const Bitmap& bitmap, const Box& box) {
  int ink = 0;
  for (int y = box.top; y < box.bottom; ++y) {
    for (int x = box.left; x < box.right; x += 64) {
      ink += count_black(bitmap.pixels_from(x, y) >> std::max(64 - (box.right - x), 0));
    }
  }
  return ink;
}

}  // namespace huefax::t88
