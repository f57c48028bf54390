#pragma once

#include "cli/flags.hpp"
#include "cli/options.hpp"
#include "sim/script/script.hpp"

// The verbs for testing other terminals.
namespace huefax::cli {

void add_conform_flags(const Flags& flags, Options& options);
void add_against_flags(const Flags& flags, Options& options);  // of script
void add_line_verb_flags(const Flags& flags, Options& options);
void add_vectors_flags(const Flags& flags, Options& options);

Result<ExitStatus> run_conform(const Options& options);
Result<ExitStatus> run_script_against(const sim::Script& script, const Options& options);
Result<ExitStatus> run_line(const Options& options);
Result<ExitStatus> run_vectors(const Options& options);

}  // namespace huefax::cli
