#pragma once

#include "base/raster.hpp"

namespace huefax::page {

// A grey8 page in black and white. Within `reach` pixels of an edge it is thresholded between the two tones,
// whatever they are, which keeps text and lines. Fills and pictures get a screen of clustered dots, which
// suits run-length codes and the AT pixel.
Result<Raster> halftone(const Raster& tones, std::uint32_t reach, const Limits& limits);

}  // namespace huefax::page
