#pragma once

#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "call/line_measures.hpp"
#include "t30/signals.hpp"

namespace huefax::t30 {

// Gathers the level and the constellations that a front end hears, in under 50 kB however long the call is.
class LineMeter {
 public:
  static constexpr std::size_t most_stretches = 512;
  static constexpr std::size_t most_points = 2048;

  // Give each block here first, and then to the modem.
  void hear(Instant start, std::span<const std::int16_t> samples);

  // A symbol of a trained burst, as the equaliser gives it, and the nearest point of the modem's standard.
  void add_symbol(Rate rate, std::complex<float> symbol, std::complex<float> nearest);
  void add_loss(std::size_t sample_count);

  const LineMeasures& measures() const { return measures_; }

 private:
  LineStretch& present_stretch();
  void double_step();

  LineMeasures measures_;
  Instant now_;
  std::int64_t window_energy_ = 0;
  std::size_t window_samples_ = 0;
};

}  // namespace huefax::t30
