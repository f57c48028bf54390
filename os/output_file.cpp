#include "os/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <mutex>
#include <random>

namespace huefax::os {

Result<std::filesystem::path> resolve_links(const std::filesystem::path& path) {
  std::error_code failure;
  std::filesystem::path resolved = std::filesystem::absolute(path, failure);
  // weakly_canonical() stops at a link to nothing. A loop of links is not ENOENT.
  while (!failure && access(resolved.c_str(), F_OK) != 0 && errno == ENOENT) {
    std::error_code no_link;
    const std::filesystem::path target = read_symlink(resolved, no_link);
    if (no_link) {
      break;
    }
    resolved = resolved.parent_path() / target;
  }
  resolved = failure ? resolved : weakly_canonical(resolved, failure);
  if (failure) {
    errno = failure.value();
    return last_error("cannot create");
  }
  return resolved;
}

Result<OutputFile> OutputFile::create(const std::filesystem::path& path,
                                      std::optional<std::filesystem::perms> mode,
                                      std::filesystem::perms widest_mode) {
  std::random_device random;
  return create_as(path, fmt::format(".huefax-{:08x}{:08x}.part", random(), random()), mode, widest_mode);
}

Result<OutputFile> OutputFile::create_twin() const {
  const std::string name = fmt::format(".huefax-{:016x}.part", hash_value(path_.filename()));
  unlink((path_.parent_path() / name).c_str());
  Result<OutputFile> twin = create_as(path_, name, std::nullopt, widest_mode_);
  if (twin) {
    twin->keep_free(least_free_);
  }
  return twin;
}

Result<OutputFile> OutputFile::create_as(const std::filesystem::path& path, const std::string& hidden_name,
                                         std::optional<std::filesystem::perms> mode,
                                         std::filesystem::perms widest_mode) {
  Result<std::filesystem::path> resolved = resolve_links(path);
  if (!resolved) {
    return resolved.error();
  }
  OutputFile file;
  file.path_ = std::move(*resolved);
  struct stat existing {};
  const bool exists = stat(file.path_.c_str(), &existing) == 0;
  if (exists && !S_ISREG(existing.st_mode)) {
    return Error{ErrorKind::io, "cannot replace: it is not a regular file"};
  }
  if (exists ? access(file.path_.c_str(), W_OK) != 0 : errno != ENOENT) {
    return last_error(exists ? "cannot replace" : "cannot create");
  }
  const auto hidden = file.path_.parent_path() / hidden_name;
  const mode_t bits =
      exists && !mode ? existing.st_mode & 0777 : static_cast<mode_t>(mode.value_or(widest_mode));
  file.descriptor_ = Descriptor(open(hidden.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, bits));
  if (!file.descriptor_.is_open()) {
    return last_error("cannot create");
  }
  if (mode || exists) {
    fchmod(file.descriptor_.number(), bits);  // whatever the umask
  }
  file.hidden_path_ = hidden;
  file.widest_mode_ = widest_mode;
  return file;
}

OutputFile::OutputFile(OutputFile&& other) noexcept { *this = std::move(other); }

OutputFile& OutputFile::operator=(OutputFile&& other) noexcept {
  std::swap(path_, other.path_);
  std::swap(hidden_path_, other.hidden_path_);
  std::swap(widest_mode_, other.widest_mode_);
  std::swap(descriptor_, other.descriptor_);
  std::swap(size_, other.size_);
  std::swap(marked_size_, other.marked_size_);
  std::swap(least_free_, other.least_free_);
  std::swap(fronts_replaced_, other.fronts_replaced_);
  return *this;
}

OutputFile::~OutputFile() {
  if (!hidden_path_.empty()) {
    unlink(hidden_path_.c_str());
  }
}

Status OutputFile::reserve(std::uint64_t end) const {
  if (least_free_ == 0 || end <= size_) {
    return {};
  }
  static std::mutex one_at_a_time;  // or two pages could each count on the same room
  const std::lock_guard lock(one_at_a_time);
  struct statvfs disk {};
  if (fstatvfs(descriptor_.number(), &disk) == 0 &&
      disk.f_bavail * disk.f_frsize < least_free_ + (end - size_)) {
    errno = ENOSPC;
    return Error{ErrorKind::io,
                 fmt::format("cannot write: it would leave under {} MB free", least_free_ / 1'000'000)};
  }
  // Whatever keeps this from working will stop the write too, or else does not matter.
  fallocate(descriptor_.number(), FALLOC_FL_KEEP_SIZE, static_cast<off_t>(size_),
            static_cast<off_t>(end - size_));
  return {};
}

Status OutputFile::write(std::uint64_t at, OctetView octets) {
  if (Status reserved = reserve(at + octets.size()); !reserved) {
    return reserved;
  }
  while (!octets.empty()) {
    const ssize_t written =
        pwrite(descriptor_.number(), octets.data(), octets.size(), static_cast<off_t>(at));
    if (written > 0) {
      octets = octets.subspan(written);
      at += written;
      size_ = std::max(size_, at);
    } else if (written == 0 || errno != EINTR) {
      return last_error("cannot write");
    }
  }
  return {};
}

Status OutputFile::sync() {
  return fdatasync(descriptor_.number()) == 0 ? Status() : last_error("cannot write");
}

void OutputFile::cut_back(std::uint64_t size) {
  if (ftruncate(descriptor_.number(), static_cast<off_t>(size)) == 0) {
    size_ = size;
  }
}

// All from one place on, to a place in the other file, or to an earlier one in this.
Status OutputFile::copy_to(OutputFile& other, std::uint64_t from, std::uint64_t to) const {
  Octets buffer(std::size_t{1} << 16);
  while (from < size_) {
    const ssize_t got = pread(descriptor_.number(), buffer.data(), buffer.size(), static_cast<off_t>(from));
    if (Status moved = got > 0 ? other.write(to, std::span(buffer).first(got)) : last_error("cannot read");
        !moved) {
      return moved;
    }
    from += got;
    to += got;
  }
  return {};
}

Status OutputFile::drop_front(std::uint64_t count) {
  const std::uint64_t kept = size_ - count;
  if (Status moved = count > 0 ? copy_to(*this, count, 0) : Status(); !moved) {
    return moved;
  }
  cut_back(kept);
  return size_ == kept ? Status() : last_error("cannot write");
}

Status OutputFile::replace_front(std::uint64_t count, OctetView front) {
  auto copy = create(path_, std::nullopt, widest_mode_);
  if (copy) {
    copy->keep_free(least_free_);
  }
  Status made = copy ? copy->append(front) : copy.error();
  made = made ? copy_to(*copy, count, front.size()) : made;
  made = made ? copy->sync() : made;
  if (!made) {
    return made;
  }
  if (hidden_path_.empty()) {
    // Once it has the name it is the file, even if its folder would not sync.
    if (Status published = copy->publish(); !copy->hidden_path_.empty()) {
      return published;
    }
  }
  copy->marked_size_ = marked_size_ - count + front.size();
  copy->fronts_replaced_ = fronts_replaced_ + 1;
  *this = std::move(*copy);
  return {};
}

Status OutputFile::catch_up_with(const OutputFile& other) {
  // A front is never replaced by a shorter one, so all that is here gets overwritten.
  const std::uint64_t from = fronts_replaced_ == other.fronts_replaced_ ? size_ : 0;
  fronts_replaced_ = other.fronts_replaced_;
  return other.copy_to(*this, from, from);
}

Status OutputFile::trade_places_with(OutputFile& twin) {
  if (renameat2(AT_FDCWD, twin.hidden_path_.c_str(), AT_FDCWD, path_.c_str(), RENAME_EXCHANGE) != 0) {
    if (rename(twin.hidden_path_.c_str(), path_.c_str()) != 0) {
      return last_error("cannot replace");
    }
    close();
  }
  std::swap(*this, twin);
  std::swap(hidden_path_, twin.hidden_path_);
  return sync_folder();
}

Status OutputFile::publish() {
  if (hidden_path_.empty()) {
    return {};
  }
  if (rename(hidden_path_.c_str(), path_.c_str()) != 0) {
    return last_error("cannot create");
  }
  hidden_path_.clear();
  return sync_folder();
}

// A new name lasts only once its folder is synced. Some folders cannot be, or cannot be read.
Status OutputFile::sync_folder() const {
  const Descriptor folder(open(path_.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (folder.is_open() && fsync(folder.number()) != 0 && errno != EINVAL) {
    return last_error("cannot write");
  }
  return {};
}

}  // namespace huefax::os
