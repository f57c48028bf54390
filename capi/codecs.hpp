#pragma once

#include "capi/boundary.hpp"
#include "page/page.hpp"

namespace huefax::capi {

// Where a function has only one coding, the options need not name it.
Result<huefax_codec_options> read_codec_options(const huefax_codec_options* theirs,
                                                std::uint32_t implied_coding = 0);
Result<Octets> encode(const page::Page& page, const huefax_codec_options& options, Warnings& warnings);

}  // namespace huefax::capi
