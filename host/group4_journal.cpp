#include "host/group4_journal.hpp"

#include <fcntl.h>
#include <openssl/sha.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <set>

#include "base/text.hpp"
#include "os/descriptor.hpp"
#include "os/output_file.hpp"
#include "t503/session/session.hpp"

namespace huefax::host {
namespace {

constexpr std::string_view journal_prefix = ".huefax-resume-";
constexpr auto journal_lifetime = std::chrono::days(7);

// A key is the secret, a dash and the document's number. Its name has the secret's public digits, that number
// and the key's SHA-256, from which the secret cannot be had.
std::string name_of_key(const std::string& key) {
  Octets digest(SHA256_DIGEST_LENGTH);
  SHA256(as_octets(key).data(), key.size(), digest.data());
  return key.substr(0, t503::public_digits) + key.substr(std::min(t503::secret_digits, key.size())) + "-" +
         to_hex(digest);
}

// A journal with the name of its file, less the prefix.
using NamedJournal = std::pair<std::filesystem::path, std::string>;

std::vector<NamedJournal> journals_in(const std::filesystem::path& folder) {
  std::vector<NamedJournal> journals;
  std::error_code failed;
  for (std::filesystem::directory_iterator at(folder, failed), end; at != end; at.increment(failed)) {
    if (const std::string name = at->path().filename(); name.starts_with(journal_prefix)) {
      journals.emplace_back(at->path(), name.substr(journal_prefix.size()));
    }
  }
  return journals;
}

std::filesystem::path journal_path(const std::filesystem::path& folder, const std::string& key) {
  return folder / (std::string(journal_prefix) + name_of_key(key));
}

// One document's file. An entry is the page's number, the sizes of the output's name and of the entity, those
// two, and the number again, by which an entry that a crash left unfinished is known. Numbers have four
// octets.
class JournalFile {
 public:
  struct Entry {
    std::uint64_t name_at = 0;
    std::uint32_t name_size = 0;
    std::uint32_t entity_size = 0;
  };

  explicit JournalFile(os::Descriptor descriptor) : descriptor_(std::move(descriptor)) {}

  // Runs the work with the file locked, and with what other calls have added in view.
  template <typename Work>
  auto locked(const Work& work) -> decltype(work()) {
    while (flock(descriptor_.number(), LOCK_EX) != 0) {
      if (errno != EINTR) {
        return os::last_error("cannot lock");
      }
    }
    const std::unique_ptr<const os::Descriptor, void (*)(const os::Descriptor*)> lock(
        &descriptor_, [](const os::Descriptor* file) { flock(file->number(), LOCK_UN); });
    if (const Status read = catch_up(); !read) {
      return read.error();
    }
    return work();
  }

  const std::vector<Entry>& entries() const { return entries_; }

  Result<Octets> read(std::uint64_t at, std::size_t size) const {
    Octets octets(size);
    for (std::size_t done = 0; done < size;) {
      const ssize_t count =
          pread(descriptor_.number(), &octets[done], size - done, static_cast<off_t>(at + done));
      if (count <= 0) {
        return count < 0 ? os::last_error("cannot read") : Error{ErrorKind::truncated, "it ends early"};
      }
      done += count;
    }
    return octets;
  }

  Status add(const std::string& output_name, OctetView entity) const {
    const auto number = static_cast<std::uint32_t>(entries_.size() + 1);
    Octets entry;
    append_big_endian(entry, number, 4);
    append_big_endian(entry, static_cast<std::uint32_t>(output_name.size()), 4);
    append_big_endian(entry, static_cast<std::uint32_t>(entity.size()), 4);
    entry.insert(entry.end(), output_name.begin(), output_name.end());
    append(entry, entity);
    append_big_endian(entry, number, 4);
    if (ftruncate(descriptor_.number(), static_cast<off_t>(end_)) != 0) {
      return os::last_error("cannot write");
    }
    for (std::size_t done = 0; done < entry.size();) {
      const ssize_t count =
          pwrite(descriptor_.number(), &entry[done], entry.size() - done, static_cast<off_t>(end_ + done));
      if (count < 0) {
        return os::last_error("cannot write");
      }
      done += count;
    }
    return fdatasync(descriptor_.number()) == 0 ? Status() : os::last_error("cannot sync");
  }

 private:
  Status catch_up() {
    constexpr std::size_t head_size = 12;
    struct stat status {};
    if (fstat(descriptor_.number(), &status) != 0) {
      return os::last_error("cannot read");
    }
    const auto size = static_cast<std::uint64_t>(status.st_size);
    while (end_ + head_size <= size) {
      const Result<Octets> head = read(end_, head_size);
      if (!head) {
        return head.error();
      }
      const auto field = [&](std::size_t index) {
        return read_big_endian(OctetView(*head).subspan(4 * index, 4));
      };
      const Entry entry{end_ + head_size, field(1), field(2)};
      const std::uint64_t tail_at = entry.name_at + entry.name_size + entry.entity_size;
      if (field(0) != entries_.size() + 1 || tail_at + 4 > size) {
        break;
      }
      const Result<Octets> tail = read(tail_at, 4);
      if (!tail) {
        return tail.error();
      }
      if (read_big_endian(*tail) != field(0)) {
        break;
      }
      entries_.push_back(entry);
      end_ = tail_at + 4;
    }
    return {};
  }

  os::Descriptor descriptor_;
  std::vector<Entry> entries_;
  std::uint64_t end_ = 0;  // of the last whole entry
};

class FolderJournal : public terminal::ResumeJournal {
 public:
  FolderJournal(std::filesystem::path folder, std::string output_name, MarkTaker take_mark)
      : folder_(std::move(folder)), output_name_(std::move(output_name)), take_mark_(std::move(take_mark)) {}

