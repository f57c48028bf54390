#pragma once

#include "base/executor.hpp"
#include "base/limits.hpp"
#include "base/octets.hpp"
#include "t43/decoder.hpp"
#include "t43/image.hpp"
#include "t43/options.hpp"

// Whole pages to and from entities, FF A8 to FF A9. Encoder and Decoder stream.
namespace huefax::t43 {

Result<Octets> encode(const Image& image, const CodingOptions& options = {}, const Executor& executor = {});

// Ignores whatever follows the ending marker.
Result<Image> decode(OctetView entity, const Limits& limits = {}, const Executor& executor = {});

// Checks the whole entity's structure, but decodes no pixel.
Result<Outline> outline(OctetView entity, const Limits& limits = {});

}  // namespace huefax::t43
