#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>

#include "terminal/group4/journal.hpp"

namespace huefax::host {

inline constexpr const char* resume_folder_name = ".resume";  // within the folder of `receive --dir`

// Is told a page's mark just before the page is stored. A mark names the document and the page, and is no
// secret.
using MarkTaker = std::function<void(std::string mark)>;

// The journal of one call, kept in hidden files in this folder, so that it outlives the process. With the
// name of an output there, it holds the pages too: a later call to that name replaces the file, and must put
// them back. A file that no call has added to for a week is removed when another is made.
std::shared_ptr<terminal::ResumeJournal> make_group4_journal(std::filesystem::path folder,
                                                             std::string output_name,
                                                             MarkTaker take_mark = {});

// Renames the journals of older receivers, which had the secret in their names.
void migrate_group4_journals(const std::filesystem::path& folder);

// Notes a page that is known to be stored, in case the process died before the journal heard of it. It is for
// journals that name no output.
Status note_stored_page(const std::filesystem::path& folder, const std::string& mark);

}  // namespace huefax::host
