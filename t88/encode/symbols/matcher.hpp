#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "t88/encode/page_writer.hpp"
#include "t88/encode/symbols/glyphs.hpp"
#include "t88/encode/symbols/likeness.hpp"

// Chooses the prototypes from which a page's shapes are coded. A shape that differs from its prototype by as
// much as a pixel is sent as a refinement of it, so a poor match costs octets and never changes the page.
namespace huefax::t88 {

struct Match {
  std::uint32_t prototype = 0;
  Shift shift;  // the prototype's top left, from the shape's
};

struct Matching {
  std::vector<Bitmap> prototypes;  // the known ones first; some may be unused
  std::vector<Match> matches;      // by shape
};

// `known` are prototypes that the decoder holds already.
Matching match_exactly(std::span<const Shape> shapes, std::span<const Bitmap> known);

// Merges the prototypes of an exact matching while that makes the page cheaper.
Matching match_loosely(std::span<const Shape> shapes, Matching exact, std::size_t known_count,
                       const PageLayout& layout);

}  // namespace huefax::t88
