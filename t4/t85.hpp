#pragma once

#include "base/executor.hpp"
#include "base/octets.hpp"
#include "base/raster.hpp"

// Bilevel pages in JBIG, under the profile of T.85.
namespace huefax::t4 {

// With stripes of 128 rows, which every T.85 receiver takes. Of the templates and AT positions that it tries,
// it keeps the one with the fewest octets.
Result<Octets> encode_t85(const Raster& page, const Executor& executor = {});

struct DecodedT85 {
  Raster raster;
  // Those that the header promises and the data lacks; 1 if the header leaves the height open.
  std::uint32_t missing_rows = 0;
};

// Ignores padding. Data that breaks off gives the stripes that are whole, and is an error only if none is.
Result<DecodedT85> decode_t85(OctetView octets, const Limits& limits = {});

}  // namespace huefax::t4
