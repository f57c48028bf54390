#include "call/line_measures.hpp"

#include <algorithm>
#include <cmath>

namespace huefax::inline call {

double to_dbm0(double power) {
  // G.711: a sine that just fills the range is at 3.14 dBm0.
  constexpr double full_sine_power = 32768.0 * 32768.0 / 2;
  constexpr double digital_silence = -90;
  return power > 0 ? std::max(10 * std::log10(power / full_sine_power) + 3.14, digital_silence)
                   : digital_silence;
}

}  // namespace huefax::inline call
