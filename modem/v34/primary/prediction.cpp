#include "modem/v34/primary/prediction.hpp"

#include <algorithm>
#include <cmath>

namespace huefax::modem::v34 {

// Levinson's recursion. The bound on each reflection keeps the precoder stable, so that the receiver's copy
// of it soon forgets an error, and keeps y(n) within 9.6.2's bound.
Prediction predict(const Autocorrelation& lags) {
  constexpr double strongest_reflection = 0.75;
  std::array<std::complex<double>, 4> filter{1};
  double noise = lags[0].real();
  for (std::size_t order = 1; order < filter.size() && noise > 0; ++order) {
    std::complex<double> unexplained;
    for (std::size_t tap = 0; tap < order; ++tap) {
      unexplained += filter[tap] * lags[order - tap];
    }
    const std::complex<double> best = -unexplained / noise;
    const std::complex<double> reflection = best / std::max(std::abs(best) / strongest_reflection, 1.0);
    const auto earlier = filter;
    for (std::size_t tap = 1; tap <= order; ++tap) {
      filter[tap] += reflection * std::conj(earlier[order - tap]);
    }
    noise *= std::max(1 - std::norm(best) + std::norm(best - reflection), 0.01);
  }
  const auto fixed = [](double value) {
    return static_cast<std::int16_t>(std::lround(std::clamp(value * 16384, -32767.0, 32767.0)));
  };
  Prediction prediction{.noise = static_cast<float>(noise)};
  for (std::size_t tap = 1; tap < filter.size(); ++tap) {
    prediction.precoding[tap - 1] = {fixed(filter[tap].real()), fixed(filter[tap].imag())};
  }
  return prediction;
}

}  // namespace huefax::modem::v34
