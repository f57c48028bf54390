#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "t88/decode/budget.hpp"
#include "t88/segments.hpp"

namespace huefax::t88::decoding {

// Where a stream departs from T.88 harmlessly. Each kind is noted once, at the first segment that shows it.
class Departures {
 public:
  void enter_segment(std::uint32_t number) { segment_ = number; }
  // The text must be a literal.
  void note_if(bool departs, std::string_view what);
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  std::uint32_t segment_ = 0;
  std::vector<std::string_view> kinds_;
  std::vector<std::string> notes_;
};

// A page as its regions and stripes build it up (T.88 8.2).
class PageBuffer {
 public:
  static Result<PageBuffer> create(const PageInfo& info, Budget& budget);

  const PageInfo& info() const { return info_; }

  // Comes before a region is decoded, since a page of unknown height must grow to hold it.
  Status prepare_for(const RegionInfo& region, SegmentType type, Budget& budget, Departures& departures);
  // What lies under a region.
  Result<Bitmap> copy_under(const RegionInfo& region, Budget& budget);
  void draw(Bitmap bitmap, const RegionInfo& region);
  Status end_stripe(std::uint32_t last_row, Budget& budget, Departures& departures);
  Result<Raster> finish(const Limits& limits, Departures& departures);

 private:
  explicit PageBuffer(const PageInfo& info) : info_(info), pixels_(info.width, 0) {}

  bool height_known() const { return info_.height != not_yet_known; }
  Status grow_to(std::uint64_t height, Budget& budget);
  Bitmap& pixels();

  PageInfo info_;
  std::uint32_t height_ = 0;         // so far
  Bitmap pixels_;                    // has no rows until it is needed
  std::uint64_t stripe_top_ = 0;     // the row after the last end of stripe
  std::uint64_t stripe_bottom_ = 0;  // the row after the lowest region since then
};

}  // namespace huefax::t88::decoding
