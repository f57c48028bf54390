#pragma once

#include "cli/flags.hpp"
#include "cli/options.hpp"
#include "host/testing/scripted_call.hpp"

// The terminals that conform and script test, from their flags.
namespace huefax::cli {

void add_peer_flag(const Flags& flags, Options& options, const std::string& name, std::string& typed,
                   const std::string& help);
void add_timeout_flag(const Flags& flags, Options& options);
void add_peer_line_flags(const Flags& flags, Options& options);  // after the peers

Result<host::TerminalUnderTest> terminal_under_test(const std::string& typed, Role script_role,
                                                    const Options& options);

// From now on a signal asks for a stop.
host::Observer observe_tests();

}  // namespace huefax::cli
