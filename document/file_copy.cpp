#include "document/file_copy.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

namespace huefax::document {
namespace {

constexpr std::size_t most_kept_in_memory = std::size_t{1} << 16;
constexpr std::size_t copy_step = std::size_t{1} << 16;

// Not open if there is nowhere for it, or if writing it could raise SIGXFSZ.
os::Descriptor nameless_file(const Limits& limits) {
  std::error_code failure;
  const std::filesystem::path folder = std::filesystem::temp_directory_path(failure);
  rlimit room{};
  if (failure || getrlimit(RLIMIT_FSIZE, &room) != 0 || room.rlim_cur < limits.max_file_size) {
    return os::Descriptor();
  }
  return os::Descriptor(open(folder.c_str(), O_TMPFILE | O_RDWR | O_EXCL | O_CLOEXEC, 0600));
}

// The first octets of the file, and then these.
Result<Octets> take_back(const os::Descriptor& file, std::size_t size, OctetView more) {
  Octets content;
  if (size > 0) {
    const auto count = lseek(file.number(), 0, SEEK_SET) == 0 ? os::read_more(file, size, content) : 0;
    if (!count || *count != size) {
      return os::last_error("cannot read back its temporary copy");
    }
  }
  append(content, more);
  return content;
}

}  // namespace

void FileView::release() const {
  if (mapped) {
    madvise(const_cast<std::uint8_t*>(octets.data()), octets.size(), MADV_DONTNEED);
  }
}

Result<FileCopy> FileCopy::read(const os::Descriptor& input, Octets start, const Limits& limits) {
  Octets chunk = std::move(start);
  Result<std::size_t> count = copy_step;
  while (count && *count == copy_step && chunk.size() < most_kept_in_memory) {
    count = os::read_more(input, copy_step, chunk);
  }
  if (const Status fits = count ? os::check_file_size(input, chunk.size(), limits) : count.error(); !fits) {
    return fits.error();
  }
  if (*count < copy_step) {
    return FileCopy(std::move(chunk));
  }
  os::Descriptor spool = nameless_file(limits);
  std::size_t size = 0;
  while (!chunk.empty() && write(spool.number(), chunk.data(), chunk.size()) == std::ssize(chunk)) {
    size += chunk.size();
    chunk.clear();
    count = os::read_more(input, copy_step, chunk);
    if (const Status fits = count ? os::check_file_size(input, size + *count, limits) : count.error();
        !fits) {
      return fits.error();
    }
  }
  void* const place =
      chunk.empty() ? mmap(nullptr, size, PROT_READ, MAP_SHARED, spool.number(), 0) : MAP_FAILED;
  if (place == MAP_FAILED) {
    auto content = take_back(spool, size, chunk);
    content = content ? os::read_to_end(input, std::move(*content), limits) : content;
    return content ? Result<FileCopy>(FileCopy(std::move(*content))) : content.error();
  }
  FileCopy copy({});
  copy.mapping_ = {static_cast<const std::uint8_t*>(place), [place, size](auto) { munmap(place, size); }};
  copy.size_ = size;
  copy.spool_ = std::move(spool);
  return copy;
}

}  // namespace huefax::document
