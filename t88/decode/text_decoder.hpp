#pragma once

#include <memory>

#include "t88/decode/field_reader.hpp"
#include "t88/segments.hpp"

namespace huefax::t88::decoding {

// Shared, since a dictionary may export the symbols of another and outlive it.
using Symbol = std::shared_ptr<const Bitmap>;

// T.88 6.4.5, into a bitmap filled with the default pixel. The reader has been told its tables and IDs.
Status decode_text(const TextRegionHeader& header, std::span<const Symbol> symbols, FieldReader& reader,
                   Bitmap& region, Budget& budget);

}  // namespace huefax::t88::decoding
