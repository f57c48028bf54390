#include "server/spool.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <array>
#include <set>

#include "document/output_name.hpp"
#include "document/trim.hpp"
#include "host/group4_journal.hpp"
#include "net/random.hpp"
#include "os/clock.hpp"
#include "os/text_file.hpp"
#include "server/store/fax.hpp"

namespace huefax::server {
namespace {

using Path = std::filesystem::path;

Path with_suffix(Path stem, std::string_view suffix) { return stem += suffix; }

Error path_error(const Path& path, const std::string& action) {
  return os::last_error(path.string() + ": cannot " + action);
}

os::Descriptor open_folder(const Path& folder) {
  return os::Descriptor(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
}

Status sync_folder(const Path& folder) {
  const os::Descriptor descriptor = open_folder(folder);
  const bool synced = descriptor.is_open() && (fsync(descriptor.number()) == 0 || errno == EINVAL);
  return synced ? Status() : path_error(folder, "sync");
}

Status make_folder(const Path& folder) {
  std::error_code failure;
  const bool made = std::filesystem::create_directories(folder, failure);
  if (failure) {
    errno = failure.value();
    return path_error(folder, "make the folder");
  }
  return made ? sync_folder(folder.parent_path()) : Status();
}

// A file that is not there has been moved already.
Status move_file(const Path& from, const Path& to) {
  const bool moved = rename(from.c_str(), to.c_str()) == 0;
  return moved || (errno == ENOENT && access(from.c_str(), F_OK) != 0) ? Status() : path_error(to, "create");
}

std::set<Path> unfinished_stems(const Path& run_folder) {
  std::set<Path> stems;
  for (const Path& path : std::filesystem::directory_iterator(run_folder)) {
    if (const Path suffix = path.extension(); suffix == ".journal" || suffix == ".json" || suffix == ".due") {
      stems.insert(run_folder / path.stem());
    }
  }
  return stems;
}

// Whatever else is there belongs to a page that never reached its journal, and so was not confirmed.
void remove_if_finished(const Path& run_folder) {
  try {
    if (unfinished_stems(run_folder).empty()) {
      std::filesystem::remove_all(run_folder);
    }
  } catch (const std::filesystem::filesystem_error&) {
    return;  // the next start tries again
  }
}

// TIFF 6.0 section 2: the header links to the first directory, and each directory to the next.
bool end_tiff_chain(const Path& path, int pages) {
  const os::Descriptor file(open(path.c_str(), O_RDWR | O_CLOEXEC));
  bool sound = file.is_open();
  const auto number_at = [&](off_t at, std::size_t octet_count) {
    std::array<std::uint8_t, 4> octets{};
    sound =
        sound && pread(file.number(), octets.data(), octet_count, at) == static_cast<ssize_t>(octet_count);
    return off_t{octets[0]} | off_t{octets[1]} << 8 | off_t{octets[2]} << 16 | off_t{octets[3]} << 24;
  };
  off_t link_at = 4;
  for (int page = 0; page < pages; ++page) {
    const off_t directory = number_at(link_at, 4);
    link_at = directory + 2 + 12 * number_at(directory, 2);
  }
  constexpr std::uint32_t no_directory = 0;
  return sound && pwrite(file.number(), &no_directory, 4, link_at) == 4;
}

// Takes off what a page that never reached the journal has added.
Status trim_file(const Path& path, int pages, std::uint64_t size) {
  if (path.extension() == ".tif" && !end_tiff_chain(path, pages)) {
    return path_error(path, "cut back to its whole pages");
  }
  const Status kept = document::keep_first_pages(path, pages, size);
  return kept ? kept : kept.error().within(path.string());
}

Status seal_interrupted(const Path& stem) {
  const Result<JournalContent> journal = read_journal(with_suffix(stem, ".journal"));
  if (!journal) {
    return journal.error();
  }
  if (journal->pages == 0) {
    return Error{ErrorKind::corrupt, stem.string() + ".journal: it lists no page"};
  }
  const Status trimmed =
      trim_file(stem.parent_path() / journal->record.files.back(), journal->pages, journal->last_file_size);
  return trimmed ? os::write_text_file(with_suffix(stem, ".json"), to_json(journal->record)) : trimmed;
}

bool holds_whole_fax(const std::string& extension) {
  const Result<document::OutputFormat> format = document::output_format_of("fax" + extension);
  return format && document::holds_several_pages(*format);
}

}  // namespace

Result<std::unique_ptr<Spool>> Spool::open(const Path& folder, std::filesystem::perms file_mode) {
  std::unique_ptr<Spool> spool(new Spool);
  spool->file_mode_ = file_mode;
  try {
    spool->folder_ = std::filesystem::weakly_canonical(std::filesystem::absolute(folder));
    spool->own_folder_ = spool->folder_ / ".incoming" / net::random_token(6);
    const Result<os::Descriptor> turn = spool->take_turn();
    if (!turn) {
      return turn.error();
    }
    spool->claim_left_over();
    host::migrate_group4_journals(spool->folder_ / host::resume_folder_name);
    if (const Status made = spool->make_own_folder(); !made) {
      return made.error();
    }
  } catch (const std::filesystem::filesystem_error& error) {
    errno = error.code().value();
    return path_error(error.path1().empty() ? folder : error.path1(), "read");
  }
  return spool;
}

// Processes make their folders one at a time, or one could take another's new folder for a dead run's.
Result<os::Descriptor> Spool::take_turn() const {
  const Path incoming = own_folder_.parent_path();
  Status ready = make_folder(folder_);
  ready = ready && access(folder_.c_str(), W_OK) != 0 ? path_error(folder_, "write") : ready;
  ready = ready ? make_folder(incoming) : ready;
  if (!ready) {
    return ready.error();
  }
  os::Descriptor turn = open_folder(incoming);
  if (!turn.is_open() || flock(turn.number(), LOCK_EX) != 0) {
    return path_error(incoming, "lock");
  }
  return turn;
}

void Spool::claim_left_over() {
  for (const Path& run_folder : std::filesystem::directory_iterator(own_folder_.parent_path())) {
    os::Descriptor lock = open_folder(run_folder);
    if (flock(lock.number(), LOCK_EX | LOCK_NB) == 0) {
      const std::set<Path> stems = unfinished_stems(run_folder);
      left_over_.insert(left_over_.end(), stems.begin(), stems.end());
      remove_if_finished(run_folder);
      if (!stems.empty()) {
        left_over_locks_.push_back(std::move(lock));
      }
    }
  }
}

std::vector<Path> Spool::take_left_over() {
  try {
    if (const Result<os::Descriptor> turn = take_turn()) {
      claim_left_over();
    }
  } catch (const std::filesystem::filesystem_error&) {
    return {};  // until the next time
  }
  return std::exchange(left_over_, {});
}

Status Spool::make_own_folder() {
  if (Status made = make_folder(own_folder_); !made) {
    return made;
  }
  own_lock_ = open_folder(own_folder_);
  return flock(own_lock_.number(), LOCK_EX) == 0 ? Status() : path_error(own_folder_, "lock");
}

SpoolState Spool::check(std::uint64_t least_free) {
  constexpr std::uint64_t room_for_a_fax = 1'000'000;
  if (access(own_folder_.c_str(), F_OK) != 0) {
    const Result<os::Descriptor> turn = take_turn();
    if (Status made = turn ? make_own_folder() : turn.error(); !made) {
      return {made};
    }
  }
  struct statvfs disk {};
  if (access(folder_.c_str(), W_OK) != 0 || statvfs(folder_.c_str(), &disk) != 0) {
    return {path_error(folder_, "write")};
  }
  const std::uint64_t free_octets = disk.f_bavail * disk.f_frsize;
  if (free_octets < least_free + room_for_a_fax) {
    return {Error{ErrorKind::io, fmt::format("{}: under {} MB is free", folder_.string(),
                                             (least_free + room_for_a_fax) / 1'000'000)},
            free_octets};
  }
  return {try_writing(), free_octets};
}

// A quota, or a lack of inodes, shows only so.
Status Spool::try_writing() const {
  const os::Descriptor trial(::open(own_folder_.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600));
  const bool written = trial.is_open() && write(trial.number(), "", 1) == 1;
  return written || (errno != ENOSPC && errno != EDQUOT) ? Status() : path_error(folder_, "write");
}

Spool::~Spool() { remove_if_finished(own_folder_); }

// An earlier run, or the folder's default ACL, may have given the file another mode. Some disks have none.
Status Spool::deliver(const Path& file, const Path& held) const {
  std::error_code unheeded;
  permissions(file, file_mode_, unheeded);
  if (!held.empty() && access(file.c_str(), F_OK) == 0) {
    Status linked = make_folder(held);
    if (linked && link(file.c_str(), (held / file.filename()).c_str()) != 0 && errno != EEXIST) {
      linked = path_error(file, "link");
    }
    if (linked = linked ? sync_folder(held) : linked; !linked) {
      return linked;
    }
  }
  return move_file(file, folder_ / file.filename());
}

Result<FiledFax> Spool::file(const Path& stem, bool for_store) const {
  const Path journal = with_suffix(stem, ".journal");
  const Path record = with_suffix(stem, ".json");
  const Path due = with_suffix(stem, ".due");
  FiledFax fax{.stem = stem,
               .record = folder_ / record.filename(),
               .held = for_store ? with_suffix(stem, ".held") : Path()};
  Status status;
  if (exists(journal)) {
    fax.interrupted = !exists(record);
    status = fax.interrupted ? seal_interrupted(stem) : status;
    status = status ? move_file(journal, due) : status;
    status = status ? sync_folder(stem.parent_path()) : status;
  }
  if (status && exists(due)) {
    const Result<JournalContent> content = read_journal(due);
    if (!content) {
      return content.error();
    }
    fax.dialled = content->record.dialled;
    // Or a resumed call would store the last page again.
    status = content->last_mark.empty()
                 ? status
                 : host::note_stored_page(folder_ / host::resume_folder_name, content->last_mark);
    for (const std::string& name : content->record.files) {
      fax.files.push_back(folder_ / name);
      status = status ? deliver(stem.parent_path() / name, fax.held) : status;
    }
    status = status ? sync_folder(folder_) : status;
  }
  status = status ? deliver(record, fax.held) : status;
  status = status ? sync_folder(folder_) : status;
  if (!status) {
    return status.error();
  }
  return fax;
}

void Spool::forget(const Path& stem) const {
  unlink(with_suffix(stem, ".due").c_str());
  if (stem.parent_path() != own_folder_) {
    remove_if_finished(stem.parent_path());
  }
}

IncomingFax::IncomingFax(const Spool& spool, std::string dialled, const std::string& extension,
                         document::WriteOptions writing)
    : started_at_(os::time_of_day()),
      id_(new_fax_id(started_at_)),
      dialled_(std::move(dialled)),
      stem_(spool.own_folder() / id_),
      pattern_(with_suffix(stem_, holds_whole_fax(extension) ? extension : "-%04d" + extension)),
      writing_(std::move(writing)),
      journal_(with_suffix(stem_, ".journal")) {
  writing_.trimmed_after_crash = true;
}

CallRecord IncomingFax::labelled(CallRecord record) const {
  record.id = id_;
  record.dialled = dialled_;
  record.started_at = started_at_;  // to the second of the fax's name
  return record;
}

Path IncomingFax::file_of(int page) const {
  return document::with_page_number(pattern_, page).value_or(pattern_);
}

// The terminal tells more once the page is stored, and the journal is then amended.
PageRecord IncomingFax::first_facts(const page::Page& page) const {
  const t4::Coding agreed = call_.log.mode ? call_.log.mode->format.coding : t4::Coding::mmr;
  return {.number = pages_ + 1,
          .coding = page.original ? page.original->coding : agreed,
          .width = page.width(),
          .height = page.height(),
          .dpi = page.density(),
          .octets = page.original ? page.original->octets.size() : 0,
          .damage = page.damage};
}

// A failure lasts, so that no page is stored whose loss could not be told.
Status IncomingFax::open_writer() {
  if (!writer_ && opened_) {
    Result<std::unique_ptr<document::Writer>> writer = document::open_writer(pattern_, writing_);
    if (writer) {
      writer_ = std::move(*writer);
    } else {
      opened_ = writer.error();
    }
  }
  return opened_;
}

std::optional<PageChange> IncomingFax::loss_in_storing(const page::Page& page) {
  return open_writer() ? writer_->loss_in_storing(page) : std::nullopt;
}

std::size_t IncomingFax::raster_in_storing(const page::Page& page) {
  return open_writer() ? writer_->raster_in_storing(page) : 0;
}

Status IncomingFax::store(const page::Page& page) {
  if (needs_trimming_) {
    return Error{ErrorKind::io, "an earlier page could not be stored"};
  }
  if (Status opened = open_writer(); !opened) {
    return opened;
  }
  PageRecord facts = first_facts(page);
  if (std::optional<PageChange> loss = writer_->loss_in_storing(page)) {
    facts.changes = {std::move(*loss)};
  }
  needs_trimming_ = true;  // until the page is in the journal, whatever fails or throws
  if (Status added = writer_->add(page); !added) {
    return added;
  }
  const Path file = file_of(pages_ + 1);
  const std::uint64_t size = file_size(file);
  call_.pages = {std::move(facts)};
  if (Status noted = journal_.add_page(call_, file.filename(), size, mark_); !noted) {
    return noted;
  }
  needs_trimming_ = false;
  ++pages_;
  last_file_size_ = size;
  if (files_.empty() || files_.back() != file.filename()) {
    files_.push_back(file.filename());
  }
  return {};
}

Status IncomingFax::seal(const CallRecord& record) {
  if (sealed_) {
    return {};
  }
  journal_.close();
  // Finishing only adds niceties, such as a TIFF's total of pages: the file is sound without.
  needs_trimming_ = needs_trimming_ || (writer_ && !writer_->finish());
  writer_.reset();
  Status status;
  if (needs_trimming_) {
    if (const Path uncounted = file_of(pages_ + 1); pages_ == 0 || uncounted != pattern_) {
      unlink(uncounted.c_str());
    }
    status = pages_ > 0 ? trim_file(file_of(pages_), pages_, last_file_size_) : status;
  }
  CallRecord filed = labelled(record);
  filed.files = files_;
  status = status ? os::write_text_file(with_suffix(stem_, ".json"), to_json(filed)) : status;
  sealed_ = status.ok();
  return status;
}

}  // namespace huefax::server
