#pragma once

#include "document/convert.hpp"
#include "document/input_file.hpp"

namespace huefax::document {

// Converts the one input, a T.43 entity of which `start` has been read, to PNM. Under stripe interleave its
// memory does not grow with the page.
Result<Converted> stream_t43_to_pnm(const Descriptor& input, Octets start, const Conversion& conversion);

}  // namespace huefax::document
