#pragma once

#include "t43/codec.hpp"

namespace huefax::t43 {

// Whether rendering an entity moves a colour visibly further than rounding does, as it lies outside sRGB. All
// of a palette counts, used or not. An unknown illuminant is an error.
Result<bool> exceeds_srgb(OctetView entity, const Limits& limits = {}, const Executor& executor = {});

}  // namespace huefax::t43
