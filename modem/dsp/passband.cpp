#include "modem/dsp/passband.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/time.hpp"

namespace huefax::modem {
namespace {

using std::numbers::pi;

// A root raised cosine, with a share of it a symbol earlier and a symbol later.
double drooping(double time, double roll_off, double share) {
  const double beside = root_raised_cosine(time - 1, roll_off) + root_raised_cosine(time + 1, roll_off);
  return (root_raised_cosine(time, roll_off) + share * beside) / std::sqrt(1 + 2 * share * share);
}

// A spectrum has this many bins to a symbol rate, from one symbol rate under the carrier to one above.
constexpr int bins_per_symbol_rate = 64;

std::vector<double> emphasised_spectrum(const Passband::Design& design) {
  std::vector<double> spectrum(2 * bins_per_symbol_rate + 1);
  double energy = 0;
  for (std::size_t bin = 0; bin < spectrum.size(); ++bin) {
    const double frequency = static_cast<double>(bin) / bins_per_symbol_rate - 1;
    const double past_flat = std::clamp((std::abs(frequency) - 0.5) / design.roll_off + 0.5, 0.0, 1.0);
    spectrum[bin] = std::cos(pi / 2 * past_flat) * design.emphasis(frequency);
    energy += spectrum[bin] * spectrum[bin] / bins_per_symbol_rate;
  }
  std::ranges::transform(spectrum, spectrum.begin(), [&](double gain) { return gain / std::sqrt(energy); });
  return spectrum;
}

std::complex<double> pulse_of(const std::vector<double>& spectrum, double time) {
  const std::complex<double> turn = std::polar(1.0, 2 * pi * time / bins_per_symbol_rate);
  std::complex<double> term = std::polar(1.0 / bins_per_symbol_rate, -2 * pi * time);
  std::complex<double> sum;
  for (const double gain : spectrum) {
    sum += gain * term;
    term *= turn;
  }
  return sum;
}

int sample_rate(const Passband::Design& design) { return samples_per_second * design.per_hertz; }

// Flat, and then down to nothing over the last third of the way from 0 to 1 or -1.
double taper(double place) {
  const double past = std::clamp(3 * std::abs(place) - 2, 0.0, 1.0);
  return 0.5 + 0.5 * std::cos(pi * past);
}

std::int16_t to_weight(double value) { return static_cast<std::int16_t>(std::lround(value)); }

}  // namespace

double root_raised_cosine(double time, double roll_off) {
  constexpr double past_the_poles = 1e-6;
  const double t = std::abs(time) + past_the_poles;
  const double x = 4 * roll_off * t;
  return (std::sin(pi * t * (1 - roll_off)) + x * std::cos(pi * t * (1 + roll_off))) / (pi * t * (1 - x * x));
}

Passband::Passband(const Design& design)
    : symbols_per_second(design.symbol_rate / design.per_hertz),
      symbol_samples(static_cast<double>(sample_rate(design)) / design.symbol_rate),
      pulse_reach(design.roll_off < 0.4 ? 8 : 4),
      pulse_rows(sample_rate(design) / std::gcd(design.symbol_rate, sample_rate(design))),
      pulse_step(design.symbol_rate / std::gcd(design.symbol_rate, sample_rate(design))),
      carrier_at_symbols(design.symbol_rate / std::gcd(design.symbol_rate, design.carrier)),
      phase_bits(design.phase_bits),
      matched_rows(2 << phase_bits),
      carrier_period(sample_rate(design) / std::gcd(design.carrier, sample_rate(design))),
      carrier_at_samples(carrier_period + static_cast<std::size_t>((block_symbols + 1) * symbol_samples)) {
  const double roll_off = design.roll_off;
  const double per_sample = 2 * pi * design.carrier / sample_rate(design);
  const double per_symbol = per_sample * symbol_samples;
  const auto reach = static_cast<double>(pulse_reach);

  const std::vector<double> spectrum = design.emphasis ? emphasised_spectrum(design) : std::vector<double>();
  constexpr std::size_t pulses = filter_length / 2;
  constexpr double half_scale = 1 << (pulse_fraction_bits - 1);
  for (std::size_t row = 0; row < pulse_rows.size(); ++row) {
    for (std::size_t age = 0; age < pulses; ++age) {
      const double time = static_cast<double>(age) +
                          static_cast<double>(row) / static_cast<double>(pulse_rows.size()) - reach;
      const std::complex<double> pulse =
          design.emphasis ? pulse_of(spectrum, time) : drooping(time, roll_off, design.droop);
      const std::complex<double> weight =
          half_scale * pulse * taper(time / reach) * std::polar(1.0, per_symbol * time);
      pulse_rows[row].weights[2 * (pulses - 1 - age)] = to_weight(weight.real());
      pulse_rows[row].weights[2 * (pulses - 1 - age) + 1] = to_weight(-weight.imag());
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
      const double time = place + 1 - middle - (static_cast<double>(phase) + 0.5) / (1 << phase_bits);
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
