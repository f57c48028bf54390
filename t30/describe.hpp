#pragma once

#include <string>

#include "t30/frame.hpp"

namespace huefax::t30 {

// What a frame's FIF says, in words that are safe to print. Empty where there is nothing to add to its name.
std::string describe(const Frame& frame, bool on_v34 = false);  // where DCS names no rate

}  // namespace huefax::t30