  Result<bool> resume(const std::string& key, int page_count, const Restore& restore) override {
    if (const Status opened = open_file(key, false); !opened) {
      return errno == ENOENT ? Result<bool>(page_count == 0) : named(opened.error());
    }
    const Result<bool> known = file_->locked([&]() -> Result<bool> {
      if (std::ssize(file_->entries()) < page_count) {
        return false;
      }
      const Status restored = in_output_.insert(key).second ? restore_pages(restore) : Status();
      return restored ? Result<bool>(true) : restored.error();
    });
    return known ? known : named(known.error());
  }

  Status store_once(const std::string& key, int number, OctetView entity,
                    const std::function<Status()>& store) override {
    const auto store_and_note = [&]() -> Status {
      if (std::ssize(file_->entries()) >= number) {
        return {};
      }
      if (take_mark_) {
        take_mark_(name_of_key(key) + " " + std::to_string(number));
      }
      const Status stored = store();
      return stored ? file_->add(output_name_, output_name_.empty() ? OctetView() : entity) : stored;
    };
    in_output_.insert(key);
    const Status opened = open_file(key, true);
    const Status done = opened ? file_->locked(store_and_note) : opened;
    return done ? done : named(done.error());
  }

  void forget(const std::string& key) override {
    unlink(journal_path(folder_, key).c_str());
    if (key == key_) {
      file_.reset();
    }
  }

 private:
  Error named(const Error& error) const { return error.within("the resume journal in " + folder_.string()); }

  // The file stays open, so that this call still sees its entries if another settles the document.
  Status open_file(const std::string& key, bool creating) {
    if (file_ && key == key_) {
      return {};
    }
    if (creating) {
      mkdir(folder_.c_str(), S_IRWXU);
      remove_stale_files();
    } else {
      migrate_group4_journals(folder_);  // an older receiver may still share the folder
    }
    os::Descriptor opened(open(journal_path(folder_, key).c_str(),
                               O_RDWR | O_CLOEXEC | O_NOFOLLOW | (creating ? O_CREAT : 0),
                               S_IRUSR | S_IWUSR));
    if (!opened.is_open()) {
      return os::last_error("cannot open");
    }
    if (creating) {
      fsync(os::Descriptor(open(folder_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)).number());
    }
    key_ = key;
    file_.emplace(std::move(opened));
    return {};
  }

  void remove_stale_files() const {
    const auto oldest = std::filesystem::file_time_type::clock::now() - journal_lifetime;
    for (const auto& [path, name] : journals_in(folder_)) {
      if (std::error_code failed; last_write_time(path, failed) < oldest) {
        unlink(path.c_str());
      }
    }
  }

  // Whether this call's output takes the place of that one, by its name or through a link.
  bool replaces(const std::string& earlier_name) const {
    const auto earlier = os::resolve_links(folder_ / earlier_name);
    const auto own = os::resolve_links(folder_ / output_name_);
    return earlier_name == output_name_ || (earlier && own && *earlier == *own);
  }

  Status restore_pages(const Restore& restore) const {
    for (const JournalFile::Entry& entry : file_->entries()) {
      if (output_name_.empty() || entry.name_size == 0) {
        continue;
      }
      const Result<Octets> name = file_->read(entry.name_at, entry.name_size);
      if (name && !replaces(std::string(as_text(*name)))) {
        continue;
      }
      Result<Octets> entity = name ? file_->read(entry.name_at + entry.name_size, entry.entity_size) : name;
      if (Status restored = entity ? restore(std::move(*entity)) : entity.error(); !restored) {
        return restored;
      }
    }
    return {};
  }

  std::filesystem::path folder_;
  std::string output_name_;
  MarkTaker take_mark_;
  std::set<std::string> in_output_;  // documents whose earlier pages need no putting back
  std::string key_;
  std::optional<JournalFile> file_;
};

}  // namespace

std::shared_ptr<terminal::ResumeJournal> make_group4_journal(std::filesystem::path folder,
                                                             std::string output_name, MarkTaker take_mark) {
  return std::make_shared<FolderJournal>(std::move(folder), std::move(output_name), std::move(take_mark));
}

void migrate_group4_journals(const std::filesystem::path& folder) {
  for (const auto& [path, name] : journals_in(folder)) {
    if (name.find('-') == t503::secret_digits) {
      std::error_code unheeded;  // it may be another user's
      rename(path, journal_path(folder, name), unheeded);
    }
  }
}

Status note_stored_page(const std::filesystem::path& folder, const std::string& mark) {
  // A mark that an older receiver left has no digest.
  const std::string marked = mark.substr(0, mark.find(' '));
  for (const auto& [path, name] : journals_in(folder)) {
    const bool is_marked = name == marked || name.substr(0, name.rfind('-')) == marked;
    os::Descriptor opened(is_marked ? open(path.c_str(), O_RDWR | O_CLOEXEC | O_NOFOLLOW) : -1);
    if (!opened.is_open()) {
      continue;  // another document's, or settled meanwhile
    }
    JournalFile file(std::move(opened));
    const Status noted = file.locked([&]() -> Status {
      const bool is_next = mark.ends_with(" " + std::to_string(file.entries().size() + 1));
      return is_next ? file.add("", {}) : Status();
    });
    if (!noted) {
      return noted.error().within("the resume journal in " + folder.string());
    }
  }
  return {};
}

}  // namespace huefax::host
