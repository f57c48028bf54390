#pragma once

#include "cli/options.hpp"

namespace huefax::cli {

// One call of `send` or `receive -o`, on SIP, Group 4 or a Class 1 modem.
Result<ExitStatus> run_network_call(const Options& options);

}  // namespace huefax::cli
