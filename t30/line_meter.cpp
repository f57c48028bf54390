#include "t30/line_meter.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "t30/rates.hpp"

namespace huefax::t30 {
namespace {

constexpr Duration level_window = std::chrono::milliseconds(100);
constexpr auto samples_in_window =
    static_cast<std::size_t>(std::chrono::duration_cast<SampleCount>(level_window).count());

// Puts each modem's outermost point at about 100.
float plot_scale(Modulation modulation) {
  switch (modulation) {
    case Modulation::v17:
      return 11;
    case Modulation::v29:
      return 20;
    case Modulation::v34:
      return 100;
    default:
      return 64;
  }
}

double tenths(double value) { return std::round(value * 10) / 10; }

std::optional<double> to_dbm0(double power) {
  // G.711: a sine that just fills the range is at 3.14 dBm0.
  constexpr double full_sine_power = 32768.0 * 32768.0 / 2;
  constexpr double digital_silence = -90;
  if (power < 0) {
    return std::nullopt;
  }
  return power > 0 ? tenths(std::max(10 * std::log10(power / full_sine_power) + 3.14, digital_silence))
                   : digital_silence;
}

// Keeps every symbol, then every second, and so on, so that the points stay spread over the call.
void keep_point(Constellation& constellation, std::complex<float> point) {
  const std::uint64_t index = constellation.symbols++;
  const std::uint64_t stride = std::bit_ceil(index / Constellation::most_points + 1);
  if (index % stride != 0) {
    return;
  }
  std::vector<std::int8_t>& points = constellation.points;
  if (points.size() == 2 * Constellation::most_points) {
    for (std::size_t at = 0; at < Constellation::most_points; at += 2) {
      points[at] = points[2 * at];
      points[at + 1] = points[2 * at + 1];
    }
    points.resize(Constellation::most_points);
  }
  for (const float coordinate : {point.real(), point.imag()}) {
    points.push_back(static_cast<std::int8_t>(std::lround(std::clamp(coordinate, -127.0F, 127.0F))));
  }
}

}  // namespace

void LineMeter::hear(Instant start, std::span<const std::int16_t> samples) {
  now_ = start;
  while (!samples.empty()) {
    const std::size_t count = std::min(samples.size(), samples_in_window - window_samples_);
    for (const std::int64_t sample : samples.first(count)) {
      window_energy_ += sample * sample;
    }
    samples = samples.subspan(count);
    window_samples_ += count;
    if (window_samples_ == samples_in_window) {
      const float power = static_cast<float>(window_energy_) / samples_in_window;
      present_stretch().add({power, power});
      window_energy_ = 0;
      window_samples_ = 0;
    }
    now_ += samples.empty() ? SampleCount() : SampleCount(count);
  }
}

void LineMeter::add_symbol(Rate rate, std::complex<float> symbol, std::complex<float> nearest) {
  const float scale = plot_scale(rate.modulation);
  const float point_energy = std::norm(nearest * scale);
  const float error_energy = std::norm((symbol - nearest) * scale);
  if (!std::isfinite(error_energy)) {
    return;
  }
  present_stretch().add({.energies = {point_energy, error_energy}});
  const auto found = std::ranges::find_if(constellations_, [rate](const auto& each) {
    return Rate{each.first.modulation, each.first.bits_per_second} == rate;
  });
  auto& [constellation, energies] =
      found != constellations_.end()
          ? *found
          : constellations_.emplace_back(Constellation{rate.modulation, rate.bits_per_second}, Energies());
  energies.points += point_energy;
  energies.errors += error_energy;
  keep_point(constellation, symbol * scale);
}

void LineMeter::add_loss(std::size_t sample_count) {
  present_stretch().lost_samples += static_cast<std::uint32_t>(sample_count);
}

std::optional<LineMeasures> LineMeter::measures() const {
  LineMeasures measures{.step = step_};
  for (const Stretch& stretch : stretches_) {
    measures.loudest_dbm0.push_back(to_dbm0(stretch.loudest));
    measures.quietest_dbm0.push_back(to_dbm0(stretch.quietest));
    measures.mer_db.push_back(stretch.energies.mer_db());
    measures.lost_samples.push_back(stretch.lost_samples);
  }
  for (const auto& [constellation, energies] : constellations_) {
    measures.constellations.emplace_back(constellation).mer_db = energies.mer_db();
  }
  return stretches_.empty() ? std::nullopt : std::optional(std::move(measures));
}

std::optional<double> LineMeter::Energies::mer_db() const {
  return points > 0 && errors > 0 ? std::optional(tenths(10 * std::log10(points / errors))) : std::nullopt;
}

void LineMeter::Stretch::add(const Stretch& more) {
  if (more.loudest >= 0) {
    quietest = loudest < 0 ? more.quietest : std::min(quietest, more.quietest);
    loudest = std::max(loudest, more.loudest);
  }
  energies.points += more.energies.points;
  energies.errors += more.energies.errors;
  lost_samples += more.lost_samples;
}

// A call that outgrows its stretches has them joined in pairs.
LineMeter::Stretch& LineMeter::present_stretch() {
  const Duration elapsed = std::max(now_.time_since_epoch(), Duration::zero());
  for (step_ = std::max(step_, level_window); elapsed / step_ >= std::int64_t{LineMeasures::most_stretches};
       step_ *= 2) {
    for (std::size_t at = 1; at < stretches_.size(); ++at) {
      stretches_[at / 2].add(std::exchange(stretches_[at], {}));
    }
    stretches_.resize((stretches_.size() + 1) / 2);
  }
  const auto index = static_cast<std::size_t>(elapsed / step_);
  stretches_.reserve(LineMeasures::most_stretches);
  stretches_.resize(std::max(stretches_.size(), index + 1));
  return stretches_[index];
}

}  // namespace huefax::t30
