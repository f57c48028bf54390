#pragma once

#include "cli/flags.hpp"
#include "cli/options.hpp"
#include "sim/call.hpp"

namespace huefax::cli {

void add_t38_flags(const Flags& flags, Options& options, Verb verb);

// Runs the call of `loopback --via t38`, and records it if asked.
Result<sim::CallRecords> run_t38_call(terminal::Terminal& caller, terminal::Terminal& answerer,
                                      const Options& options, const sim::Watcher& watcher);

}  // namespace huefax::cli
