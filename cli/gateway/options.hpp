#pragma once

#include "cli/address.hpp"
#include "terminal/gateway/settings.hpp"

namespace huefax::cli {

struct GatewayOptions {
  Address to;
  terminal::GatewaySettings settings;
  int max_calls = 100;
};

}  // namespace huefax::cli
