#pragma once

#include "modem/dsp/jitter.hpp"

namespace huefax::modem {

// All that a receiver must know to read the next block of symbols.
struct Lock {
  Taps taps;
  double time = 0;      // of the block's first symbol, in samples
  double drift = 0;     // by how much the far end's symbols are too long, as a share
  Point rotor = 1;      // undoes the gain and phase at the block's middle
  float frequency = 0;  // the carrier's offset, in radians a symbol
  float noise = 0;      // the symbols' mean squared error
  JitterFollower jitter;
};

// 13 Hz at 1,200 symbols a second. The standards allow 7.
inline constexpr float widest_frequency_offset = 0.068F;

}  // namespace huefax::modem
