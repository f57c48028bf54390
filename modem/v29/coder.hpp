#pragma once

#include "modem/scheme.hpp"
#include "modem/scrambler.hpp"

namespace huefax::modem::v29 {

// Between data bits, the first in time lowest, and labels: Q1 above the absolute phase in eighths of a turn.
// One serves one direction.
class Coder {
 public:
  explicit Coder(int bits_per_second) : bits_(bits_per_second / 2400) {}

  Scheme scheme() const;

  // Segments 2 and 3, after which the coder is ready for segment 4.
  Training train(bool long_training);

  // 2.2.2: at 7,200 bit/s, Q1 is zero.
  unsigned encode(unsigned bits) {
    const unsigned quadbit = scrambler_.scramble(bits, bits_) << (4 - bits_);
    phase_ = (phase_ + tribit_phases[quadbit >> 1]) & 7;
    return (quadbit & 1) << 3 | phase_;
  }

  unsigned decode(unsigned label) {
    const unsigned quadbit = unsigned{phase_tribits[(label - phase_) & 7]} << 1 | label >> 3;
    phase_ = label & 7;
    return scrambler_.descramble(quadbit >> (4 - bits_), bits_);
  }

 private:
  unsigned bits_;
  Scrambler scrambler_;
  unsigned phase_ = 0;
};

}  // namespace huefax::modem::v29
