#pragma once

#include <string>

namespace huefax::cli {

struct Class1Options {
  std::string number;
};

}  // namespace huefax::cli
