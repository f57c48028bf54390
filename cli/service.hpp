#pragma once

#include "cli/flags.hpp"
#include "cli/options.hpp"

namespace huefax::cli {

void add_service_flags(const Flags& flags, Options& options);

// `receive --dir`.
Result<ExitStatus> run_service(Options options);

}  // namespace huefax::cli
