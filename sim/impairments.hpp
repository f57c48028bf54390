#pragma once

#include <array>
#include <complex>
#include <random>
#include <vector>

#include "sim/audio_line.hpp"

// The stages of an AudioLine. Each changes a block in place.
namespace huefax::sim {

using Waveform = std::array<float, block_samples>;

float amplitude_ratio(double decibels);
float rms_of_dbm0(double level);

// Each use of chance on a line has a stream of its own.
std::mt19937_64 seeded_random(std::uint64_t seed, std::uint32_t stream);

// A block together with the samples that came before it.
class History {
 public:
  explicit History(std::size_t depth) : samples_(depth + block_samples) {}

  // Oldest first, and ending with `block`.
  const std::vector<float>& push(const Waveform& block);

 private:
  std::vector<float> samples_;
};

class Delay {
 public:
  explicit Delay(std::size_t samples) : history_(samples) {}
  void apply(Waveform& block);

 private:
  History history_;
};

// Moves every frequency by the same amount, as a carrier system with two oscillators does.
class FrequencyShift {
 public:
  static constexpr std::size_t latency = 47;

  // The jitter is from peak to peak, at 50 Hz.
  explicit FrequencyShift(double hertz, double jitter_degrees = 0);
  void apply(Waveform& block, double more_degrees = 0);

 private:
  History history_{2 * latency};
  std::array<float, (latency + 1) / 2> hilbert_taps_{};  // at the odd distances from the centre
  std::array<std::complex<float>, block_samples> turns_{};
  double radians_per_block_;
  double phase_ = 0;
};

// Plays the signal faster or slower. The delay that this uses up is made good during silence; a signal that
// lasts over two minutes slips, as it would on a real network.
class ClockError {
 public:
  explicit ClockError(double ppm);
  std::size_t latency() const { return taps / 2 + slack_; }
  void apply(Waveform& block);

 private:
  static constexpr std::size_t taps = 48;
  static constexpr std::size_t phases = 1024;

  double drift_;  // samples gained per sample
  std::size_t slack_;
  double lead_;  // how far into the history the next output lies, from 0 to twice the slack
  History history_;
  std::vector<std::array<float, taps>> kernels_;
};

// Gain hits, and impulses against a signal of this root mean square.
void apply_hits(Waveform& block, Instant now, std::span<const Hit> hits, float signal_rms);

// White and Gaussian. The standard's distributions differ between libraries, so they are not used.
void add_noise(Waveform& block, float rms, std::mt19937_64& random);

}  // namespace huefax::sim
