#pragma once

#include <vector>

#include "t88/decode/budget.hpp"
#include "t88/segments.hpp"

namespace huefax::t88::decoding {

struct PatternDictionary {
  std::vector<Bitmap> patterns;  // at least one, and all of one size
};

// T.88 6.7.5.
Result<PatternDictionary> decode_patterns(const PatternDictionaryHeader& header, OctetView data,
                                          Budget& budget);

// T.88 6.6.5, into a bitmap filled with the default pixel.
Status decode_halftone(const HalftoneRegionHeader& header, const PatternDictionary& dictionary,
                       OctetView data, Bitmap& region, Budget& budget);

}  // namespace huefax::t88::decoding
