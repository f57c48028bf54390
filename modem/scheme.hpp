#pragma once

#include <vector>

#include "modem/dsp/passband.hpp"
#include "modem/dsp/signal_space.hpp"

namespace huefax::modem {

// What an image modem's standard lays down for one rate.
struct Scheme {
  const Passband* passband = nullptr;
  const SignalSpace* data = nullptr;
  const SignalSpace* training = nullptr;  // holds the points of the equaliser's pattern
  const Trellis* trellis = nullptr;       // if the data is trellis coded
  unsigned bits_per_symbol = 0;
  // In symbols:
  std::size_t silence_before = 0;  // the training, even without an echo protection tone
  std::size_t ones_before = 0;     // scrambled, between the training's own points and the data
  std::size_t ones_after = 0;
  std::size_t silence_after = 0;
};

// A training up to its scrambled ones: two points in turn, a pattern for the equaliser, and perhaps a bridge.
struct Training {
  std::vector<Point> symbols;
  std::size_t alternation = 0;  // its length
  std::size_t period = 0;       // of the pattern, if it repeats
};

// The first bit in time is the lowest. This gives the change of phase in eighths of a turn, by Table 1 of
// V.29 and of V.27 ter.
inline constexpr std::array<std::uint8_t, 8> tribit_phases = {1, 6, 2, 5, 0, 7, 3, 4};
inline constexpr auto phase_tribits = [] {
  std::array<std::uint8_t, 8> tribits{};
  for (std::size_t tribit = 0; tribit < tribits.size(); ++tribit) {
    tribits.at(tribit_phases.at(tribit)) = static_cast<std::uint8_t>(tribit);
  }
  return tribits;
}();

}  // namespace huefax::modem
