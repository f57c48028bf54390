#include <set>

#include "document/formats.hpp"
#include "t88/decode/decoder.hpp"

namespace huefax::document {

Result<PageSource> open_jbig2(OctetView file, const ReadOptions& options) {
  auto opened = t88::FileDecoder::open(file, options.limits);
  if (!opened) {
    return opened.error();
  }
  const auto decoder = std::make_shared<t88::FileDecoder>(std::move(*opened));
  return PageSource{
      static_cast<int>(decoder->page_count()),
      [decoder, told = std::set<std::string>()](int index, Notes& notes) mutable -> Result<page::Page> {
        auto page = decoder->decode_page(index);
        if (!page) {
          return page.error();
        }
        // An encoder departs from T.88 alike on every page, and once is enough to say so.
        for (const std::string& departure : page->tolerated) {
          if (told.insert(departure.substr(departure.find(':') + 1)).second) {
            notes.push_back(departure);
          }
        }
        return page::Page(std::move(page->raster));
      }};
}

}  // namespace huefax::document
