#pragma once

#include <array>

#include "t42/gamut.hpp"

namespace huefax::t42 {

// The ranges that we code pages in, tried in turn until one clips nothing. The last is for sRGB and CIELAB
// adapted to a far illuminant.
inline constexpr std::array gamut_ladder{Gamut{}, srgb_gamut, full_gamut,
                                         Gamut{{{{0, 100}, {128, 400}, {128, 400}}}}};

}  // namespace huefax::t42
