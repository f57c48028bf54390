#pragma once

#include <optional>

#include "document/reader.hpp"

// Rasters in the forms that output formats take. What a change loses is noted.
namespace huefax::document {

// The same picture in another format, other than lab16. Colour that becomes grey keeps its depth.
Result<Raster> in_format(const Raster& raster, PixelFormat format, const Limits& limits, Notes& notes);

// The raster as bilevel, if it is nothing but black and white.
std::optional<Raster> as_bilevel(const Raster& raster, const Limits& limits);

// An rgb8 picture of few colours as packed indices, each row starting on an octet.
struct IndexedPicture {
  Octets palette;  // red, green and blue of each colour
  int bits = 8;    // 1, 2, 4 or 8
  std::size_t row_octets = 0;
  Octets rows;
};
std::optional<IndexedPicture> as_indexed(const Raster& raster, int fewest_bits);

// Whether repeating rows or columns would bring the pixels nearer to square.
bool has_oblong_pixels(Density density);
Density density_when_square(Density density);
Result<Raster> with_square_pixels(const Raster& raster, const Limits& limits);

// For formats that must state a density: this one, or else 200 dpi.
Density density_or_default(Density given);

}  // namespace huefax::document
