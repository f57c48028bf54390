#pragma once

#include "cli/flags.hpp"
#include "cli/options.hpp"
#include "sim/t38_line.hpp"

namespace huefax::cli {

void add_t38_flags(const Flags& flags, Options& options, Verb verb);

// The line of `loopback --via t38`.
sim::T38LineSettings t38_line_of(const Options& options);

}  // namespace huefax::cli
