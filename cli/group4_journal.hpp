#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "terminal/group4_journal.hpp"

namespace huefax::cli {

// The journal of one call, kept in hidden files in this folder, so that it outlives the process. With the
// name of an output there, it holds the pages too: a later call to that name replaces the file, and must put
// them back. A file that no call has added to for a week is removed when another is made.
std::shared_ptr<terminal::Journal> make_group4_journal(std::filesystem::path folder, std::string output_name);

}  // namespace huefax::cli
