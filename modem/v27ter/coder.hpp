#pragma once

#include "modem/scheme.hpp"

namespace huefax::modem::v27ter {

// Between data bits, the first in time lowest, and labels, which count the absolute phase in steps of 45 or
// 90 degrees. One serves one direction.
class Coder {
 public:
  explicit Coder(int bits_per_second) : bits_(bits_per_second == 4800 ? 3 : 2) {}

  Scheme scheme() const;

  // Segments 3 and 4 of the long sequence, which is the one that T.4 uses. The coder is then ready for
  // segment 5.
  Training train(bool long_training);

  unsigned encode(unsigned bits);
  unsigned decode(unsigned label);

 private:
  unsigned scramble(unsigned bits, unsigned count);
  unsigned scrambling_bit() const;
  void remember(unsigned line_bit);

  unsigned bits_;
  unsigned history_ = 0;  // of the line's bits, the newest lowest
  int repeats_ = 0;
  unsigned phase_ = 0;
};

}  // namespace huefax::modem::v27ter
