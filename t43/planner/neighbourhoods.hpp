#pragma once

#include <cstdint>
#include <vector>

#include "t43/planner/conversion.hpp"

namespace huefax::t43 {

// What JBIG sees of a page, whatever indices its colours are given: the distinct arrangements of colours
// in a pixel and the ten of its three-line template. A busy page is sampled.
struct Neighbourhoods {
  static constexpr int places = 11;  // place 0 is the pixel itself

  struct Use {
    std::uint32_t neighbourhood;
    std::uint16_t places;  // a bit for each place that has the colour
  };
  struct Border {
    std::uint16_t colour;
    float weight;  // the length of the border, counting straight stretches for less
  };
  struct Colour {
    std::vector<Use> uses;
    std::vector<Border> borders;
    float border_weight = 0;
    std::uint64_t pixels = 0;
  };

  std::vector<std::uint32_t> counts;  // of the pixels that have each neighbourhood
  std::vector<Colour> colours;
  double scale = 1;              // the page's size over the sample's
  std::size_t coded_pixels = 0;  // those of rows that differ from the row above
};

Neighbourhoods find_neighbourhoods(const IndexedPage& page);

}  // namespace huefax::t43
