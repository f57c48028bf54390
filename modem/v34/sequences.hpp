#pragma once

#include <vector>

#include "modem/dsp/kernels.hpp"
#include "modem/v34/parameters.hpp"

// The training signals of 10.1.3 and 10.2, as symbols with a mean power of one.
namespace huefax::modem::v34 {

using Sequence = std::vector<Point>;

// A point of the 4-point or the 16-point constellation, from I1, I2, Q1 and Q2 with I1 lowest.
Point training_point(unsigned bits, bool sixteen_points);

// S and S bar, or Sh and Sh bar.
Sequence s_and_s_bar(std::size_t s_length, std::size_t s_bar_length);
Sequence pp();
Sequence trn(Role sender, bool sixteen_points, std::size_t length);
Sequence b1(const DataMode& mode);

// Equation 10-2 is printed with k(k - 1), which makes a square wave. Only k(k - I) gives a sequence that can
// train an equaliser, so we send that, and take either.
Sequence pph(bool as_printed = false);

// What opens every burst of the primary channel: S, S bar and PP.
Sequence primary_preamble();
inline constexpr std::size_t s_symbols = 128;
inline constexpr std::size_t s_bar_symbols = 16;
inline constexpr std::size_t pp_symbols = 288;

inline Sequence joined(Sequence first, const Sequence& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace huefax::modem::v34
