#include "modem/dsp/passband.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/time.hpp"

namespace huefax::modem {
namespace {

using std::numbers::pi;

// At so many symbols from the peak. Its energy is one.
double root_raised_cosine(double time, double roll_off) {
  constexpr double past_the_poles = 1e-6;
  const double t = std::abs(time) + past_the_poles;
  const double x = 4 * roll_off * t;
  return (std::sin(pi * t * (1 - roll_off)) + x * std::cos(pi * t * (1 + roll_off))) / (pi * t * (1 - x * x));
}

// The same, with a share of it a symbol earlier and a symbol later.
double drooping(double time, double roll_off, double share) {
  const double beside = root_raised_cosine(time - 1, roll_off) + root_raised_cosine(time + 1, roll_off);
  return (root_raised_cosine(time, roll_off) + share * beside) / std::sqrt(1 + 2 * share * share);
}

// Flat, and then down to nothing over the last third of the way from 0 to 1 or -1.
double taper(double place) {
  const double past = std::clamp(3 * std::abs(place) - 2, 0.0, 1.0);
  return 0.5 + 0.5 * std::cos(pi * past);
}

std::int16_t to_weight(double value) { return static_cast<std::int16_t>(std::lround(value)); }

}  // namespace

Passband::Passband(int carrier, int symbol_rate, double roll_off, double droop)
    : symbols_per_second(symbol_rate),
      symbol_samples(static_cast<double>(samples_per_second) / symbol_rate),
      pulse_reach(roll_off < 0.4 ? 8 : 4),
      pulse_rows(samples_per_second / std::gcd(symbol_rate, samples_per_second)),
      pulse_step(symbol_rate / std::gcd(symbol_rate, samples_per_second)),
      carrier_at_symbols(symbol_rate / std::gcd(symbol_rate, carrier)),
      matched_rows(2 << filter_phase_bits),
      carrier_period(samples_per_second / std::gcd(carrier, samples_per_second)),
      carrier_at_samples(carrier_period + static_cast<std::size_t>((block_symbols + 1) * symbol_samples)) {
  const double per_sample = 2 * pi * carrier / samples_per_second;
  const double per_symbol = per_sample * symbol_samples;
  const auto reach = static_cast<double>(pulse_reach);

  constexpr std::size_t pulses = filter_length / 2;
  constexpr double half_scale = 1 << (pulse_fraction_bits - 1);
  for (std::size_t row = 0; row < pulse_rows.size(); ++row) {
    for (std::size_t age = 0; age < pulses; ++age) {
      const double time = static_cast<double>(age) +
                          static_cast<double>(row) / static_cast<double>(pulse_rows.size()) - reach;
      const double weight = half_scale * drooping(time, roll_off, droop) * taper(time / reach);
      pulse_rows[row].weights[2 * (pulses - 1 - age)] = to_weight(weight * std::cos(per_symbol * time));
      pulse_rows[row].weights[2 * (pulses - 1 - age) + 1] = to_weight(-weight * std::sin(per_symbol * time));
    }
  }
  for (std::size_t n = 0; n < carrier_at_symbols.size(); ++n) {
    carrier_at_symbols[n] = Point(std::polar(1.0, per_symbol * static_cast<double>(n)));
  }

  // Small enough that no sum overflows, whatever the samples.
  const double gain = 32768 / symbol_samples;
  constexpr double middle = filter_length / 2.0;
  for (std::size_t phase = 0; 2 * phase < matched_rows.size(); ++phase) {
    for (std::size_t n = 0; n < filter_length; ++n) {
      const auto place = static_cast<double>(n);
      const double time = place + 1 - middle - (static_cast<double>(phase) + 0.5) / (1 << filter_phase_bits);
      const double weight = gain * root_raised_cosine(time / symbol_samples, roll_off) * taper(time / middle);
      matched_rows[2 * phase].weights[n] = to_weight(weight * std::cos(per_sample * place));
      matched_rows[2 * phase + 1].weights[n] = to_weight(-weight * std::sin(per_sample * place));
    }
  }
  for (std::size_t n = 0; n < carrier_at_samples.size(); ++n) {
    carrier_at_samples[n] = Point(std::polar(1.0 / 32768, -per_sample * static_cast<double>(n)));
  }
}

}  // namespace huefax::modem
