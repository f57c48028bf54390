#include "analysis/report/files.hpp"

#include <strings.h>

#include <algorithm>
#include <filesystem>

#include "analysis/report/sections.hpp"
#include "document/reader.hpp"
#include "os/text_file.hpp"

namespace huefax::analysis {
namespace {

bool has_ending(const std::string& path, const char* ending) {
  return strcasecmp(std::filesystem::path(path).extension().c_str(), ending) == 0;
}

std::optional<std::filesystem::perms> mode_of_report(const Reports& reports, const std::string& path,
                                                     bool secret) {
  if (secret) {
    return std::filesystem::perms::owner_read | std::filesystem::perms::owner_write;
  }
  const auto earlier = reports.earlier_modes.find(path);
  return earlier == reports.earlier_modes.end() ? std::nullopt : std::optional(earlier->second);
}

// In a loopback the pages stored are those sent, place for place, unless one was passed over.
bool shows_pages_sent(const Thumbnails& arrived, const ReportedCall& call) {
  const auto sent = std::ssize(call.pages);
  const auto confirmed = std::ranges::find(call.pages, false, &PageRecord::confirmed) - call.pages.begin();
  const int stored = arrived.pages_given();
  return stored > 0 && confirmed >= sent - 1 && (stored == sent || stored == confirmed);
}

// A fax is one file, or a file for each page. A record may name no file outside its own folder.
Thumbnails filed_thumbnails(const ReportedCall& call, const std::filesystem::path& folder) {
  const bool one_file = call.files.size() == 1;
  if (!one_file && call.files.size() != call.pages.size()) {
    return {};
  }
  std::unique_ptr<document::Reader> reader;
  const auto read = [&](int place) -> Result<page::Page> {
    const std::string& name = call.files[one_file ? 0 : place - 1];
    const std::filesystem::path path = (folder.empty() ? "." : folder) / name;
    std::error_code unheeded;
    if (name.find('/') != std::string::npos || !is_regular_file(symlink_status(path, unheeded))) {
      return Error{ErrorKind::io, "it is not there"};
    }
    if (!one_file || !reader) {
      auto opened = document::open_reader(path, {.pdf_dpi = 100, .pdf_antialias = true});
      if (!opened) {
        return opened.error();
      }
      reader = std::move(*opened);
    }
    const int index = one_file ? place - 1 : 0;
    return index < reader->page_count() ? reader->read(index)
                                        : Error{ErrorKind::truncated, "it lacks the page"};
  };
  return {places_to_show(call), read, false};
}

// JSON goes first, as drawing may take a while, and a retry may depend on the record.
Status write_each_report(const Reports& reports, const CallRecord& record, std::string_view record_json,
                         const std::function<Thumbnails(ReportedCall&)>& draw) {
  Status first_failure;
  const auto write_all = [&](bool html, std::string_view text) {
    for (const std::string& path : reports.paths) {
      if (is_html_report(path) == html) {
        const Status written =
            os::write_text_file(path, text, mode_of_report(reports, path, !html && !record.resume.empty()));
        first_failure = first_failure ? written : first_failure;
      }
    }
  };
  write_all(false, record_json);
  if (wants_html(reports)) {
    ReportedCall call(record);
    const Thumbnails thumbnails = draw(call);
    write_all(true, report_page(call, thumbnails));
  }
  return first_failure;
}

}  // namespace

bool is_json_report(const std::string& path) { return has_ending(path, ".json"); }

bool is_html_report(const std::string& path) { return has_ending(path, ".html") || has_ending(path, ".htm"); }

bool wants_html(const Reports& reports) { return std::ranges::any_of(reports.paths, is_html_report); }

Status check_reports(const Reports& reports) {
  for (const std::string& path : reports.paths) {
    if (!is_json_report(path) && !is_html_report(path)) {
      return Error{ErrorKind::invalid_argument, path + ": a report's name must end in .json or .html"};
    }
    if (Status writable = os::check_writable(path); !writable) {
      return writable;
    }
  }
  return {};
}

Status write_reports(const Reports& reports, const CallRecord& record, const Thumbnails& arrived,
                     const terminal::Document& document, const std::vector<std::string>& file_names) {
  return write_each_report(
      reports, record, reports.paths.empty() ? "" : to_json(record), [&](ReportedCall& call) {
        for (const std::filesystem::path name : file_names) {
          call.files.push_back(name.filename());
        }
        if (!call.sent || !document.read || shows_pages_sent(arrived, call)) {
          return arrived;
        }
        const auto read = [&](int place) { return document.read(call.pages[place - 1].number - 1); };
        return Thumbnails(places_to_show(call), read, true);
      });
}

Status write_stored_reports(const Reports& reports, const CallRecord& record, std::string_view record_json,
                            const std::string& record_path) {
  return write_each_report(reports, record, record_json, [&](const ReportedCall& call) {
    return filed_thumbnails(call, std::filesystem::path(record_path).parent_path());
  });
}

}  // namespace huefax::analysis
