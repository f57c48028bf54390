#pragma once

#include <cmath>

#include "modem/dsp/passband.hpp"
#include "modem/v34/parameters.hpp"

namespace huefax::modem::v34 {

// The roll-off leaves 5.4.1's range flat, and keeps the widest band clear of 0 and 4 kHz.
inline Passband passband_of(const Band& band) {
  const Fraction rate = band.symbol_rate().times_2400;
  const Fraction carrier = band.carrier();
  Passband::Design design{.carrier = 2400 * rate.over * carrier.over,
                          .symbol_rate = 2400 * rate.over * carrier.under,
                          .per_hertz = rate.under * carrier.under,
                          .roll_off = 0.1,
                          .phase_bits = 7};
  if (band.pre_emphasis != 0) {
    design.emphasis = [=](double offset) {
      return std::pow(10, pre_emphasis_db(band.pre_emphasis, carrier.value() + offset) / 20);
    };
  }
  return Passband(design);
}

}  // namespace huefax::modem::v34
