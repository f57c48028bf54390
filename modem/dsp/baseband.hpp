#pragma once

#include <vector>

#include "modem/dsp/passband.hpp"
#include "modem/dsp/slice.hpp"

namespace huefax::modem {

// The recent samples of a burst, which can be read as baseband at any time and as often as need be. Times are
// in samples from the first. A block's time is that of its first symbol.
class Baseband {
 public:
  explicit Baseband(const Passband& passband) : passband_(&passband) {}

  void hear(const Slice& slice);
  void forget_before(double block_time);

  double symbol() const { return passband_->symbol_samples; }
  double symbols(std::size_t count) const { return static_cast<double>(count) * symbol(); }
  double end() const { return static_cast<double>(first_ + std::ssize(samples_)); }

  // Whether all that the block needs has come.
  bool reaches(double block_time) const;

  Window window(double block_time) const;
  // Makes the window of one block into that of the next, whose time is given.
  void advance(Window& window, double block_time) const;

  // Bit n: symbol n of the block lies in a gap, or beside one.
  unsigned erased(double block_time) const;
  // Whether no gap reaches into the block's window.
  bool whole(double block_time) const;

 private:
  struct Gap {
    double start = 0;
    double end = 0;
  };

  const Passband* passband_;
  std::int64_t first_ = 0;
  std::vector<std::int16_t> samples_;
  std::vector<Gap> gaps_;
};

}  // namespace huefax::modem
