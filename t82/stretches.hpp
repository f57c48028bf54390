#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "t82/model.hpp"

namespace huefax::t82 {

// Part of a row, cut into stretches of pixels that share a context. A context holds the pixel to the left, so
// all but the last pixel of a stretch repeat that one.
struct Stretches {
  static constexpr std::uint32_t max_pixels = 44 * span_pixels;
  using Column = std::array<std::uint32_t, max_pixels + 2 * span_pixels>;  // vectors write past the end

  alignas(64) Column contexts;
  alignas(64) Column repeats;  // the pixels before the last
  alignas(64) Column flips;    // 1 if the last pixel differs from the one to its left
};

// Cuts the pixels of model.row() from `start`, a multiple of span_pixels, up to `end`. Returns the count.
std::size_t find_stretches(const Model& model, std::uint32_t start, std::uint32_t end, Stretches& found);

}  // namespace huefax::t82
