#include "cli/named_files.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <map>
#include <set>
#include <tuple>

#include "analysis/report/files.hpp"
#include "analysis/testing/results.hpp"
#include "document/output_name.hpp"
#include "net/sip/settings.hpp"
#include "os/output_file.hpp"
#include "os/text_file.hpp"

namespace huefax::cli {
namespace {

// The device and inode of a file; or of its folder, with its name there, if it is yet to be made.
using FileIdentity = std::tuple<dev_t, ino_t, std::string>;

// None for a pipe or a device, which writing does not destroy.
std::optional<FileIdentity> identity_of(const std::string& path) {
  struct stat file {};
  if (path.empty()) {
    return std::nullopt;
  }
  if ((path == "-" ? fstat(STDIN_FILENO, &file) : stat(path.c_str(), &file)) == 0) {
    return S_ISREG(file.st_mode) ? std::optional(FileIdentity(file.st_dev, file.st_ino, "")) : std::nullopt;
  }
  const Result<std::filesystem::path> place = os::resolve_links(path);
  if (!place || stat(place->parent_path().c_str(), &file) != 0) {
    return std::nullopt;
  }
  return FileIdentity(file.st_dev, file.st_ino, place->filename());
}

std::vector<std::string> files_read(const Options& options) {
  std::vector<std::string> paths = options.inputs;
  paths.insert(paths.end(),
               {options.script, options.capture, options.password_file, options.sip.password_file,
                options.service.hook, options.jobs.config, options.jobs.token_file});
  if (options.sip.settings) {
    const auto& tls = options.sip.settings->tls;
    paths.insert(paths.end(), {tls.authorities, tls.certificate, tls.key});
  }
  const bool on_real_line = options.verb == Verb::send || options.verb == Verb::receive;
  if (on_real_line && options.address.kind == Address::Kind::audio_pipe) {
    paths.emplace_back("-");
  }
  return paths;
}

// All but the reports. How many pages will come is not yet known, so a pattern stands for all that may.
std::vector<std::string> files_written(const Options& options) {
  std::vector<std::string> paths{options.recording, options.testing.plot};
  if (!document::with_page_number(options.output, 1)) {
    paths.push_back(options.output);
    return paths;
  }
  for (int page = 1; page <= options.terminal.protocol.limits.max_pages; ++page) {
    paths.push_back(*document::with_page_number(options.output, page));
  }
  return paths;
}

// The files of one command line, each with the name that it was first given.
class FileClaims {
 public:
  void note(const std::vector<std::string>& paths) {
    for (const std::string& path : paths) {
      static_cast<void>(claim(path));
    }
  }

  Status claim(const std::string& path) {
    const std::optional<FileIdentity> identity = identity_of(path);
    if (!identity) {
      return {};
    }
    const auto [known, is_new] = names_.try_emplace(*identity, path);
    if (is_new) {
      return {};
    }
    return Error{ErrorKind::invalid_argument,
                 fmt::format("{}: writing it would destroy {}, which is the same file", path,
                             os::input_name(known->second))};
  }

 private:
  std::map<FileIdentity, std::string> names_;
};

// A call's record may take the place of the one that it resumes.
bool renews_ticket(const std::string& report, const Options& options) {
  const std::optional<FileIdentity> resumed = identity_of(options.group4.resumed_report);
  return resumed && analysis::is_json_report(report) && identity_of(report) == resumed;
}

bool reports_complete_call(const std::string& path) {
  std::error_code failure;
  const Result<std::string> json =
      std::filesystem::is_regular_file(path, failure) ? os::read_text_file(path) : std::string();
  const Result<CallRecord> record = json ? read_record(*json) : json.error();
  return record && record->result() == CallResult::ok;
}

// A record that `inspect` is given in the wrong place may be the only one of its call.
bool is_made_anew(const std::string& report, Verb verb) {
  if (verb == Verb::convert || verb == Verb::modem || verb == Verb::gateway) {
    return false;
  }
  return (verb == Verb::conform && analysis::is_junit_report(report)) || analysis::is_html_report(report) ||
         (analysis::is_json_report(report) && verb != Verb::inspect);
}

}  // namespace

Status check_files_differ(const Options& options) {
  FileClaims claims;
  claims.note(files_read(options));
  std::vector<std::string> written = files_written(options);
  const std::set<std::string> reports(options.reports.paths.begin(), options.reports.paths.end());
  written.insert(written.end(), reports.begin(), reports.end());
  if (std::ranges::none_of(reports, [&](const std::string& path) { return renews_ticket(path, options); })) {
    claims.note({options.group4.resumed_report});
  }
  for (const std::string& path : written) {
    if (Status claimed = claims.claim(path); !claimed) {
      return claimed;
    }
  }
  return {};
}

void remove_earlier_reports(Options& options) {
  if (options.reports.paths.empty()) {
    return;
  }
  FileClaims claims;
  claims.note(files_read(options));
  claims.note(files_written(options));
  claims.note({options.group4.resumed_report});
  for (const std::string& path : options.reports.paths) {
    const Result<std::filesystem::path> file = os::resolve_links(path);
    std::error_code failure;
    const std::filesystem::file_status earlier = std::filesystem::status(path, failure);
    const bool replaceable = file && is_regular_file(earlier) && access(path.c_str(), W_OK) == 0;
    if (replaceable && is_made_anew(path, options.verb) && claims.claim(path)) {
      options.reports.earlier_modes[path] = earlier.permissions() & std::filesystem::perms::all;
      if (!remove(*file, failure)) {
        resize_file(*file, 0, failure);  // its folder is read-only
      }
    }
  }
}

Options files_as_typed(std::span<const char* const> words) {
  Options typed;
  std::string flag;
  bool past_flags = false;
  for (std::string word : words) {
    if (!past_flags && word.starts_with("--")) {
      past_flags = word == "--";
      flag = word.substr(0, word.find('='));
      if (flag == word) {
        continue;
      }
      word.erase(0, flag.size() + 1);
    }
    if (flag == "--report") {
      typed.reports.paths.push_back(word);
    } else if (flag != "--resume" || !reports_complete_call(word)) {
      typed.inputs.push_back(word);
    }
    flag.clear();
  }
  return typed;
}

}  // namespace huefax::cli
