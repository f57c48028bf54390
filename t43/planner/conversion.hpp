#pragma once

#include <optional>

#include "base/executor.hpp"
#include "base/raster.hpp"
#include "t42/rows.hpp"
#include "t43/image.hpp"

// Rasters to T.43 samples, and samples from one image type to another.
namespace huefax::t43 {

// How a raster becomes CIELAB codes.
struct Conversion {
  t42::CodeSpace space;
  t42::Components components = t42::Components::colour;
};

// A page as its distinct colours, and each pixel's number among them.
struct IndexedPage {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::vector<t42::Codes> colours;  // with neutral a* and b* if the page is grey
  std::vector<std::uint16_t> pixels;
};

// A pixel's codes as one number, and back.
inline std::uint64_t colour_key(const std::uint16_t* codes, const Conversion& conversion) {
  if (conversion.components == t42::Components::lightness) {
    return codes[0];
  }
  return codes[0] | std::uint64_t{codes[1]} << 16 | std::uint64_t{codes[2]} << 32;
}
std::vector<t42::Codes> colours_of_keys(std::span<const std::uint64_t> keys, const Conversion& conversion);

// Numbers the colours by first use. Gives nothing if there are more than `max_colours`, which is 65,536 at
// most; the clipping is then that of the rows seen so far.
std::optional<IndexedPage> index_colours(const Raster& raster, const Conversion& conversion,
                                         std::size_t max_colours, t42::Clipping& clipping);

// The same for a palette, grey or CIELAB image, whose codes lie in this space.
Result<IndexedPage> index_samples(Image image, const t42::CodeSpace& space);

// The codes of every pixel, interleaved.
std::vector<std::uint16_t> convert_pixels(const Raster& raster, const Conversion& conversion,
                                          t42::Clipping& clipping, const Executor& executor);

// Whether any pixel's a* or b* is other than neutral, in 8-bit codes of the basic range.
bool has_colour(const Raster& raster);

// One bit per colour, for ImageType rgb, cmy or cmyk.
struct Dithered {
  std::vector<std::uint16_t> samples;
  bool exact = true;  // every pixel was one of the eight colours already
};
Dithered dither(const Raster& raster, ImageType type, const Executor& executor);

}  // namespace huefax::t43
