#pragma once

#include <span>

#include "base/result.hpp"
#include "t42/colour.hpp"

namespace huefax::t42 {

// Reflectance, 1 for a perfect diffuser, at evenly spaced wavelengths.
struct Spectrum {
  int first_nm = 400;
  int step_nm = 10;
  std::span<const double> reflectance;
};

// T.42 Appendix I: tristimulus values under D50, for the 2 degree observer. The spectrum must span 400 to
// 700 nm in steps of 20 nm or less. It is brought to the table's 10 nm steps by a triangular band-pass if it
// is finer, and by linear interpolation if not; its end values stand for the wavelengths beyond it.
Result<Xyz> tristimulus(const Spectrum& spectrum);

}  // namespace huefax::t42
