#pragma once

#include "base/raster.hpp"

// Moving pixels, in every pixel format. Results have no density.
namespace huefax::page {

enum class Enlarging { repeat, interpolate };

// A direction that shrinks is averaged by area. A bilevel picture stays bilevel, and keeps its thin lines.
Result<Raster> scale(const Raster& picture, std::uint32_t width, std::uint32_t height, Enlarging enlarging,
                     const Limits& limits);

// A quarter turn anticlockwise, which puts the top along the left edge.
Result<Raster> rotate(const Raster& picture, const Limits& limits);

// Centred on white rows of this width, which is at least its own, and below so many more of them.
Result<Raster> pad(const Raster& picture, std::uint32_t width, std::uint32_t rows_above,
                   const Limits& limits);

}  // namespace huefax::page
