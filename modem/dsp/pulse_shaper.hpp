#pragma once

#include <vector>

#include "modem/dsp/passband.hpp"

namespace huefax::modem {

// Turns symbols into samples.
class PulseShaper {
 public:
  // Symbols of this mean power give samples of this root mean square, which must be under 4,000.
  PulseShaper(const Passband& passband, float symbol_power, float rms);

  void put(std::span<const Point> symbols);

  // Plays as many samples as the symbols so far allow, and returns the count. A pulse lasts twice the
  // passband's reach, so that many zeros must follow the last.
  std::size_t play(std::span<std::int16_t> samples);
  bool empty() const { return parts_.size() - played_ < filter_length; }

 private:
  const Passband* passband_;
  float gain_;
  std::vector<std::int16_t> parts_;  // real and imaginary, on the carrier
  std::size_t played_ = 0;
  std::size_t row_ = 0;
  std::size_t carrier_phase_ = 0;
};

}  // namespace huefax::modem
