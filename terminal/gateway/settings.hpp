#pragma once

#include "t30/rates.hpp"
#include "t38/settings.hpp"

namespace huefax::terminal {

struct GatewaySettings {
  t38::Settings t38 = t38::between_equals({});
  t30::Modems modems;            // DIS is limited to these, and to T38MaxBitRate
  bool ecm = true;               // or DIS loses it
  bool echo_protection = false;  // send its tone before V.17 and V.29 too
  // Two machines of one maker may agree by NSF on signals that no gateway can follow, so it is blanked.
  bool passes_nsf = false;
};

}  // namespace huefax::terminal
