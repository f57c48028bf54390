#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/octets.hpp"
#include "base/raster.hpp"

namespace huefax::t88 {

// The combination operators, numbered as in T.88 7.4.1.5.
enum class Combination : std::uint8_t { bit_or, bit_and, bit_xor, bit_xnor, replace };

// A bilevel picture in words of 64 pixels, the first in the top bit. 1 is black. Bits beyond the width are 0,
// and whoever writes to a row keeps them so. Either side may be 0.
class Bitmap {
 public:
  Bitmap() = default;
  // The caller has checked the size against its limits.
  Bitmap(std::uint32_t width, std::uint32_t height, bool black = false);

  // The raster must be bilevel.
  static Bitmap from_raster(const Raster& raster);
  Result<Raster> to_raster(const Limits& limits = {}) const;

  static constexpr std::size_t words_for(std::uint64_t width) { return (width + 63) / 64; }

  std::uint32_t width() const { return width_; }
  std::uint32_t height() const { return height_; }
  std::size_t row_words() const { return words_for(width_); }
  // The bits of a row's last word that lie within the width.
  std::uint64_t last_word_mask() const { return ~std::uint64_t{0} << (0 - width_) % 64; }

  std::span<std::uint64_t> words() { return words_; }
  std::span<const std::uint64_t> words() const { return words_; }
  std::span<std::uint64_t> row(std::size_t y) { return {words_.data() + y * row_words(), row_words()}; }
  std::span<const std::uint64_t> row(std::size_t y) const {
    return {words_.data() + y * row_words(), row_words()};
  }

  // Pixels outside the bitmap read as 0 (T.88 6.2.5.2).
  bool pixel(std::int64_t x, std::int64_t y) const {
    return x >= 0 && y >= 0 && x < width_ && y < height_ && (row(y)[x / 64] >> (63 - x % 64) & 1) != 0;
  }
  // The 64 pixels from (x, y) rightwards.
  std::uint64_t pixels_from(std::int64_t x, std::int64_t y) const {
    return y >= 0 && y < height_ ? pixels_from(row(y), x) : 0;
  }
  static std::uint64_t pixels_from(std::span<const std::uint64_t> row, std::int64_t x) {
    const auto at = static_cast<std::size_t>(x >> 6);
    const std::uint64_t left = at < row.size() ? row[at] : 0;
    const std::uint64_t right = at + 1 < row.size() ? row[at + 1] : 0;
    return left << (x & 63) | right >> 1 >> (~x & 63);
  }

  void set_pixel(std::uint32_t x, std::uint32_t y, bool black = true) {
    const std::uint64_t bit = std::uint64_t{1} << (63 - x % 64);
    std::uint64_t& word = row(y)[x / 64];
    word = black ? word | bit : word & ~bit;
  }

  // Rows packed as in a Raster: (width + 7) / 8 octets.
  void load_row(std::uint32_t y, OctetView packed);
  void store_row(std::uint32_t y, std::span<std::uint8_t> packed) const;

  // Drops rows from the bottom, or adds some.
  void set_height(std::uint32_t height, bool black = false);

  // Combines another bitmap into this one with its top left at (x, y). What falls outside is ignored.
  void draw(const Bitmap& source, std::int64_t x, std::int64_t y, Combination how = Combination::bit_or);

  // White where the rectangle leaves the bitmap.
  Bitmap crop(std::int64_t x, std::int64_t y, std::uint32_t width, std::uint32_t height) const;

  bool operator==(const Bitmap&) const = default;

 private:
  std::uint32_t width_ = 0;
  std::uint32_t height_ = 0;
  std::vector<std::uint64_t> words_;
};

}  // namespace huefax::t88
