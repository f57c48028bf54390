#pragma once

#include <unistd.h>

#include <cstdint>
#include <random>
#include <system_error>

#include "base/octets.hpp"

namespace huefax::net {

// For tags, identifiers and first sequence numbers, which a stranger must not guess.
inline std::uint32_t random_number() { return std::random_device()(); }

inline Octets random_octets(std::size_t count) {  // up to 256
  Octets octets(count);
  if (getentropy(octets.data(), count) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot get random numbers");
  }
  return octets;
}

inline std::string random_token(std::size_t octets = 8) { return to_hex(random_octets(octets)); }

}  // namespace huefax::net
