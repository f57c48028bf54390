#include "server/journal.hpp"

#include <fstream>
#include <map>
#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "call/record_json.hpp"

namespace huefax::server {
namespace {

std::string journal_line(const Json& entry) { return json_text(entry, -1) + "\n"; }

std::optional<Json> journal_entry(const std::string& line) {
  try {
    return parse_json(line);
  } catch (const Json::parse_error&) {
    return std::nullopt;
  }
}

JournalContent parse_journal(std::istream& lines) {
  JournalContent content;
  Outcome why{Cause::line_lost, "the receiver stopped before the fax was filed"};
  std::map<int, PageRecord> pages;
  std::vector<std::string> files;
  for (std::string line; std::getline(lines, line);) {
    const std::optional<Json> entry = journal_entry(line);
    if (!entry) {
      continue;
    }
    if (entry->contains("fault")) {
      why = {entry->at("fault") == facts(Cause::overloaded).name ? Cause::overloaded : Cause::internal_error,
             entry->at("message").get<std::string>()};
      continue;
    }
    content.record = from_tree(entry->at("record"));
    // Amendments come from several threads, so they may be out of order.
    for (const PageRecord& page : content.record.pages) {
      pages[page.number] = pages[page.number].confirmed ? pages[page.number] : page;
    }
    if (entry->contains("file")) {
      // A file is cut back to this size, so a real or a negative number must not pass for one.
      if (!entry->at("size").is_number_unsigned()) {
        throw Json::type_error::create(302, "a size is not a whole number", nullptr);
      }
      ++content.pages;
      content.last_file_size = entry->at("size");
      content.last_mark = entry->value("mark", "");
      if (const std::string file = entry->at("file"); files.empty() || files.back() != file) {
        files.push_back(file);
      }
    }
  }
  CallRecord& record = content.record;
  record.outcome = std::move(why);
  record.files = std::move(files);
  record.pages.clear();
  for (const auto& [number, page] : pages) {
    record.pages.push_back(page);
  }
  record.log.events.push_back(
      {Instant(record.line_time), "recovered",
       "completed from the journal; a last page that is not marked may have been confirmed"});
  return content;
}

}  // namespace

Status JournalWriter::add_page(const CallRecord& record, const std::string& file, std::uint64_t size,
                               const std::string& mark) {
  const std::string line =
      journal_line({{"file", file}, {"size", size}, {"mark", mark}, {"record", to_tree(record)}});
  const std::lock_guard lock(mutex_);
  if (!file_) {
    Result<os::OutputFile> made = os::OutputFile::create(path_);
    if (!made) {
      return made.error().within(path_.string());
    }
    file_ = std::move(*made);
  }
  const Status added = append(line, true);
  return added ? added : added.error().within(path_.string());
}

void JournalWriter::amend_page(const CallRecord& record) {
  const std::string line = journal_line({{"record", to_tree(record)}});
  const std::lock_guard lock(mutex_);
  if (file_) {
    static_cast<void>(append(line, false));
  }
}

void JournalWriter::note_fault(const Outcome& fault) {
  const std::string line = journal_line({{"fault", facts(fault.cause).name}, {"message", fault.message}});
  const std::lock_guard lock(mutex_);
  if (file_) {
    static_cast<void>(append(line, false));
  }
}

void JournalWriter::close() {
  const std::lock_guard lock(mutex_);
  file_.reset();
}

Status JournalWriter::append(const std::string& line, bool synced) {
  const std::uint64_t size = file_->size();
  Status written = file_->append(as_octets(ends_in_mid_line_ ? "\n" + line : line));
  written = written && synced ? file_->sync() : written;
  written = written && synced ? file_->publish() : written;
  if (!written) {
    file_->cut_back(size);
    ends_in_mid_line_ = ends_in_mid_line_ || file_->size() != size;
  }
  return written;
}

Result<JournalContent> read_journal(const std::filesystem::path& path) {
  std::ifstream lines(path);
  try {
    JournalContent content = parse_journal(lines);
    if (!lines.is_open() || lines.bad()) {
      return Error{ErrorKind::io, path.string() + ": cannot be read"};
    }

    return content;
  } catch (const Json::exception& error) {
    return Error{ErrorKind::corrupt, path.string() + ": not a journal: " + error.what()};
  }
}

}  // namespace huefax::server
