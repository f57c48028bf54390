#pragma once

#include <cstdint>
#include <vector>

#include "t43/header.hpp"

namespace huefax::t43 {

// A page as T.43 carries it. Samples are in natural binary, row by row, interleaved: L*, a*, b* codes;
// an L* code; a palette index; or one bit per colour, with the first plane in the top bit.
struct Image {
  Header header;
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::vector<std::uint16_t> samples;

  bool operator==(const Image&) const = default;
};

}  // namespace huefax::t43
