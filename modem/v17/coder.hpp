#pragma once

#include "modem/scheme.hpp"
#include "modem/scrambler.hpp"

namespace huefax::modem::v17 {

// Of segment 2, in a resync sequence (Corrigendum 1).
inline constexpr std::size_t short_pattern = 38;

struct Step {
  unsigned y0 = 0;
  unsigned next_state = 0;
};

// Figure 1's convolutional encoder. A state has the three delays from the left in bits 2 to 0, and `y` is Y2
// Y1.
constexpr Step convolve(unsigned state, unsigned y) {
  const unsigned y0 = state & 1;
  const unsigned y1 = y & 1;
  const unsigned y2 = y >> 1;
  const unsigned middle = (state >> 1 & 1) ^ y2;
  return {y0, y0 << 2 | ((state >> 2) ^ y1 ^ y2 ^ (middle & y0)) << 1 | (middle ^ (y1 & y0))};
}

// Between data bits, the first in time lowest, and the labels of Figures 2 to 5. One serves one direction.
class Coder {
 public:
  explicit Coder(int bits_per_second) : bits_(bits_per_second / 2400) {}

  Scheme scheme() const;

  // Segments 1 to 3, after which the coder is ready for segment 4.
  Training train(bool long_training);

  // Table 1 is addition modulo 4.
  unsigned encode(unsigned bits) {
    const unsigned q = scrambler_.scramble(bits, bits_);
    y_ = (y_ + q) & 3;
    const Step step = convolve(state_, y_);
    state_ = step.next_state;
    return q >> 2 << 3 | y_ << 1 | step.y0;
  }

  unsigned decode(unsigned label) {
    const unsigned q = label >> 3 << 2 | (((label >> 1) - y_) & 3);
    y_ = label >> 1 & 3;
    return scrambler_.descramble(q, bits_);
  }

 private:
  unsigned bits_;
  Scrambler scrambler_;
  unsigned y_ = 0;
  unsigned state_ = 0;
};

}  // namespace huefax::modem::v17
