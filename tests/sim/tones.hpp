#pragma once

#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "sim/audio_line.hpp"

// Test tones over an audio line, and what arrives of them.
namespace huefax::sim::tones {

using Samples = std::vector<std::int16_t>;

inline constexpr std::size_t second = samples_per_second;
inline constexpr double sent_amplitude = 4554;  // a sine at -14 dBm0

// A line that changes nothing, for one impairment to be added to.
inline AudioLineSettings perfect() {
  return {.gain_db = 0, .snr_db = {}, .frequency_shift_hz = 0, .delay = {}, .companding = Companding::none};
}

inline double angle_at(double hertz, std::size_t n) {
  return 2 * std::numbers::pi * hertz * static_cast<double>(n) / second;
}

inline Samples sine(double hertz, std::size_t length = 2 * second) {
  Samples samples(length);
  for (std::size_t n = 0; n < length; ++n) {
    samples[n] = static_cast<std::int16_t>(std::lround(sent_amplitude * std::sin(angle_at(hertz, n))));
  }
  return samples;
}

struct Ears {
  Samples caller;
  Samples answerer;
};

inline Ears carry(const AudioLineSettings& settings, const Samples& from_caller, Samples from_answerer = {}) {
  from_answerer.resize(from_caller.size());
  Ears ears{from_caller, from_answerer};
  AudioLine line(settings);
  for (std::size_t start = 0; start < from_caller.size(); start += block_samples) {
    line.exchange(AudioLine::Block(&ears.caller[start], block_samples),
                  AudioLine::Block(&ears.answerer[start], block_samples));
  }
  return ears;
}

// The last second, by which time the filters have settled, in dB above what was sent.
struct Measured {
  double total_db;
  double at_frequency_db;
  double elsewhere_db;
};
inline Measured measure(const Samples& samples, double hertz) {
  std::complex<double> sum;
  for (std::size_t n = samples.size() - second; n < samples.size(); ++n) {
    sum += std::polar(2.0 / second, -angle_at(hertz, n)) * static_cast<double>(samples[n]);
  }
  double total = 0;
  double elsewhere = 0;
  for (std::size_t n = samples.size() - second; n < samples.size(); ++n) {
    total += std::pow(samples[n], 2) / second;
    elsewhere += std::pow(samples[n] - (sum * std::polar(1.0, angle_at(hertz, n))).real(), 2) / second;
  }
  const auto in_db = [](double power) {
    return 10 * std::log10(2 * power / (sent_amplitude * sent_amplitude));
  };
  return {in_db(total), in_db(std::norm(sum) / 2), in_db(elsewhere)};
}

}  // namespace huefax::sim::tones
