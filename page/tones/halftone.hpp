#pragma once

#include "base/limits.hpp"
#include "base/raster.hpp"
#include "page/tones/plane.hpp"

namespace huefax::page {

// A grey8 page in black and white. Paper becomes white, however it was lit. Text and lines come out solid,
// with a clear space around letters. Fills and pictures get a screen of clustered dots, which suits
// run-length codes and the AT pixel.
Result<Raster> halftone(Raster page, const Scale& scale, const Limits& limits);

}  // namespace huefax::page
