#pragma once

#include <string>
#include <vector>

#include "cli/report_thumbnails.hpp"

// The files that --report names: FILE.json for the call record, and FILE.html for a page that explains it.
namespace huefax::cli {

bool wants_html(const std::vector<std::string>& paths);

// Before the call: each name has a known ending, and can be written.
Status check_reports(const std::vector<std::string>& paths);

// The record is from terminal::to_json(). It writes every file that it can, and gives the first error.
Status write_reports(const std::vector<std::string>& paths, std::string_view record_json,
                     const Thumbnails& thumbnails);

}  // namespace huefax::cli
