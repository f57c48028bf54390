#pragma once

#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "t30/signals.hpp"

namespace huefax::t30 {

// What one end heard in one stretch of a call. Powers are mean squares of 16-bit samples.
struct LineStretch {
  float loudest = -1;  // of its windows of 100 ms; negative if no samples came
  float quietest = -1;
  float point_energy = 0;          // of the points nearest to the image symbols heard
  float error_energy = 0;          // of the symbols' distances from those points
  std::uint32_t lost_samples = 0;  // within image bursts
};

// The symbols of a call at one rate.
struct Constellation {
  Rate rate;
  std::uint64_t symbols = 0;
  double point_energy = 0;
  double error_energy = 0;
  std::vector<std::int8_t> points;  // x and y of symbols taken evenly from the whole call
};

// docs/call-record.md describes its JSON form.
struct LineMeasures {
  Duration step{};  // the length of each stretch
  std::vector<LineStretch> stretches;
  std::vector<Constellation> constellations;
};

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

double to_dbm0(double power);

}  // namespace huefax::t30
