#pragma once

#include <array>
#include <complex>

#include "modem/v34/parameters.hpp"

namespace huefax::modem::v34 {

// Of noise, at lags of 0 to 3 symbols: the mean of each value times the conjugate of the earlier one.
using Autocorrelation = std::array<std::complex<double>, 4>;

// The precoder that best whitens such noise, and the power that is left of it.
struct Prediction {
  Precoding precoding{};
  float noise = 0;
};

Prediction predict(const Autocorrelation& lags);

}  // namespace huefax::modem::v34
