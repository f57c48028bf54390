#pragma once

#include <optional>
#include <string>

#include "modem/class1/settings.hpp"

namespace huefax::cli {

struct Class1Options {
  std::string number;
  std::optional<int> baud;
  int rings = 1;
  modem::Class1Settings modem;
  std::string pty;
};

}  // namespace huefax::cli
