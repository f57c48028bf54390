#pragma once

#include "base/raster.hpp"
#include "t43/image.hpp"

namespace huefax::t43 {

// The page in sRGB, with its density: grey8 or rgb8, or grey16 or rgb16 where the codes have over 8 bits.
Result<Raster> render(const Image& image, const Limits& limits = {});

}  // namespace huefax::t43
