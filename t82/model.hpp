#pragma once

#include <cstdint>

#include "base/octets.hpp"
#include "t82/header.hpp"
#include "t82/machine.hpp"

// What encoder and decoder both remember of one plane, and the templates that read it (T.82 6.5, 6.7.1).
namespace huefax::t82 {

inline constexpr std::size_t context_count = 1024;

// Rows are coded in spans of 48 pixels. One load gives a span's window: its pixels in bits 55 to 8, and
// eight neighbours on each side.
inline constexpr std::uint32_t span_pixels = 48;
inline constexpr int first_pixel_bit = 55;

[[gnu::always_inline]] inline std::uint64_t window(const std::uint8_t* span) {
  return load_big_endian(span - 1);
}

// The bits of a window that hold the first `count` pixels of its span.
constexpr std::uint64_t span_mask(std::uint32_t count) {
  return (std::uint64_t{1} << 56) - (std::uint64_t{1} << (56 - count));
}

// Marks each pixel that differs from the one on its left.
constexpr std::uint64_t edges(std::uint64_t pixels) { return pixels ^ pixels >> 1; }

// Whether each window is of one colour.
constexpr bool all_plain(auto... windows) { return ((windows + 1) | ...) <= 1; }

// Context bits, highest first:   three lines   . 9 8 7 .      two lines   . 9 8 7 6 5 A
//                                              6 5 4 3 A                  3 2 1 0 ?
//                                              1 0 ?
template <bool TwoLine, bool Moved>
struct Template {
  static constexpr bool moved = Moved;
  static constexpr int at_bit = TwoLine ? 4 : 2;
  // The context bits that each row gives, and the one that its pixel in the same column takes.
  static constexpr std::uint32_t row_mask = (1U << at_bit) - 1;
  static constexpr std::uint32_t above_mask = (TwoLine ? 0x3E0 : 0x78) | (Moved ? 0 : 1U << at_bit);
  static constexpr int above_bit = at_bit + 2;
  static constexpr std::uint32_t above2_mask = TwoLine ? 0 : 0x380;
  static constexpr int above2_bit = 8;

  // The context bits that the rows above give to the pixel in this bit of their windows.
  static constexpr std::uint32_t from_above(std::uint64_t above, std::uint64_t above2, int bit) {
    const int shift = bit - above2_bit;
    return (above >> (above2_bit - above_bit) >> shift & above_mask) | (above2 >> shift & above2_mask);
  }

  // Marks at least each pixel to which the rows above give other bits than to the pixel on its left.
  static constexpr std::uint64_t changes_above(std::uint64_t above, std::uint64_t above2) {
    const std::uint64_t near = edges(above);
    return widen(TwoLine ? near >> 2 | near << 1 : near >> 1 | near << 1 | edges(above2));
  }

  // The same for the pixel's own row.
  static constexpr std::uint64_t changes_in_row(std::uint64_t row) {
    const std::uint64_t two = edges(row) >> 1 | edges(row) >> 2;
    return TwoLine ? two | two >> 2 : two;
  }

 private:
  static constexpr std::uint64_t widen(std::uint64_t marks) { return marks << 1 | marks | marks >> 1; }
};

class Model {
 public:
  Model(std::uint32_t width, bool two_line_template);

  // As at the top of the image, and after SDRST.
  void reset();

  std::uint32_t width() const { return width_; }

  // SLNTP borrows the context of one pattern of pixels.
  std::uint32_t prediction_context() const { return two_line_ ? 0x195 : 0x0E5; }

  // Each row has white margins, wide enough for any window or AT pixel.
  std::uint8_t* row() { return &rows_[row_]; }
  const std::uint8_t* row() const { return &rows_[row_]; }
  const std::uint8_t* above() const { return &rows_[above_]; }
  const std::uint8_t* above2() const { return &rows_[above2_]; }

  // Moves down, past the pixels in row() or past a copy of the row above.
  void advance() {
    above2_ = above_;
    above_ = row_;
    row_ = row_ + stride_ < rows_.size() ? row_ + stride_ : margin;
  }
  void repeat_row() { above2_ = above_; }

  // Calls code(Template) for the template in force.
  template <typename Code>
  [[gnu::always_inline]] void with_template(Code code) const {
    if (two_line_) {
      at_offset == 0 ? code(Template<true, false>{}) : code(Template<true, true>{});
    } else {
      at_offset == 0 ? code(Template<false, false>{}) : code(Template<false, true>{});
    }
  }

  std::uint8_t at_offset = 0;
  bool was_typical = false;  // the last row equalled the one above it

 private:
  static constexpr std::size_t margin = 32;

  std::uint32_t width_;
  bool two_line_;
  std::size_t stride_;
  Octets rows_;  // three, used in turn
  std::size_t row_ = 0;
  std::size_t above_ = 0;
  std::size_t above2_ = 0;
};

}  // namespace huefax::t82
