#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "document/writer.hpp"
#include "os/descriptor.hpp"
#include "server/journal.hpp"

// The folder of `receive --dir`. A fax grows in .incoming/RUN, which its process holds locked, and is known
// by its stem there. Each step below leaves a state from which any later run can go on:
//
//   STEM.pdf, STEM.journal   pages are arriving; the journal says how much of the file counts
//   STEM.json                the record is final
//   STEM.due                 the journal, renamed: the files and then the record move into the folder, and
//                            this stays until the hook has succeeded
//   STEM.held/               links to those files, until the store has its copy: users may move the others
namespace huefax::server {

struct FiledFax {
  std::filesystem::path stem;
  std::filesystem::path record;
  std::vector<std::filesystem::path> files;
  std::filesystem::path held;  // if the store has yet to take it
  std::string dialled;
  bool interrupted = false;  // its record had to be made from the journal
};

struct SpoolState {
  Status status;
  std::uint64_t free_octets = 0;
};

class Spool {
 public:
  // Makes the folder if need be. Several processes may share it.
  static Result<std::unique_ptr<Spool>> open(const std::filesystem::path& folder,
                                             std::filesystem::perms file_mode);
  ~Spool();
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;

  const std::filesystem::path& folder() const { return folder_; }
  const std::filesystem::path& own_folder() const { return own_folder_; }
  // The stems of what runs that have ended left unfinished, each once. Like check(), one at a time.
  std::vector<std::filesystem::path> take_left_over();

  // These may be called on any thread. After a failure, file() may be called again.
  Result<FiledFax> file(const std::filesystem::path& stem, bool for_store) const;
  void forget(const std::filesystem::path& stem) const;  // nothing more is due
  // Whether a new fax could be stored. It makes our folder again if it has been tidied away. One at a time.
  SpoolState check(std::uint64_t least_free);

 private:
  Spool() = default;
  Result<os::Descriptor> take_turn() const;
  void claim_left_over();
  Status make_own_folder();
  Status try_writing() const;
  Status deliver(const std::filesystem::path& file, const std::filesystem::path& held) const;

  std::filesystem::path folder_;
  std::filesystem::path own_folder_;
  std::filesystem::perms file_mode_{};
  std::vector<std::filesystem::path> left_over_;
  os::Descriptor own_lock_;
  std::vector<os::Descriptor> left_over_locks_;
};

// One call's pages. Nothing touches the disk until the first has come. Use it from one thread at a time,
// apart from journal().
class IncomingFax {
 public:
  IncomingFax(const Spool& spool, std::string dialled, const std::string& extension,
              document::WriteOptions writing);

  const std::string& id() const { return id_; }
  const std::filesystem::path& stem() const { return stem_; }
  const std::string& dialled() const { return dialled_; }
  JournalWriter& journal() { return journal_; }

  // What the journal is to say of the call, beside the pages that follow.
  void describe(CallRecord call) { call_ = labelled(std::move(call)); }
  // With what the service adds to a record. Any thread may call it.
  CallRecord labelled(CallRecord record) const;
  // The next page's mark in a Group 4 resume journal.
  void expect(std::string mark) { mark_ = std::move(mark); }
  std::optional<PageChange> loss_in_storing(const page::Page& page);
  std::size_t raster_in_storing(const page::Page& page);
  // On success the page survives a crash.
  Status store(const page::Page& page);
  // Ends the file and writes its record. After a failure it may be called again.
  Status seal(const CallRecord& record);

 private:
  Status open_writer();
  std::filesystem::path file_of(int page) const;
  PageRecord first_facts(const page::Page& page) const;

  std::chrono::sys_seconds started_at_;
  std::string id_;
  std::string dialled_;
  std::filesystem::path stem_;
  std::filesystem::path pattern_;
  document::WriteOptions writing_;
  JournalWriter journal_;
  CallRecord call_;
  std::string mark_;
  std::unique_ptr<document::Writer> writer_;
  Status opened_;
  std::vector<std::string> files_;
  int pages_ = 0;
  std::uint64_t last_file_size_ = 0;
  bool needs_trimming_ = false;
  bool sealed_ = false;
};

}  // namespace huefax::server
