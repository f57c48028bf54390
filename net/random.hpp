#pragma once

#include <cstdint>
#include <random>

namespace huefax::net {

// For tags, identifiers and first sequence numbers, which a stranger must not guess.
inline std::uint32_t random_number() { return std::random_device()(); }

}  // namespace huefax::net
