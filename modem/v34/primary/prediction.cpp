#include "modem/v34/primary/prediction.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace huefax::modem::v34 {
namespace {

using Filter = std::array<std::complex<double>, 4>;

// Levinson's recursion, as if there were that much white noise as well. The bound on each reflection keeps
// the precoder well within stability, so that the receiver's copy of it soon forgets an error.
std::optional<Filter> whitening_filter(const Autocorrelation& lags, double loading) {
  constexpr double strongest_reflection = 0.8;
  Filter filter{1};
  double noise = lags[0].real() * (1 + loading) + 1e-12;
  for (std::size_t order = 1; order < filter.size(); ++order) {
    std::complex<double> unexplained;
    for (std::size_t tap = 0; tap < order; ++tap) {
      unexplained += filter[tap] * lags[order - tap];
    }
    const std::complex<double> reflection = -unexplained / noise;
    const Filter earlier = filter;
    for (std::size_t tap = 1; tap <= order; ++tap) {
      filter[tap] += reflection * std::conj(earlier[order - tap]);
    }
    if (!(std::abs(reflection) <= strongest_reflection && std::abs(filter[1]) < 1.9 &&
          std::abs(filter[2]) < 1.9)) {
      return std::nullopt;
    }
    noise *= 1 - std::norm(reflection);
  }
  return filter;
}

}  // namespace

Prediction predict(const Autocorrelation& lags) {
  std::optional<Filter> found;
  for (const double loading : {0.002, 0.01, 0.03, 0.1, 0.3}) {
    found = found ? found : whitening_filter(lags, loading);
  }
  const Filter filter = found.value_or(Filter{1});
  double noise = 0;
  for (std::size_t one = 0; one < filter.size(); ++one) {
    noise += std::norm(filter[one]) * lags[0].real();
    for (std::size_t later = one + 1; later < filter.size(); ++later) {
      noise += 2 * (filter[one] * std::conj(filter[later]) * lags[later - one]).real();
    }
  }
  const auto fixed = [](double value) { return static_cast<std::int16_t>(std::lround(value * 16384)); };
  Prediction prediction{.noise = static_cast<float>(std::max(noise, 0.0))};
  for (std::size_t tap = 1; tap < filter.size(); ++tap) {
    prediction.precoding[tap - 1] = {fixed(filter[tap].real()), fixed(filter[tap].imag())};
  }
  return prediction;
}

}  // namespace huefax::modem::v34
