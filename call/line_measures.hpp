#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "base/time.hpp"

namespace huefax::inline call {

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
  std::string_view modem;  // a constant
  int bits_per_second = 0;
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

double to_dbm0(double power);

}  // namespace huefax::inline call
