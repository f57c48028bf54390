#include "document/formats.hpp"
#include "t88/decoder.hpp"

namespace huefax::document {

Result<PageSource> open_jbig2(OctetView file, const ReadOptions& options) {
  auto opened = t88::FileDecoder::open(file, options.limits);
  if (!opened) {
    return opened.error();
  }
  const auto decoder = std::make_shared<t88::FileDecoder>(std::move(*opened));
  return PageSource{static_cast<int>(decoder->page_count()),
                    [decoder](int index, Notes& notes) -> Result<terminal::Page> {
                      auto page = decoder->decode_page(index);
                      if (!page) {
                        return page.error();
                      }
                      notes.insert(notes.end(), page->tolerated.begin(), page->tolerated.end());
                      return terminal::Page{.raster = std::move(page->raster)};
                    }};
}

}  // namespace huefax::document
