#include "t88/decode/segment_list.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "t88/decode/budget.hpp"

namespace huefax::t88::decoding {
namespace {

// A header of a few octets takes far more than that to hold, here and in whoever uses the list.
constexpr std::size_t octets_a_segment = 512;
constexpr std::size_t octets_a_reference = 32;

class SegmentFinder {
 public:
  SegmentFinder(OctetView data, const Limits& limits) : data_(data), rest_(data), limits_(limits) {}

  SegmentList find_in_file() {
    const Result<FileHeader> file = read_header<FileHeader>(rest_);
    if (!file) {
      list_.failure = file.error();
      return std::move(list_);
    }
    list_.file = *file;
    return file->sequential ? find_in_sequence(Extent::all) : find_headers_first();
  }

  // D.1 and D.3.
  SegmentList find_in_sequence(Extent extent) {
    list_.end = position();
    while (!rest_.empty()) {
      std::optional<Segment> segment = next_header();
      if (!segment || !add_with_data(*segment)) {
        break;
      }
      const SegmentType type = list_.segments.back().header.type;
      if (type == SegmentType::end_of_file ||
          (extent == Extent::one_page && type == SegmentType::end_of_page)) {
        break;
      }
    }
    return std::move(list_);
  }

 private:
  std::size_t position() const { return data_.size() - rest_.size(); }

  // D.2.
  SegmentList find_headers_first() {
    std::vector<Segment> headers;
    while (headers.empty() || headers.back().header.type != SegmentType::end_of_file) {
      std::optional<Segment> segment = next_header();
      if (!segment) {
        return std::move(list_);
      }
      headers.push_back(std::move(*segment));
    }
    for (Segment& segment : headers) {
      if (!add_with_data(segment)) {
        break;
      }
    }
    return std::move(list_);
  }

  std::optional<Segment> next_header() {
    Segment segment{.offset = position()};
    // Each reference takes at least an octet, so a short view keeps their number within the limit.
    const std::size_t room = limits_.max_page_memory - held_;
    const std::size_t longest = room < octets_a_segment ? 0 : (room - octets_a_segment) / octets_a_reference;
    OctetView view = rest_.first(std::min(rest_.size(), longest));
    const std::size_t view_size = view.size();
    Result<SegmentHeader> header = read_header<SegmentHeader>(view);
    if (!header) {
      const bool too_many = header.error().kind == ErrorKind::truncated && view_size < rest_.size();
      list_.failure = too_many
                          ? Error{ErrorKind::over_limit,
                                  fmt::format("the memory for segment headers is over the limit of {} octets",
                                              limits_.max_page_memory)}
                          : header.error().within(fmt::format("the segment at offset {}", position()));
      return std::nullopt;
    }
    held_ += octets_a_segment + octets_a_reference * header->references.size();
    segment.header = std::move(*header);
    segment.header_size = view_size - view.size();
    rest_ = rest_.subspan(segment.header_size);
    return segment;
  }

  // 7.2.7.
  Result<std::size_t> find_length(const SegmentHeader& header) const {
    if (header.data_length != not_yet_known) {
      return std::size_t{header.data_length};
    }
    if (region_kind(header.type) != RegionKind::generic || is_intermediate(header.type)) {
      return corrupt("only an immediate generic region may be of unknown length");
    }
    OctetView coded = rest_;
    const Result<GenericRegionHeader> region = read_header<GenericRegionHeader>(coded);
    if (!region) {
      return region.error();
    }
    using Mark = std::array<std::uint8_t, 2>;
    const Mark mark = region->mmr ? Mark{0, 0} : Mark{0xFF, 0xAC};
    const auto found = std::search(coded.begin(), coded.end(), mark.begin(), mark.end());
    return rest_.size() - (coded.end() - found) + mark.size() + sizeof(std::uint32_t);
  }

  bool add_with_data(Segment& segment) {
    const Result<std::size_t> length = find_length(segment.header);
    if (!length || *length > rest_.size()) {
      const Error cause = length ? Error{ErrorKind::truncated, "the data is cut short"} : length.error();
      list_.failure = cause.within(segment.name());
      return false;
    }
    segment.ends_with_row_count = segment.header.data_length == not_yet_known;
    segment.header.data_length = static_cast<std::uint32_t>(*length);
    segment.data_offset = position();
    segment.data = rest_.first(*length);
    rest_ = rest_.subspan(*length);
    list_.segments.push_back(std::move(segment));
    list_.end = position();
    return true;
  }

  OctetView data_;
  OctetView rest_;
  const Limits& limits_;
  std::size_t held_ = 0;
  SegmentList list_;
};

}  // namespace

std::string Segment::name() const {
  return fmt::format("segment {} ({})", header.number, name_of(header.type));
}

SegmentList list_file(OctetView file, const Limits& limits) {
  if (file.size() > limits.max_file_size) {
    return {.failure = Error{ErrorKind::over_limit, fmt::format("a file of {} octets is over the limit of {}",
                                                                file.size(), limits.max_file_size)}};
  }
  return SegmentFinder(file, limits).find_in_file();
}

SegmentList list_bare_segments(OctetView data, Extent extent, const Limits& limits) {
  return SegmentFinder(data, limits).find_in_sequence(extent);
}

}  // namespace huefax::t88::decoding
