#pragma once

#include "modem/dsp/baseband.hpp"
#include "modem/dsp/lock.hpp"

namespace huefax::modem::v34 {

// Equalises block after block, and follows the timing, carrier, gain and line by the errors that it is shown.
// Its symbols have a mean power of one.
class Tracker {
 public:
  Tracker(const Baseband& line, const Lock& lock);

  const Lock& lock() const { return lock_; }
  const Window& window() const { return window_; }

  // Each block is read, perhaps learnt from, and then left.
  Symbols read(const Baseband& line);
  void next(const Baseband& line);

  // `power` is the mean of `wanted`, which may be in any units.
  void follow(const Baseband& line, const Symbols& wanted, const Symbols& errors, float power);
  void adapt_equaliser(const Symbols& errors);

  // The symbols have turned out to be this many times what they should.
  void correct(Point gain);

 private:
  Lock lock_;
  Window window_;
  float blocks_followed_ = 0;  // since the last correction
};

// The lock so many symbols later, or earlier.
Lock moved(Lock lock, const Baseband& line, double symbols);

}  // namespace huefax::modem::v34
