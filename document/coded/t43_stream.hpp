#pragma once

#include "document/convert.hpp"
#include "os/input_file.hpp"

namespace huefax::document {

// False for a file whose stripes are not all there, or are out of proportion to its size: streaming would
// find that out only after much work. It leaves the descriptor where it is, that many octets into the entity.
bool is_worth_streaming(const os::Descriptor& input, std::size_t octets_read);

// Converts the one input, a T.43 entity of which `start` has been read, to PNM. Under stripe interleave its
// memory does not grow with the page.
Result<Converted> stream_t43_to_pnm(const os::Descriptor& input, Octets start, const Conversion& conversion);

}  // namespace huefax::document
