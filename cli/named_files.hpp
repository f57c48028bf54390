#pragma once

#include <span>

#include "cli/options.hpp"

// What is done about the files that a command line names, before any of them is opened.
namespace huefax::cli {

// Refuses to write a file that is also read, or written for another purpose, under whatever name.
Status check_files_differ(const Options& options);

// So that no earlier result passes for this one's, however the command ends. It spares a file that is named
// for another purpose too, and a resume ticket that is in use.
void remove_earlier_reports(Options& options);

// For a command line that does not parse: its reports, and as inputs all other words that may name a file.
Options files_as_typed(std::span<const char* const> words);

}  // namespace huefax::cli
