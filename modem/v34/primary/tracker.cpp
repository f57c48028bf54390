#include "modem/v34/primary/tracker.hpp"

#include <algorithm>

#include "modem/dsp/symbols.hpp"

namespace huefax::modem::v34 {

Tracker::Tracker(const Baseband& line, const Lock& lock)
    : lock_(lock), window_(line.window(lock.time - line.symbols(block_symbols))) {}

Symbols Tracker::read(const Baseband& line) {
  line.advance(window_, lock_.time);
  Symbols symbols;
  equalise(window_, lock_.taps, symbols);
  return turned(symbols, lock_.rotor, -lock_.frequency);
}

void Tracker::next(const Baseband& line) {
  lock_.time += line.symbols(block_symbols) * (1 + lock_.drift);
  lock_.rotor *= small_turn(-lock_.frequency * block_symbols);
}

// A loop that corrects a fifth of each block's error adds under 1 % to the noise. The frequency and the drift
// change slowly, and must carry the lock across a gap.
void Tracker::follow(const Baseband& line, const Symbols& wanted, const Symbols& errors, float power) {
  constexpr double widest_drift = 1e-3;
  blocks_followed_ = std::min(blocks_followed_ + 1, 1000.0F);
  const float as_mean = 1 / (blocks_followed_ + 1);
  const Point error = inner_product(errors, wanted) / (power * block_symbols);
  lock_.rotor *=
      (1 - std::max(as_mean, 0.05F) * error.real()) * small_turn(-std::max(as_mean, 0.2F) * error.imag());
  lock_.frequency = std::clamp(lock_.frequency + 0.006F * error.imag() / block_symbols,
                               -widest_frequency_offset, widest_frequency_offset);

  // A late sample takes in some of the next symbol, and less of the last.
  Symbols slopes;
  for (std::size_t n = 1; n + 1 < block_symbols; ++n) {
    slopes.re[n] = wanted.re[n + 1] - wanted.re[n - 1];
    slopes.im[n] = wanted.im[n + 1] - wanted.im[n - 1];
  }
  const float late = inner_product(errors, slopes).real() / (2 * power * (block_symbols - 2));
  const float gain = std::max(blocks_followed_ < 64 ? 0.25F : 0.1F, as_mean);
  lock_.time -= line.symbol() * gain * late;
  lock_.drift = std::clamp(lock_.drift - std::min(gain * gain, 0.06F) / 5 * late / block_symbols,
                           -widest_drift, widest_drift);
}

// Normalised least mean squares.
void Tracker::adapt_equaliser(const Symbols& errors) {
  constexpr float step = 0.03F;
  const float energy = 1 + 4 * energy_of(part_of(window_[0], equaliser_cursor));
  const Point weight = std::conj(lock_.rotor) * (-step / (std::norm(lock_.rotor) * energy));
  correlate(window_, turned(errors, weight, lock_.frequency), lock_.taps);
}

void Tracker::correct(Point gain) {
  lock_.rotor /= gain;
  blocks_followed_ = 0;
}

Lock moved(Lock lock, const Baseband& line, double symbols) {
  lock.time += symbols * line.symbol() * (1 + lock.drift);
  lock.rotor *= Point(std::polar(1.0, -lock.frequency * symbols));
  return lock;
}

}  // namespace huefax::modem::v34
