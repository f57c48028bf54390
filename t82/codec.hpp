#pragma once

#include <span>
#include <vector>

#include "base/executor.hpp"
#include "base/raster.hpp"
#include "t82/header.hpp"
#include "t82/options.hpp"

// Whole images to and from JBIG entities (BIEs) of one resolution layer. Encoder and Decoder stream.
namespace huefax::t82 {

// A bilevel raster. With the default options the result is a T.85 page.
Result<Octets> encode(const Raster& page, const Options& options = {});

// A BIE of one plane. Whatever follows it is ignored.
Result<Raster> decode(OctetView bie, const Limits& limits = {});

// Planes of whole packed rows, the most significant first.
Result<Octets> encode_planes(std::span<const OctetView> planes, std::uint32_t width,
                             const Options& options = {}, const Executor& executor = {});

// A bilevel raster for each plane. For `strict`, see Decoder::be_strict().
Result<std::vector<Raster>> decode_planes(OctetView bie, const Limits& limits = {},
                                          const Executor& executor = {}, bool strict = false);

// The octets that one plane of whole packed rows adds to a BIE, markers included. It uses the first of
// at_offsets. For an estimate, pass some of the rows.
Result<std::size_t> coded_size(OctetView plane, std::uint32_t width, const Options& options = {});

}  // namespace huefax::t82
