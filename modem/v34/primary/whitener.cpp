#include "modem/v34/primary/whitener.hpp"

#include <algorithm>

namespace huefax::modem::v34 {

Whitener::Whitener(const DataMode& mode)
    : precoded_(mode.coding.precoded()), non_linear_(mode.coding.non_linear) {
  const Energies energies(mode);
  scale_ = std::sqrt(energies.sent);
  power_ = energy_ = energies.precoded;
  for (std::size_t tap = 0; tap < taps; ++tap) {
    h_[tap] = mode.coding.precoding[tap].value();
    power_ += energy_ * std::norm(h_[tap]);
  }
}

Symbols Whitener::whiten(const Symbols& equalised) {
  for (std::size_t n = 0; n < taps; ++n) {
    x_.set(n, x_[n + block_symbols]);
  }
  for (std::size_t n = 0; n < block_symbols; ++n) {
    x_.set(taps + n, bounded(equalised[n] * scale_));
  }
  // Newton's method, for the factor that the projection then cancels.
  for (std::size_t n = taps; non_linear_ && n < taps + block_symbols; ++n) {
    const float zeta_heard = std::min(theta_ * (x_.re[n] * x_.re[n] + x_.im[n] * x_.im[n]) / energy_, 6.0F);
    float factor = 1 / (1 + zeta_heard / 8);
    for (int step = 0; step < 2; ++step) {
      const float zeta = zeta_heard * factor * factor;
      factor -= (factor * projection(zeta) - 1) / (1 + zeta / 2 + zeta * zeta / 24);
    }
    x_.re[n] *= factor;
    x_.im[n] *= factor;
  }
  Symbols y;
  std::copy_n(&x_.re[taps], block_symbols, y.re.begin());
  std::copy_n(&x_.im[taps], block_symbols, y.im.begin());
  for (std::size_t tap = 0; precoded_ && tap < taps; ++tap) {
    for (std::size_t n = 0, earlier = taps - 1 - tap; n < block_symbols; ++n, ++earlier) {
      y.re[n] += h_[tap].real() * x_.re[earlier] - h_[tap].imag() * x_.im[earlier];
      y.im[n] += h_[tap].real() * x_.im[earlier] + h_[tap].imag() * x_.re[earlier];
    }
  }
  for (std::size_t n = 0; precoded_ && n < block_symbols; ++n) {
    y.set(n, bounded(y[n]));
  }
  return y;
}

Symbols Whitener::blame(const Symbols& errors) const {
  Symbols blamed;
  for (std::size_t n = 0; n < block_symbols; ++n) {
    Point sum = errors[n];
    for (std::size_t tap = 0; precoded_ && tap < taps && n + tap + 1 < block_symbols; ++tap) {
      sum += std::conj(h_[tap]) * errors[n + tap + 1];
    }
    blamed.set(n, sum * (energy_ / power_ / scale_));
  }
  return blamed;
}

// Only the part of the error that a change of gain would not explain.
void Whitener::adapt_projection(const Symbols& blamed) {
  float outwards = 0;
  for (std::size_t n = 0; non_linear_ && n < block_symbols; ++n) {
    const Point x = x_[taps + n];
    outwards += (blamed[n] * std::conj(x)).real() * (std::min(std::norm(x) / energy_, 4.0F) - 1.5F);
  }
  theta_ = std::clamp(theta_ + 0.05F * outwards / scale_, 0.0F, 2 * theta);
}

Symbols sliced(const Symbols& symbols) {
  Symbols nearest;
  for (std::size_t n = 0; n < block_symbols; ++n) {
    nearest.re[n] = static_cast<float>(nearest_odd(symbols.re[n]));
    nearest.im[n] = static_cast<float>(nearest_odd(symbols.im[n]));
  }
  return nearest;
}

}  // namespace huefax::modem::v34
