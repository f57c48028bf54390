#pragma once

#include "host/line.hpp"
#include "terminal/gateway/settings.hpp"

namespace huefax::host {

struct GatewayServiceSettings {
  // Its destination is where every call goes. If that names no user, the number that was dialled is kept.
  LineSettings line;
  terminal::GatewaySettings gateway;
  int max_calls = 100;
};

// Joins each SIP call that comes to one that it makes, until it is asked to stop. False if the line failed.
Result<bool> serve_gateway(const GatewayServiceSettings& settings, const Observer& observer);

}  // namespace huefax::host
