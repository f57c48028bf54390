#pragma once

#include "base/raster.hpp"

namespace huefax::inline base {

// What a picture holds, whatever its pixel format.
enum class Content { black_and_white, grey, colour };

Content content_of(const Raster& page);

}  // namespace huefax::inline base
