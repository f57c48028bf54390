#include <fmt/format.h>

#include "document/formats.hpp"
#include "t503/document/document.hpp"

namespace huefax::document {
namespace {

// Where the elements of a page begin, and the layout that it inherits there.
struct PageStart {
  std::size_t offset = 0;
  t503::PageLayout defaults;
};

Error fault_on_page(const Error& error, const t503::DocumentReader& reader) {
  const Error named = error.kind == ErrorKind::corrupt ? damaged("T.503 document", error.message) : error;
  return reader.page_count() > 0 ? named.within(fmt::format("page {}", reader.page_count() + 1)) : named;
}

}  // namespace

bool is_t503(OctetView file) {
  return !file.empty() && (file[0] == 0xA0 || (file[0] >= 0xA2 && file[0] <= 0xA4));
}

Result<PageSource> open_t503(const FileView& file, const ReadOptions& options) {
  t503::DocumentReader scan(options.limits);
  std::vector<PageStart> starts;
  PageStart next;
  for (OctetView rest = file.octets; !rest.empty();) {
    const auto page = scan.next(rest);
    if (!page) {
      return fault_on_page(page.error(), scan);
    }
    if (*page) {
      starts.push_back(next);
      // The end-of-contents too many of C.7's example 1 belongs to this page.
      next = {scan.offset() + (!rest.empty() && rest[0] == 0 ? 2 : 0), scan.profile()->defaults};
      file.release();
    }
  }
  if (const Status whole = scan.finish(); !whole) {
    return fault_on_page(whole.error().within(cut_short().message), scan);
  }
  if (starts.empty()) {
    return damaged("T.503 document", fmt::format("it ends at octet {}, with no page", scan.offset()));
  }
  const auto read = [octets = file.octets, starts, values = scan.profile()->values, &options](
                        int index, Notes& notes) -> Result<page::Page> {
    std::optional profile = t503::Profile{values, starts[index].defaults};
    const auto page = t503::decode_padded_page(octets.subspan(starts[index].offset), profile, options.limits);
    return page ? read_t43(page->entity, options, notes) : page.error();
  };
  return PageSource{scan.page_count(), read};
}

}  // namespace huefax::document
