#pragma once

#include <memory>

#include "cli/options.hpp"
#include "terminal/terminal.hpp"

// From the command line to terminals that are ready to call. Whatever fails here fails before dialling.
namespace huefax::cli {

// With the password from its file, and the time for header lines.
Result<terminal::Settings> terminal_settings(const Options& options);

// Narrows what a receiver offers to what the flags allow.
void limit_offer(const Options& options, t30::Settings& protocol);

// Of `send` and `receive`.
t30::Role role_of(const Options& options);

// What would carry a call that has not begun.
terminal::Transport first_transport(const Options& options);

std::chrono::sys_seconds time_of_day();

Result<std::unique_ptr<terminal::Terminal>> make_terminal(const Options& options, terminal::Settings settings,
                                                          t30::Role role, terminal::Document document,
                                                          terminal::PageStore store);

}  // namespace huefax::cli
