#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "base/executor.hpp"
#include "t88/encode/box.hpp"
#include "t88/profile/profiles.hpp"
#include "t88/segments.hpp"

// What the region encoders are told of a page, what they make, and how that becomes the page's segments.
namespace huefax::t88 {

struct PageLayout {
  ProfileRules rules{};
  std::vector<Box> stripes;  // from the top down, covering the page
  Executor executor;
};

// As few stripes as may be, since each region must learn its statistics afresh. They end where ink is thin.
std::vector<Box> cut_stripes(const Bitmap& page, std::uint32_t most_rows);

struct Draft;
using Drafts = std::vector<std::shared_ptr<const Draft>>;

// A segment that has no number yet, and may lose to a smaller one.
struct Draft {
  SegmentType type = SegmentType::symbol_dictionary;
  Octets data;
  Drafts references;
  int top = 0;                                    // of a region
  Combination combination = Combination::bit_or;  // of a region
  bool shared = false;                            // belongs to no page
  std::optional<std::uint32_t> sent_as;           // stands for this segment of an earlier page
};

inline std::shared_ptr<const Draft> share(Draft draft) {
  return std::make_shared<const Draft>(std::move(draft));
}

inline void keep_shorter(Octets& best, Octets other) {
  if (other.size() < best.size()) {
    best = std::move(other);
  }
}

RegionInfo region_at(const Box& box);

// The octets of these regions and of all that they refer to, headers included.
std::size_t coded_size(const Drafts& regions);

struct PageDraft {
  PageInfo info;
  std::vector<Box> stripes;
  Drafts regions;
  std::shared_ptr<const Draft> kept;  // the dictionary that later pages may refer to, if the regions do
};

// Writes all but the end of page, numbering from `next_segment` on. Returns the number of `kept`.
std::optional<std::uint32_t> write_page(Octets& to, const PageDraft& page, std::uint32_t page_number,
                                        std::uint32_t& next_segment);

}  // namespace huefax::t88
