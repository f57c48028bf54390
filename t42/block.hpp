#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "t42/code_space.hpp"

// The vector arithmetic behind rows.hpp, and private to it.
namespace huefax::t42 {

// A stretch of pixels, with each component in an array of its own.
struct Block {
  static constexpr std::size_t capacity = 128;

  alignas(64) std::array<std::array<float, capacity>, 3> values{};
  alignas(64) std::array<std::array<std::int32_t, capacity>, 3> codes{};
  alignas(64) std::array<float, capacity> squared_excess{};  // how far outside the codes' range a pixel lay
  std::size_t size = 0;
};

// What a block's values are.
enum class Values { linear_srgb, srgb, lab };

// A change of values, then rounding to codes.
struct Conversion {
  Values from = Values::linear_srgb;  // not srgb, whose curve a table undoes faster
  Values to = Values::lab;            // not linear_srgb
  bool mixes = true;                  // false where Lab goes to Lab under the same white
  Mix mix{};
  int components = 3;  // 1 leaves out the codes of all but the first
  std::array<float, 3> scale{};
  std::array<float, 3> offset{};
  std::array<float, 3> max_code{};
};

// Fills in codes and squared_excess, and tells whether any excess is above zero. The result is the same on
// every CPU.
bool convert(const Conversion& conversion, Block& block);

}  // namespace huefax::t42
