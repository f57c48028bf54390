#pragma once

#include <filesystem>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "call/record.hpp"
#include "os/output_file.hpp"

// What is known of a fax while it arrives, kept on disk so that the next start can complete it. Each line is
// a JSON object that holds a call record with one page, or the fault that stopped the receiver.
namespace huefax::server {

// Any thread may use it. The file is made with the first page.
class JournalWriter {
 public:
  explicit JournalWriter(std::filesystem::path path) : path_(std::move(path)) {}

  // The record's one page is on disk, and the file that holds it is now of this size. The line is synced.
  Status add_page(const CallRecord& record, const std::string& file, std::uint64_t size,
                  const std::string& mark);
  // Fuller facts of a page that has been added. No page depends on them, so they are not synced.
  void amend_page(const CallRecord& record);
  // The receiver is about to stop for a fault of its own, which the recovered record is to give.
  void note_fault(const Outcome& fault);
  void close();

 private:
  Status append(const std::string& line, bool synced);

  std::filesystem::path path_;
  std::mutex mutex_;
  std::optional<os::OutputFile> file_;
  bool ends_in_mid_line_ = false;
};

struct JournalContent {
  int pages = 0;
  std::uint64_t last_file_size = 0;
  std::string last_mark;  // of Group 4
  CallRecord record;      // of a call that was cut off here, with its files
};

// A line that was being written when the process died is left out.
Result<JournalContent> read_journal(const std::filesystem::path& path);

}  // namespace huefax::server
