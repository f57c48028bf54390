#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "t88/encode/box.hpp"
#include "t88/templates.hpp"

// The contexts of a bitmap that is known in full, as an encoder's is. A visitor is given the pixels in coding
// order, by pixel(context, bit), or by run(context, bit, count) where all around is one colour.
namespace huefax::t88 {

// T.88 6.2.5.3, wherever the AT pixels lie.
class GenericWalk {
 public:
  explicit GenericWalk(const GenericTemplate& pixels) : places_(pixels.pixels()), size_(pixels.size()) {}

  template <typename Visitor>
  void row(const Bitmap& bitmap, int y, Visitor& visitor) const {
    std::array<std::span<const std::uint64_t>, 16> rows{};
    for (int bit = 0; bit < size_; ++bit) {
      if (y + places_[bit].y >= 0) {
        rows[bit] = bitmap.row(y + places_[bit].y);
      }
    }
    std::uint32_t white = 0;
    std::int64_t x = 0;
    for (const std::uint64_t word : bitmap.row(y)) {
      Planes planes{};
      std::uint64_t some = word;
      std::uint64_t all = word;
      for (int bit = 0; bit < size_; ++bit) {
        planes[bit] = Bitmap::pixels_from(rows[bit], x + places_[bit].x);
        some |= planes[bit];
        all &= planes[bit];
      }
      const int count = static_cast<int>(std::min<std::int64_t>(64, bitmap.width() - x));
      for (int done = 0; done < count; done += 8) {
        const int shift = 56 - done;
        const int here = std::min(8, count - done);
        if ((some >> shift & 0xFF) == 0) {
          white += here;
          continue;
        }
        visitor.run(0, 0, white);
        white = 0;
        if ((all >> shift & 0xFF) == 0xFF) {
          visitor.run((1U << size_) - 1, 1, here);
        } else {
          visit_octet(planes, word, shift, here, visitor);
        }
      }
      x += 64;
    }
    visitor.run(0, 0, white);
  }

 private:
  using Planes = std::array<std::uint64_t, 16>;  // by context bit, its value for 64 pixels

  // Each bit of an octet in an octet of its own, the first pixel lowest.
  static constexpr std::array<std::uint64_t, 256> spread = [] {
    std::array<std::uint64_t, 256> table{};
    for (std::uint64_t octet = 0; octet < table.size(); ++octet) {
      for (int pixel = 0; pixel < 8; ++pixel) {
        table[octet] |= (octet >> (7 - pixel) & 1) << 8 * pixel;
      }
    }
    return table;
  }();

  template <typename Visitor>
  static void visit_octet(const Planes& planes, std::uint64_t word, int shift, int count, Visitor& visitor) {
    std::uint64_t low = 0;
    std::uint64_t high = 0;
    for (int bit = 7; bit >= 0; --bit) {
      low = low * 2 + spread[planes[bit] >> shift & 0xFF];
      high = high * 2 + spread[planes[bit + 8] >> shift & 0xFF];
    }
    for (int pixel = 0; pixel < count; ++pixel, low >>= 8, high >>= 8) {
      visitor.pixel(static_cast<unsigned>((high & 0xFF) << 8 | (low & 0xFF)),
                    word >> (shift + 7 - pixel) & 1);
    }
  }

  std::array<Offset, 16> places_;
  int size_;
};

// Which bits of template 0's context make up template 1's (Figures 12 and 13).
constexpr unsigned narrow_refinement_context(unsigned wide) {
  return (wide & 0x3) | (wide >> 1 & 0x1C) | (wide >> 2 & 0x20) | (wide >> 3 & 0x3C0);
}

// T.88 6.3.5.3: template 0 with nominal AT pixels. The area may reach beyond the bitmap, and must hold its
// black pixels. The reference has its top left at (dx, dy).
template <typename Visitor>
void walk_refinement(const Bitmap& bitmap, const Box& area, const Bitmap& reference, int dx, int dy,
                     Visitor& visitor) {
  constexpr int span = 62;  // a word holds these pixels, and one more on each side
  for (int y = area.top; y < area.bottom; ++y) {
    for (int x = area.left; x < area.right; x += span) {
      std::uint64_t above = bitmap.pixels_from(x - 1, y - 1);
      std::uint64_t here = bitmap.pixels_from(x - 1, y);
      std::uint64_t over = reference.pixels_from(x - 1 - dx, y - 1 - dy);
      std::uint64_t level = reference.pixels_from(x - 1 - dx, y - dy);
      std::uint64_t under = reference.pixels_from(x - 1 - dx, y + 1 - dy);
      for (int left = std::min(span, area.right - x); left > 0; --left) {
        const auto context = static_cast<unsigned>(above >> 61 << 10 | here >> 63 << 9 | over >> 61 << 6 |
                                                   level >> 61 << 3 | under >> 61);
        visitor.pixel(context, here >> 62 & 1);
        above <<= 1;
        here <<= 1;
        over <<= 1;
        level <<= 1;
        under <<= 1;
      }
    }
  }
}

}  // namespace huefax::t88
