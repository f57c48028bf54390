#include "sim/script/burst_meter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace huefax::sim {
namespace {

using namespace std::chrono_literals;

constexpr int threshold = 250;  // the peak of a tone at -39 dBm0
// Over the 25 ms that follow an echo protection tone, and under the 55 ms between two signals.
constexpr Duration shortest_gap = 35ms;

}  // namespace

// A sine at full scale is +3.14 dBm0 (G.711).
double BurstMeter::Burst::level_dbm0() const {
  const double samples = 1 + to_seconds(ended - began) * samples_per_second;
  return 3.14 + 10 * std::log10(2 * energy / samples / (32768.0 * 32768.0));
}

double BurstMeter::Burst::frequency_hz() const {
  return crossings < 2 ? 0 : static_cast<double>(crossings - 1) / to_seconds(last_crossing - first_crossing);
}

void BurstMeter::hear(std::span<const std::int16_t> samples) {
  for (const int sample : samples) {
    hear(sample);
    now_ += SampleCount(1);
  }
}

void BurstMeter::hear(int sample) {
  const bool loud = std::abs(sample) > threshold;
  if (bursts_.empty() || bursts_.back().over) {
    if (!loud) {
      return;
    }
    bursts_.push_back(
        {.began = now_, .last_ended = bursts_.empty() ? std::nullopt : std::optional(bursts_.back().ended)});
  }
  Burst& burst = bursts_.back();
  burst.energy += sample * sample;
  if (!loud) {
    burst.over = now_ - burst.ended > shortest_gap;
    return;
  }
  burst.ended = now_;
  if (std::exchange(below_, sample < 0) && sample > 0) {
    burst.first_crossing = burst.crossings++ == 0 ? now_ : burst.first_crossing;
    burst.last_crossing = now_;
  }
}

const BurstMeter::Burst* BurstMeter::burst_by(Instant time) const {
  const auto later = std::ranges::upper_bound(bursts_, time, {}, &Burst::began);
  return later == bursts_.begin() ? nullptr : &later[-1];
}

}  // namespace huefax::sim
