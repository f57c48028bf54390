#include "document/trim.hpp"

#include <fcntl.h>
#include <unistd.h>

#include "document/output_name.hpp"
#include "os/input_file.hpp"
#include "t503/document/document.hpp"
#include "t88/segments.hpp"

namespace huefax::document {
namespace {

// A later page may have lengthened the profile, so the size that the file had says nothing.
Result<std::uint64_t> end_of_t503_page(const os::Descriptor& file, int page) {
  t503::DocumentReader reader({.max_pages = page});
  Octets chunk;
  for (OctetView rest; reader.page_count() < page;) {
    if (rest.empty()) {
      chunk.clear();
      if (const auto count = os::read_more(file, std::size_t{1} << 16, chunk); !count || *count == 0) {
        return count ? Error{ErrorKind::truncated, "it has fewer pages than were stored"} : count.error();
      }
      rest = chunk;
    }
    if (const auto read = reader.next(rest); !read) {
      return read.error();
    }
  }
  return reader.offset();
}

bool set_jbig2_page_count(const os::Descriptor& file, int pages) {
  constexpr off_t count_at = t88::file_id.size() + 1;  // T.88 D.4
  Octets count;
  append_big_endian(count, pages, 4);
  return pwrite(file.number(), count.data(), count.size(), count_at) == std::ssize(count);
}

}  // namespace

Status keep_first_pages(const std::filesystem::path& path, int pages, std::uint64_t size) {
  const Result<OutputFormat> format = output_format_of(path);
  const os::Descriptor file(open(path.c_str(), O_RDWR | O_CLOEXEC));
  if (!format || !file.is_open()) {
    return format ? os::last_error("cannot open") : format.error();
  }
  const Result<std::uint64_t> end = *format == OutputFormat::t503 ? end_of_t503_page(file, pages) : size;
  if (!end) {
    return end.error();
  }
  const bool cut = (*format != OutputFormat::jbig2 || set_jbig2_page_count(file, pages)) &&
                   ftruncate(file.number(), static_cast<off_t>(*end)) == 0 && fsync(file.number()) == 0;
  return cut ? Status() : os::last_error("cannot cut back to its whole pages");
}

}  // namespace huefax::document
