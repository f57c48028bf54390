#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/limits.hpp"
#include "t88/segments.hpp"

// Finds the segments in each organisation (T.88 Annex D), without decoding them.
namespace huefax::t88::decoding {

struct Segment {
  SegmentHeader header;  // with the true data length
  OctetView data;
  std::size_t offset = 0;
  std::size_t header_size = 0;
  std::size_t data_offset = 0;
  bool ends_with_row_count = false;  // its length was not known beforehand (7.2.7)

  // Such as "segment 3 (immediate text region)".
  std::string name() const;
};

struct SegmentList {
  std::optional<FileHeader> file;
  std::vector<Segment> segments;  // those that are whole
  std::optional<Error> failure;   // why no more could be found
  std::size_t end = 0;            // the offset after the last of them
};

SegmentList list_file(OctetView file, const Limits& limits);

enum class Extent : std::uint8_t { all, one_page };
// Each header is followed by its data.
SegmentList list_bare_segments(OctetView data, Extent extent, const Limits& limits);

}  // namespace huefax::t88::decoding
