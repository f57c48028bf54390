#pragma once

#include <functional>
#include <map>
#include <set>

#include "t88/decode/decoder.hpp"
#include "t88/decode/segment_decoder.hpp"

namespace huefax::t88::decoding {

// Segments are named here by their index in the list, since real streams use a number twice.
struct PagePlan {
  std::uint32_t number = 0;
  std::vector<std::size_t> segments;
  bool ended = false;  // by an end of page
};

// Products of no page, by segment number.
using KeptProducts = std::map<std::uint32_t, SharedProduct>;

// Sorts a list's segments into pages, and decodes a page with whatever else it depends on (T.88 7.1, 8.2).
// A product is dropped after the last segment that refers to it: too many streams have wrong retention flags
// to go by those.
class PageAssembler {
 public:
  static constexpr std::size_t no_segment = SIZE_MAX;

  // With `earlier`, the list continues a stream, and what its flags retain is kept for the next list.
  PageAssembler(SegmentList list, const Limits& limits, std::optional<KeptProducts> earlier = std::nullopt);

  const SegmentList& list() const { return list_; }
  const std::vector<PagePlan>& pages() const { return pages_; }
  // The segments that one refers to; no_segment for any that the list lacks.
  const std::vector<std::size_t>& inputs_of(std::size_t segment) const { return links_[segment].inputs; }
  // The segment after which the retention flags let one go, or no_segment.
  std::size_t release_of(std::size_t segment) const { return links_[segment].release; }

  // Why a file cannot be read at all.
  Status check_pages() const;
  // Why the page after the last is not there, if one should be.
  Status check_for_missing_page() const;
  // Why a page cannot be known to be whole.
  Status check_ending(const PagePlan& page) const;

  using Observer = std::function<void(std::size_t segment, const Product& product)>;
  void observe(Observer observer) { observer_ = std::move(observer); }

  Result<DecodedPage> decode_page(const PagePlan& page);
  // For segments of no page.
  Status decode_only(const std::vector<std::size_t>& segments);

  // Once every segment is decoded: what later pages may refer to.
  KeptProducts retained() const;

 private:
  struct Links {
    std::vector<std::size_t> inputs;
    std::size_t last_user = no_segment;
    std::size_t page = no_segment;  // the index of its plan
    std::size_t release = no_segment;
    bool uses_released = false;
    bool input_guessed = false;
    SharedProduct product;
  };

  void plan_pages();
  void link_segments();
  std::vector<std::size_t> with_dependencies(std::vector<std::size_t> segments) const;
  Result<std::vector<SharedProduct>> gather_inputs(std::size_t index) const;
  Status decode_segment(std::size_t index, SegmentDecoder& decoder);
  Status decode_all(const std::vector<std::size_t>& segments, SegmentDecoder& decoder);
  void drop_product(std::size_t index);
  void drop_products(bool those_of_no_page);

  SegmentList list_;
  Limits limits_;
  std::optional<KeptProducts> earlier_;
  std::vector<Links> links_;
  std::vector<PagePlan> pages_;
  std::size_t first_obstacle_ = no_segment;  // a segment of no page that no later page can do without
  std::set<std::size_t> holders_;            // of products
  std::uint64_t held_ = 0;                   // octets
  Observer observer_;
};

}  // namespace huefax::t88::decoding
