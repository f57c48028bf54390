#include "cli/report_files.hpp"

#include <strings.h>

#include <algorithm>
#include <filesystem>

#include "cli/text_file.hpp"

namespace huefax::cli {
namespace {

bool has_ending(const std::string& path, const char* ending) {
  return strcasecmp(std::filesystem::path(path).extension().c_str(), ending) == 0;
}

bool names_html(const std::string& path) { return has_ending(path, ".html") || has_ending(path, ".htm"); }

}  // namespace

bool wants_html(const std::vector<std::string>& paths) { return std::ranges::any_of(paths, names_html); }

Status check_reports(const std::vector<std::string>& paths) {
  for (const std::string& path : paths) {
    if (!has_ending(path, ".json")) {
      return Error{ErrorKind::invalid_argument, path + ": a report's name must end in .json"};
    }
    if (Status writable = check_writable(path); !writable) {
      return writable;
    }
  }
  return {};
}

Status write_reports(const std::vector<std::string>& paths, std::string_view record_json,
                     const Thumbnails& /*thumbnails*/) {
  Status first_failure;
  for (const std::string& path : paths) {
    const Status written = write_text_file(path, record_json);
    first_failure = first_failure ? written : first_failure;
  }
  return first_failure;
}

}  // namespace huefax::cli
