#include "sim/impairments.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace huefax::sim {
namespace {

using std::numbers::pi;

// For x from -1 to 1.
double blackman(double x) { return 0.42 + 0.5 * std::cos(pi * x) + 0.08 * std::cos(2 * pi * x); }

double sinc(double x) { return x == 0 ? 1 : std::sin(pi * x) / (pi * x); }

bool silent(const std::vector<float>& samples) {
  return std::ranges::all_of(samples, [](float sample) { return sample == 0; });
}

// Eight sums side by side, which the compiler can make into vectors.
template <std::size_t size>
float dot(const std::array<float, size>& kernel, const float* samples) {
  std::array<float, 8> sums{};
  for (std::size_t start = 0; start < size; start += sums.size()) {
    for (std::size_t lane = 0; lane < sums.size(); ++lane) {
      sums[lane] += kernel[start + lane] * samples[start + lane];
    }
  }
  return (sums[0] + sums[4]) + (sums[1] + sums[5]) + (sums[2] + sums[6]) + (sums[3] + sums[7]);
}

}  // namespace

float amplitude_ratio(double decibels) { return static_cast<float>(std::pow(10.0, decibels / 20)); }

// G.711: a sine at full scale is at +3.14 dBm0.
float rms_of_dbm0(double level) {
  return 32767 / std::numbers::sqrt2_v<float> * amplitude_ratio(level - 3.14);
}

std::mt19937_64 seeded_random(std::uint64_t seed, std::uint32_t stream) {
  std::seed_seq sequence{static_cast<std::uint32_t>(seed), static_cast<std::uint32_t>(seed >> 32), stream};
  return std::mt19937_64(sequence);
}

const std::vector<float>& History::push(const Waveform& block) {
  std::ranges::copy(block, std::copy(samples_.begin() + block_samples, samples_.end(), samples_.begin()));
  return samples_;
}

void Delay::apply(Waveform& block) { std::copy_n(history_.push(block).begin(), block.size(), block.begin()); }

FrequencyShift::FrequencyShift(double hertz, double jitter_degrees)
    : radians_per_block_(2 * pi * hertz * block_samples / samples_per_second) {
  for (std::size_t tap = 0; tap < hilbert_taps_.size(); ++tap) {
    const auto distance = static_cast<double>(2 * tap + 1);
    hilbert_taps_[tap] = static_cast<float>(2 / (pi * distance) * blackman(distance / (latency + 1)));
  }
  for (std::size_t n = 0; n < turns_.size(); ++n) {
    const double share = static_cast<double>(n) / block_samples;  // a block is one period of the jitter
    turns_[n] =
        std::polar(1.0, radians_per_block_ * share + jitter_degrees * pi / 360 * std::sin(2 * pi * share));
  }
}

void FrequencyShift::apply(Waveform& block, double more_degrees) {
  const std::vector<float>& samples = history_.push(block);
  const std::complex<float> start(std::polar(1.0, phase_ + more_degrees * pi / 180));
  phase_ = std::fmod(phase_ + radians_per_block_, 2 * pi);
  if (silent(samples)) {
    return;
  }
  Waveform quadrature{};
  for (std::size_t tap = 0; tap < hilbert_taps_.size(); ++tap) {
    const float* const earlier = &samples[latency - (2 * tap + 1)];
    const float* const later = &samples[latency + (2 * tap + 1)];
    for (std::size_t n = 0; n < block_samples; ++n) {
      quadrature[n] += hilbert_taps_[tap] * (earlier[n] - later[n]);
    }
  }
  for (std::size_t n = 0; n < block_samples; ++n) {
    const float cosine = start.real() * turns_[n].real() - start.imag() * turns_[n].imag();
    const float sine = start.real() * turns_[n].imag() + start.imag() * turns_[n].real();
    block[n] = samples[latency + n] * cosine - quadrature[n] * sine;
  }
}

ClockError::ClockError(double ppm)
    : drift_(ppm * 1e-6),
      slack_(static_cast<std::size_t>(std::abs(drift_) * 120 * samples_per_second) + 1),
      lead_(static_cast<double>(slack_)),
      history_(taps + 2 * slack_),
      kernels_(phases) {
  constexpr double half = taps / 2.0;
  for (std::size_t phase = 0; phase < phases; ++phase) {
    for (std::size_t tap = 0; tap < taps; ++tap) {
      const double distance = static_cast<double>(tap) - half - static_cast<double>(phase) / phases;
      kernels_[phase][tap] = static_cast<float>(sinc(distance) * blackman(distance / (half + 1)));
    }
  }
}

void ClockError::apply(Waveform& block) {
  const std::vector<float>& samples = history_.push(block);
  const auto middle = static_cast<double>(slack_);
  if (silent(samples)) {
    lead_ = middle;
    return;
  }
  for (std::size_t n = 0; n < block_samples; ++n) {
    const auto position = static_cast<std::size_t>(lead_ * phases);
    block[n] = dot(kernels_[position % phases], &samples[n + position / phases]);
    lead_ += drift_;
    if (lead_ < 0 || lead_ > 2 * middle) {
      lead_ = middle;
    }
  }
}

// An impulse rings in the middle of the band, and dies away in a millisecond or two.
void apply_hits(Waveform& block, Instant now, std::span<const Hit> hits, float signal_rms) {
  using namespace std::chrono_literals;
  for (const Hit& hit : hits) {
    const float ratio = amplitude_ratio(hit.size);
    for (std::size_t n = 0; n < block_samples; ++n) {
      const Instant then = now + SampleCount(n);
      if (hit.kind == Hit::Kind::gain && hit.holds_at(then)) {
        block[n] *= ratio;
      } else if (hit.kind == Hit::Kind::impulse && hit.at <= then && then < hit.at + 5ms) {
        const double seconds = to_seconds(then - hit.at);
        block[n] += signal_rms * ratio *
                    static_cast<float>(std::exp(-2000 * seconds) * std::cos(2 * pi * 1800 * seconds));
      }
    }
  }
}

// Marsaglia's polar method.
void add_noise(Waveform& block, float rms, std::mt19937_64& random) {
  constexpr float to_unit = 0x1p-31F;
  for (std::size_t n = 0; n < block.size();) {
    const std::uint64_t bits = random();
    const float x = static_cast<float>(static_cast<std::int32_t>(bits)) * to_unit;
    const float y = static_cast<float>(static_cast<std::int32_t>(bits >> 32)) * to_unit;
    const float square = x * x + y * y;
    if (square > 0 && square < 1) {
      const float scale = rms * std::sqrt(-2 * std::log(square) / square);
      block[n++] += x * scale;
      block[n++] += y * scale;
    }
  }
}

}  // namespace huefax::sim
