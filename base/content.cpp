#include "base/content.hpp"

#include <algorithm>

namespace huefax::inline base {
namespace {

template <typename Sample>
bool is_extreme(Sample sample) {
  return static_cast<Sample>(sample + 1) <= 1;
}

// The loops have no early way out, so that they run on vectors.
template <typename Sample>
Content row_content(std::span<const Sample> row, PixelFormat format) {
  constexpr unsigned no_chroma = 0x8080;
  unsigned coloured = 0;
  unsigned toned = 0;
  if (format == PixelFormat::lab16) {
    for (std::size_t at = 0; at < row.size(); at += 3) {
      coloured |= (row[at + 1] ^ no_chroma) | (row[at + 2] ^ no_chroma);
      toned |= is_extreme(row[at]) ? 0 : 1;
    }
  } else {
    for (const Sample sample : row) {
      toned |= is_extreme(sample) ? 0 : 1;
    }
    for (std::size_t at = 0; channel_count(format) == 3 && at < row.size(); at += 3) {
      coloured |= (row[at] ^ row[at + 1]) | (row[at] ^ row[at + 2]);
    }
  }
  if (coloured != 0) {
    return Content::colour;
  }
  return toned != 0 ? Content::grey : Content::black_and_white;
}

}  // namespace

Content content_of(const Raster& page) {
  const PixelFormat format = page.format();
  Content content = Content::black_and_white;
  if (format == PixelFormat::bilevel) {
    return content;
  }
  const Content most = channel_count(format) == 3 ? Content::colour : Content::grey;
  for (std::uint32_t y = 0; y < page.height() && content != most; ++y) {
    if (y == 0 || !std::ranges::equal(page.row(y), page.row(y - 1))) {
      content = std::max(content, bits_per_sample(format) == 8 ? row_content(page.row(y), format)
                                                               : row_content(page.row16(y), format));
    }
  }
  return content;
}

}  // namespace huefax::inline base
