#pragma once

#include <cstdint>

#include "base/result.hpp"

// Arithmetic coding can state a picture of any size in a few octets, and any data decodes to something. So
// nothing tells a false size from a true one, and a page larger than real use must bring data to match.
namespace huefax::inline base {

enum class PixelKind { bilevel, tone };

// A3 and tabloid, at 1200 dpi in black and white or at 400 dpi in tones, need no data at all.
Status admit_for_data(std::uint64_t width, std::uint64_t height, PixelKind kind, std::uint64_t coded_octets);

}  // namespace huefax::inline base
