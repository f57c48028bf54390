#include "server/journal.hpp"

#include <fstream>
#include <map>
#include <nlohmann/json.hpp>

#include "base/text.hpp"

namespace huefax::server {
namespace {

using OrderedJson = nlohmann::ordered_json;

OrderedJson with_label(const CallRecord& record, const FaxLabel& label,
                       const std::vector<std::string>& files) {
  OrderedJson labelled{
      {"id", label.id}, {"started_at", label.started_at}, {"dialled", label.dialled}, {"files", files}};
  labelled.update(OrderedJson::parse(to_json(record)));
  labelled["started_at"] = label.started_at;  // to the second of the fax's name
  return labelled;
}

std::string json_text(const OrderedJson& value, int indent) {
  return value.dump(indent, ' ', false, OrderedJson::error_handler_t::replace) + "\n";
}

std::string interrupted_record(OrderedJson record, const std::map<std::uint64_t, OrderedJson>& pages,
                               const std::vector<std::string>& files, Outcome why) {
  CallRecord verdict{.outcome = std::move(why)};
  record["files"] = files;
  record["pages"] = OrderedJson::array();
  for (const auto& [number, page] : pages) {
    record["pages"].push_back(page);
    verdict.pages.push_back({.confirmed = page.at("confirmed").get<bool>()});
  }
  const OrderedJson words = OrderedJson::parse(to_json(verdict));
  for (const char* key : {"result", "cause", "message", "retryable", "pages_confirmed"}) {
    record[key] = words.at(key);
  }
  record["events"].push_back(
      {{"at", record.at("line_seconds")},
       {"name", "recovered"},
       {"detail", "completed from the journal; a last page that is not marked may have been confirmed"}});
  return json_text(record, 2);
}

// A file is cut back to a size that is read here, so a real or a negative number must not pass for one.
std::uint64_t journal_count(const OrderedJson& value) {
  if (!value.is_number_unsigned()) {
    throw OrderedJson::type_error::create(302, "a count is not a whole number", nullptr);
  }
  return value.get<std::uint64_t>();
}

// Drops what lies deeper than any record goes, since copying or writing it would overflow the stack.
bool is_shallow(int depth, OrderedJson::parse_event_t /*event*/, OrderedJson& /*item*/) {
  constexpr int deepest = 32;
  return depth <= deepest;
}

JournalContent parse_journal(std::istream& lines) {
  JournalContent content;
  OrderedJson latest;
  Outcome why{Cause::line_lost, "the receiver stopped before the fax was filed"};
  std::map<std::uint64_t, OrderedJson> pages;
  for (std::string line; std::getline(lines, line);) {
    OrderedJson entry = OrderedJson::parse(line, is_shallow, false);
    if (entry.is_discarded()) {
      continue;
    }
    if (entry.contains("fault")) {
      why = {entry.at("fault") == facts(Cause::overloaded).name ? Cause::overloaded : Cause::internal_error,
             entry.at("message").get<std::string>()};
      continue;
    }
    latest = std::move(entry.at("record"));
    const OrderedJson& page = latest.at("pages").at(0);
    // Amendments come from several threads, so they may be out of order.
    if (OrderedJson& known = pages[journal_count(page.at("number"))];
        known.is_null() || known.at("confirmed") == false) {
      known = page;
    }
    if (entry.contains("file")) {
      ++content.pages;
      content.last_file_size = journal_count(entry.at("size"));
      content.last_mark = entry.value("mark", "");
      if (const std::string file = entry.at("file"); content.files.empty() || content.files.back() != file) {
        content.files.push_back(file);
      }
    }
  }
  if (content.pages > 0) {
    content.record = interrupted_record(std::move(latest), pages, content.files, std::move(why));
  }
  return content;
}

}  // namespace

std::string labelled_record(const CallRecord& record, const FaxLabel& label,
                            const std::vector<std::string>& files) {
  return json_text(with_label(record, label, files), 2);
}

Status JournalWriter::add_page(const CallRecord& record, const std::string& file, std::uint64_t size,
                               const std::string& mark) {
  const std::string line = json_text(
      {{"file", file}, {"size", size}, {"mark", mark}, {"record", with_label(record, label_, {})}}, -1);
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
  const std::string line = json_text({{"record", with_label(record, label_, {})}}, -1);
  const std::lock_guard lock(mutex_);
  if (file_) {
    static_cast<void>(append(line, false));
  }
}

void JournalWriter::note_fault(const Outcome& fault) {
  const std::string line = json_text({{"fault", facts(fault.cause).name}, {"message", fault.message}}, -1);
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
  } catch (const OrderedJson::exception& error) {
    return Error{ErrorKind::corrupt, path.string() + ": not a journal: " + error.what()};
  }
}

}  // namespace huefax::server
