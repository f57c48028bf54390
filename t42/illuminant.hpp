#pragma once

#include <cstdint>

namespace huefax::t42 {

// The four octets of a G3FAX2 entry as a big-endian number. The default is D50 (T.42 6.2.1.2).
struct Illuminant {
  std::uint32_t code = 0x00443530;

  bool operator==(const Illuminant&) const = default;
};

}  // namespace huefax::t42
