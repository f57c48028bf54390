#pragma once

#include <algorithm>

#include "modem/dsp/kernels.hpp"

// Arithmetic on a block of symbols.
namespace huefax::modem {

// e to the i times an angle of up to a radian.
inline Point small_turn(float angle) {
  const float square = angle * angle;
  return {1 + square * (-1.0F / 2 + square * (1.0F / 24 - square * (1.0F / 720))),
          angle * (1 + square * (-1.0F / 6 + square * (1.0F / 120)))};
}

// Multiplies the symbols by `rotor`, and by so many radians more for each symbol after the block's middle.
inline Symbols turned(const Symbols& symbols, Point rotor, float radians) {
  Symbols result;
  for (int n = 0; n < int{block_symbols}; ++n) {
    const Point turn = small_turn(radians * (static_cast<float>(n) - (block_symbols - 1) / 2.0F));
    const float re = rotor.real() * turn.real() - rotor.imag() * turn.imag();
    const float im = rotor.real() * turn.imag() + rotor.imag() * turn.real();
    result.re[n] = symbols.re[n] * re - symbols.im[n] * im;
    result.im[n] = symbols.re[n] * im + symbols.im[n] * re;
  }
  return result;
}

// The sum of each of `a` times the conjugate of its fellow in `b`.
inline Point inner_product(const Symbols& a, const Symbols& b) {
  constexpr std::size_t lanes = 4;
  Points<lanes> sums;
  for (std::size_t start = 0; start < block_symbols; start += lanes) {
    for (std::size_t lane = 0, n = start; lane < lanes; ++lane, ++n) {
      sums.re[lane] += a.re[n] * b.re[n] + a.im[n] * b.im[n];
      sums.im[lane] += a.im[n] * b.re[n] - a.re[n] * b.im[n];
    }
  }
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

inline float energy_of(const Symbols& symbols) { return inner_product(symbols, symbols).real(); }

inline Symbols operator-(const Symbols& a, const Symbols& b) {
  Symbols difference;
  for (std::size_t n = 0; n < block_symbols; ++n) {
    difference.re[n] = a.re[n] - b.re[n];
    difference.im[n] = a.im[n] - b.im[n];
  }
  return difference;
}

// The block of baseband that begins at this place in half a window.
inline Symbols part_of(const Window::value_type& half, std::size_t first) {
  Symbols part;
  std::copy_n(&half.re[first], block_symbols, part.re.begin());
  std::copy_n(&half.im[first], block_symbols, part.im.begin());
  return part;
}

}  // namespace huefax::modem
