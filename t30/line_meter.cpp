#include "t30/line_meter.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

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
    default:
      return 64;
  }
}

void add_levels(LineStretch& stretch, float loudest, float quietest) {
  if (loudest >= 0) {
    stretch.quietest = stretch.loudest < 0 ? quietest : std::min(stretch.quietest, quietest);
    stretch.loudest = std::max(stretch.loudest, loudest);
  }
}

// Keeps every symbol, then every second, and so on, so that the points stay spread over the call.
void keep_point(Constellation& constellation, std::complex<float> point) {
  const std::uint64_t index = constellation.symbols++;
  const std::uint64_t stride = std::bit_ceil(index / LineMeter::most_points + 1);
  if (index % stride != 0) {
    return;
  }
  std::vector<std::int8_t>& points = constellation.points;
  if (points.size() == 2 * LineMeter::most_points) {
    for (std::size_t at = 0; at < LineMeter::most_points; at += 2) {
      points[at] = points[2 * at];
      points[at + 1] = points[2 * at + 1];
    }
    points.resize(LineMeter::most_points);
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
      add_levels(present_stretch(), power, power);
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
  LineStretch& stretch = present_stretch();
  stretch.point_energy += point_energy;
  stretch.error_energy += error_energy;

  std::vector<Constellation>& all = measures_.constellations;
  const auto found = std::ranges::find_if(all, [rate](const Constellation& each) {
    return each.bits_per_second == rate.bits_per_second && each.modem == modem_name(rate);
  });
  Constellation& constellation =
      found != all.end() ? *found : all.emplace_back(Constellation{modem_name(rate), rate.bits_per_second});
  constellation.point_energy += point_energy;
  constellation.error_energy += error_energy;
  keep_point(constellation, symbol * scale);
}

void LineMeter::add_loss(std::size_t sample_count) {
  present_stretch().lost_samples += static_cast<std::uint32_t>(sample_count);
}

LineStretch& LineMeter::present_stretch() {
  measures_.step = std::max(measures_.step, level_window);
  const Duration elapsed = std::max(now_.time_since_epoch(), Duration::zero());
  while (elapsed / measures_.step >= static_cast<std::int64_t>(most_stretches)) {
    double_step();
  }
  const auto index = static_cast<std::size_t>(elapsed / measures_.step);
  std::vector<LineStretch>& stretches = measures_.stretches;
  stretches.reserve(most_stretches);
  stretches.resize(std::max(stretches.size(), index + 1));
  return stretches[index];
}

void LineMeter::double_step() {
  std::vector<LineStretch>& stretches = measures_.stretches;
  const std::size_t pairs = (stretches.size() + 1) / 2;
  stretches.resize(2 * pairs);
  for (std::size_t at = 0; at < pairs; ++at) {
    LineStretch both = stretches[2 * at];
    const LineStretch& second = stretches[2 * at + 1];
    add_levels(both, second.loudest, second.quietest);
    both.point_energy += second.point_energy;
    both.error_energy += second.error_energy;
    both.lost_samples += second.lost_samples;
    stretches[at] = both;
  }
  stretches.resize(pairs);
  measures_.step *= 2;
}

}  // namespace huefax::t30
