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
  std::uint32_t missing_rows = 0;
};

// The rows that JBIG data lost by breaking off. If the height was left open, that is one stripe at least.
std::uint32_t rows_missing(std::uint32_t stated_height, std::uint32_t rows_decoded, const Limits& limits);

// Ignores padding. Data that breaks off gives the stripes that are whole, and is an error only if none is.
Result<DecodedT85> decode_t85(OctetView octets, const Limits& limits = {});

}  // namespace huefax::t4
