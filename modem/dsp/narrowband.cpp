#include "modem/dsp/narrowband.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "modem/dsp/passband.hpp"

namespace huefax::modem {
namespace {

// Output n of a slice is taken so many thirds of a sample into it.
constexpr std::size_t thirds_at(std::size_t output) { return 10 * output; }

Point carrier_turn(double cycles) { return Point(std::polar(1.0, -2 * std::numbers::pi * cycles)); }

}  // namespace

Narrowband::Narrowband(int carrier_hz) : carrier_hz_(carrier_hz) {
  constexpr double symbol_samples = samples_per_second / 600.0;
  constexpr double middle = length / 2.0;
  const double per_sample = static_cast<double>(carrier_hz) / samples_per_second;
  for (std::size_t phase = 0; phase < phases; ++phase) {
    for (std::size_t n = 0; n < length; ++n) {
      const double time = static_cast<double>(n) + 0.5 - middle - static_cast<double>(phase) / phases;
      const double window = std::cos(std::numbers::pi / 2 * time / (middle + 1));
      const double weight =
          std::numbers::sqrt2 / symbol_samples * root_raised_cosine(time / symbol_samples, 0.75) * window;
      rows_[phase].set(n, static_cast<float>(weight) * carrier_turn(per_sample * static_cast<double>(n)));
    }
  }
  for (std::size_t n = 0; n < per_slice; ++n) {
    const std::size_t first = thirds_at(n) / phases;
    turns_[n] = carrier_turn(per_sample * static_cast<double>(first));
  }
}

std::array<Point, Narrowband::per_slice> Narrowband::hear(
    const std::array<std::int16_t, Slice::size>& samples) {
  std::ranges::copy(samples, std::shift_left(line_.begin(), line_.end(), Slice::size));
  const Point turn = carrier_turn(static_cast<double>(carrier_phase_) / samples_per_second);
  carrier_phase_ = (carrier_phase_ + carrier_hz_ * Slice::size) % samples_per_second;
  std::array<Point, per_slice> outputs;
  for (std::size_t n = 0; n < per_slice; ++n) {
    constexpr std::size_t lanes = 4;
    const Points<length>& row = rows_[thirds_at(n) % phases];
    const float* const line = &line_[thirds_at(n) / phases];
    std::array<float, lanes> re{};
    std::array<float, lanes> im{};
    for (std::size_t start = 0; start < length; start += lanes) {
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        re[lane] += row.re[start + lane] * line[start + lane];
        im[lane] += row.im[start + lane] * line[start + lane];
      }
    }
    outputs[n] = Point(re[0] + re[1] + re[2] + re[3], im[0] + im[1] + im[2] + im[3]) * turns_[n] * turn;
  }
  return outputs;
}

}  // namespace huefax::modem
