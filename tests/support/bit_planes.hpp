#pragma once

#include <cstdint>
#include <random>

#include "base/octets.hpp"

namespace huefax::test {

// A number from `least` to `most`, the same with every standard library.
inline std::uint32_t pick(std::mt19937& random, std::uint32_t least, std::uint32_t most) {
  return least + static_cast<std::uint32_t>(random() % (std::uint64_t{most} - least + 1));
}

// Packed rows in bands of what a coder treats differently: blank, solid, repeated rows, long runs, specks,
// periodic patterns and noise.
Octets random_plane(std::mt19937& random, std::uint32_t width, std::uint32_t height);

// The artificial image of T.82 7.2.1, as packed rows.
inline constexpr std::uint32_t t82_image_width = 1960;
inline constexpr std::uint32_t t82_image_height = 1951;
Octets t82_test_image();

}  // namespace huefax::test
