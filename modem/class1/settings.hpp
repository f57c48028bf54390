#pragma once

#include <string>

namespace huefax::modem {

enum class FlowControl { xon_xoff, rts_cts, none };

struct Class1Settings {
  FlowControl flow = FlowControl::xon_xoff;
  std::string initialisation;  // the user's own commands, without "AT", given before each call
};

}  // namespace huefax::modem
