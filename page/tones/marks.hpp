#pragma once

#include <cstdint>

#include "page/tones/plane.hpp"

namespace huefax::page {

// What a pixel is part of.
enum Mark : std::uint8_t {
  no_mark,
  letter,       // a small stroke, darker than its ground, whatever their tones
  line,         // a long one, or the edge of a fill
  pale_stroke,  // one that lies behind darker content, as a watermark or a chart's grid does
  tint_edge,
};

struct MarkOptions {
  Scale scale;
  int least_contrast = 0;  // a smaller difference is grain, or shading
  bool drawn = false;
};

Plane find_marks(const Plane& tones, const MarkOptions& options);

// At each stroke that is lighter than its ground, the tone between the two. Elsewhere 0.
Plane find_light_strokes(const Plane& tones, const MarkOptions& options);

}  // namespace huefax::page
