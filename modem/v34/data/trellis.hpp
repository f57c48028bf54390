#pragma once

#include <array>

#include "modem/v34/parameters.hpp"

// 9.6.3. A state has the leftmost delay of its figure in bit 0, and gives Y0 from its highest bit.
namespace huefax::modem::v34 {

// Table 13: Y4 to Y1, with Y1 lowest, from the subsets of a 4D symbol's two points.
constexpr unsigned trellis_input(unsigned first, unsigned second) {
  constexpr std::array<std::array<unsigned, 4>, 4> low_bits = {
      {{0, 0, 1, 1}, {3, 2, 2, 3}, {5, 5, 4, 4}, {6, 7, 7, 6}}};
  return low_bits[first & 3][second & 3] | ((first ^ second) & 4) << 1;
}

// Which of those bits the code uses.
constexpr unsigned input_mask(TrellisCode code) {
  return std::array{0b0011U, 0b1011U, 0b1111U}.at(static_cast<std::size_t>(code));
}

constexpr unsigned trellis_output(TrellisCode code, unsigned state) {
  return state >> (3 + static_cast<unsigned>(code));
}

// Figures 10, 11 and 12.
constexpr unsigned next_state(TrellisCode code, unsigned state, unsigned input) {
  const auto delay = [state](unsigned place) { return state >> (place - 1) & 1; };
  const auto y = [input](unsigned number) { return input >> (number - 1) & 1; };
  const unsigned y0 = trellis_output(code, state);
  if (code == TrellisCode::states_16) {
    return y0 | (delay(1) ^ y(2) ^ y0) << 1 | (delay(2) ^ y(2)) << 2 | (delay(3) ^ y(1)) << 3;
  }
  if (code == TrellisCode::states_32) {
    return y0 | (delay(1) ^ y(2)) << 1 | (delay(2) ^ y(1)) << 2 | (delay(3) ^ y(4)) << 3 |
           (delay(4) ^ y(2)) << 4;
  }
  const unsigned first_sum = delay(1) ^ delay(2);
  const unsigned second_sum = delay(2) ^ y(1);
  return (y(4) ^ first_sum ^ (delay(3) & second_sum)) |
         (first_sum ^ delay(4) ^ y(3) ^ (delay(3) & y(2))) << 1 | (second_sum ^ delay(3)) << 2 |
         delay(3) << 3 | y0 << 4 | (delay(5) ^ delay(3) ^ y(2)) << 5;
}

}  // namespace huefax::modem::v34
