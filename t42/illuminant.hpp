#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "t42/colour.hpp"

namespace huefax::t42 {

// The four octets of a G3FAX2 entry as a big-endian number. The default is D50 (T.42 6.2.1.2).
struct Illuminant {
  std::uint32_t code = 0x00443530;

  bool operator==(const Illuminant&) const = default;
};

// "CT" and the temperature.
constexpr Illuminant colour_temperature(std::uint16_t kelvin) { return {0x43540000U | kelvin}; }

// For the 2 degree observer. The error is `unsupported` for an unknown code, or a temperature under 1000 K.
Result<Xyz> white_point(Illuminant illuminant);

// D50, D65, D75, A, C, F2, F7, F11, a temperature such as 7500K, or an unknown code in hexadecimal.
std::string name(Illuminant illuminant);

// Takes the names of known illuminants, in either case.
Result<Illuminant> parse_illuminant(std::string_view text);

}  // namespace huefax::t42
