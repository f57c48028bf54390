#pragma once

#include <cstdint>
#include <span>

#include "base/executor.hpp"
#include "t43/planner/conversion.hpp"

namespace huefax::t43 {

struct Reduced {
  IndexedPage page;
  std::size_t colours_before = 0;
};

// Brings a page of codes, as convert_pixels() gives them, down to at most `max_colours`. It does not dither:
// it picks the colours of the page's flat areas and strokes, and drops specks that are no stronger than the
// error that it makes anyway. It uses fewer colours where more would only render noise. A page with few
// enough colours is unchanged.
Reduced reduce_colours(std::span<const std::uint16_t> codes, std::uint32_t width,
                       const Conversion& conversion, std::size_t max_colours, const Executor& executor);

}  // namespace huefax::t43
