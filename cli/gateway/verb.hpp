#pragma once

#include "cli/flags.hpp"
#include "cli/options.hpp"
#include "host/observer.hpp"
#include "sim/gateway_line.hpp"

namespace huefax::cli {

void add_gateway_flags(const Flags& flags, Options& options);
// False if the line failed.
Result<bool> serve_gateway(const Options& options, const host::Observer& observer);

// For `loopback --via gateway`. Loss and delay are the network's, and the audio's flags are of both lines.
sim::GatewayLineSettings gateway_line_of(const Options& options);

}  // namespace huefax::cli
