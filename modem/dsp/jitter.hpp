#pragma once

#include "modem/dsp/signal_space.hpp"

namespace huefax::modem {

// Follows phase jitter from symbol to symbol, which a loop that steps by blocks is too slow for. That adds
// noise, so it does so only where errors lie more around the origin than towards it.
class JitterFollower {
 public:
  bool active() const { return across_ > 1.5F * along_; }

  // Takes the jitter out of the symbols, and returns its mean in radians.
  float remove(const SignalSpace& space, Symbols& symbols);

  // The errors of a sound block, with the jitter in them.
  void measure(const SignalSpace& space, const Symbols& errors, const Symbols& nearest);

  void hand_over(float radians) { phase_ -= radians; }  // to the carrier loop
  void restart() { phase_ = 0; }

 private:
  // Mean squared errors, as shares of the signal. They begin as at 30 dB.
  float along_ = 5e-4F;
  float across_ = 5e-4F;
  float phase_ = 0;
  float weight_ = 1;  // of the symbols that it rests on
};

}  // namespace huefax::modem
