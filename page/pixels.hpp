#pragma once

#include "base/content.hpp"

// A page in the pixel formats that hold less. All keep the density.
namespace huefax::page {

// For a page whose content is black and white.
Result<Raster> pack_bilevel(const Raster& page, const Limits& limits);

// The same lightness, in grey8, or in grey16 for a 16-bit page.
Result<Raster> to_grey(const Raster& page, const Limits& limits);

// In grey8 or rgb8.
Result<Raster> to_eight_bits(const Raster& page, const Limits& limits);

// In grey8, for printing in black: colours are darker than their lightness, so that yellow still shows.
Result<Raster> to_print_tones(const Raster& page, const Limits& limits);

// A white picture with another's density.
Result<Raster> blank_like(const Raster& page, PixelFormat format, const Limits& limits);

inline bool is_black(std::span<const std::uint8_t> row, std::size_t x) {
  return (row[x / 8] << x % 8 & 0x80) != 0;
}
inline void set_black(std::span<std::uint8_t> row, std::size_t x) {
  row[x / 8] |= static_cast<std::uint8_t>(0x80 >> x % 8);
}

// One octet a pixel, 1 for black, into a packed row. There must be zeros up to a multiple of 8.
void pack_row(std::span<const std::uint8_t> blacks, std::span<std::uint8_t> row);

}  // namespace huefax::page
