#include "t88/decode/decoder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "t88/decode/page_assembler.hpp"

namespace huefax::t88 {
namespace decoding {
namespace {

// Whether the page information comes before every region, and every segment before those that refer to it.
bool is_in_usable_order(const std::vector<Segment>& segments) {
  std::set<std::uint32_t> seen;
  bool page_begun = false;
  for (const Segment& segment : segments) {
    const SegmentHeader& header = segment.header;
    page_begun = page_begun || header.type == SegmentType::page_information;
    if ((!page_begun && region_kind(header.type) != RegionKind::none) ||
        !std::ranges::all_of(header.references, [&](Reference to) { return seen.contains(to.number); })) {
      return false;
    }
    seen.insert(header.number);
  }
  return true;
}

Result<SegmentList> list_embedded(OctetView globals, OctetView page, const Limits& limits) {
  SegmentList whole;
  for (const OctetView part : {globals, page}) {
    SegmentList list = list_bare_segments(part, Extent::all, limits);
    // Some PDF writers count the end of a line into a stream's length.
    const OctetView rest = part.subspan(list.end);
    if (list.failure &&
        !std::ranges::all_of(rest, [](int octet) { return octet == '\r' || octet == '\n'; })) {
      return *list.failure;
    }
    for (Segment& segment : list.segments) {
      // The embedding has said which page this is, and where it ends.
      segment.header.page = std::min(segment.header.page, 1U);
      if (segment.header.type != SegmentType::end_of_page) {
        whole.segments.push_back(std::move(segment));
      }
    }
  }
  // D.3 allows any order, and 7.1 gives the true one.
  if (!is_in_usable_order(whole.segments)) {
    std::ranges::stable_sort(whole.segments, {},
                             [](const Segment& segment) { return segment.header.number; });
  }
  return whole;
}

}  // namespace
}  // namespace decoding

bool is_file(OctetView data) {
  return data.size() >= file_id.size() && std::ranges::equal(data.first(file_id.size()), file_id);
}

struct FileDecoder::State {
  decoding::PageAssembler assembler;
};

FileDecoder::FileDecoder(std::unique_ptr<State> state) : state_(std::move(state)) {}
FileDecoder::FileDecoder(FileDecoder&&) noexcept = default;
FileDecoder& FileDecoder::operator=(FileDecoder&&) noexcept = default;
FileDecoder::~FileDecoder() = default;

Result<FileDecoder> FileDecoder::open(OctetView file, const Limits& limits) {
  auto state = std::make_unique<State>(State{{decoding::list_file(file, limits), limits}});
  if (const Status readable = state->assembler.check_pages(); !readable) {
    return readable.error();
  }
  return FileDecoder(std::move(state));
}

std::size_t FileDecoder::page_count() const {
  return state_->assembler.pages().size() + (state_->assembler.check_for_missing_page() ? 0 : 1);
}

Result<DecodedPage> FileDecoder::decode_page(std::size_t index) {
  if (index >= page_count()) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("there is no page {} among {}", index + 1, page_count())};
  }
  decoding::PageAssembler& assembler = state_->assembler;
  const Status whole = index < assembler.pages().size() ? assembler.check_ending(assembler.pages()[index])
                                                        : assembler.check_for_missing_page();
  return whole ? assembler.decode_page(assembler.pages()[index]) : whole.error();
}

Result<DecodedPage> decode_embedded(OctetView globals, OctetView page, const Limits& limits) {
  Result<decoding::SegmentList> list = decoding::list_embedded(globals, page, limits);
  if (!list) {
    return list.error();
  }
  decoding::PageAssembler assembler(std::move(*list), limits);
  const Status readable = assembler.check_pages();
  return readable ? assembler.decode_page(assembler.pages().front()) : readable.error();
}

struct StreamDecoder::Retained {
  decoding::KeptProducts products;
};

Result<DecodedPage> StreamDecoder::decode_page(OctetView data) {
  using namespace decoding;
  PageAssembler assembler(list_bare_segments(data, Extent::one_page, limits_), limits_,
                          retained_ ? retained_->products : KeptProducts{});
  const SegmentList& list = assembler.list();
  if (list.segments.empty() || list.segments.back().header.type != SegmentType::end_of_page) {
    return list.failure.value_or(Error{ErrorKind::truncated, "the data ends before the end of the page"});
  }
  if (assembler.pages().size() > 1) {
    return corrupt("segments of several pages come before one end of page");
  }
  // Even what this page does not use is decoded, since later pages cannot reach its data.
  PagePlan everything{.segments = std::vector<std::size_t>(list.segments.size()), .ended = true};
  std::iota(everything.segments.begin(), everything.segments.end(), 0);
  Result<DecodedPage> page = assembler.decode_page(everything);
  if (page) {
    retained_ = std::make_shared<const Retained>(Retained{assembler.retained()});
  }
  return page;
}

std::size_t StreamDecoder::retained_memory() const {
  std::size_t octets = 0;
  if (retained_) {
    for (const auto& [number, product] : retained_->products) {
      octets += product->octets;
    }
  }
  return octets;
}

}  // namespace huefax::t88
