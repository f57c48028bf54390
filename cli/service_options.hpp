#pragma once

#include <string>

namespace huefax::cli {

struct ServiceOptions {
  std::string folder;
};

}  // namespace huefax::cli
