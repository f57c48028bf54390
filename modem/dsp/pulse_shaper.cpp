#include "modem/dsp/pulse_shaper.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace huefax::modem {

// The rows are at half scale, and the real part of a signal has half its power.
PulseShaper::PulseShaper(const Passband& passband, float symbol_power, float rms)
    : passband_(&passband), gain_(2 * rms * std::sqrt(2 / symbol_power)), parts_(filter_length - 2) {}

void PulseShaper::put(std::span<const Point> symbols) {
  parts_.erase(parts_.begin(), parts_.begin() + static_cast<std::ptrdiff_t>(std::exchange(played_, 0)));
  parts_.resize(parts_.size() + 2 * symbols.size());
  std::int16_t* part = parts_.data() + parts_.size() - 2 * symbols.size();
  const std::span<const Point> carrier = passband_->carrier_at_symbols;
  for (const Point& symbol : symbols) {
    const Point turn = carrier[carrier_phase_];
    carrier_phase_ = carrier_phase_ + 1 < carrier.size() ? carrier_phase_ + 1 : 0;
    *part++ = static_cast<std::int16_t>(gain_ * (symbol.real() * turn.real() - symbol.imag() * turn.imag()));
    *part++ = static_cast<std::int16_t>(gain_ * (symbol.real() * turn.imag() + symbol.imag() * turn.real()));
  }
}

std::size_t PulseShaper::play(std::span<std::int16_t> samples) {
  if (empty()) {
    return 0;
  }
  const std::size_t rows = passband_->pulse_rows.size();
  const std::size_t step = passband_->pulse_step;
  const std::size_t symbols = (parts_.size() - played_ - filter_length) / 2 + 1;
  const std::size_t count = std::min(samples.size(), (symbols * rows - row_ + step - 1) / step);
  shape_pulses(&parts_[played_], passband_->pulse_rows, row_, step, samples.first(count));
  row_ += count * step;
  played_ += 2 * (row_ / rows);
  row_ %= rows;
  return count;
}

}  // namespace huefax::modem
