#include "t88/decode/page_buffer.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace huefax::t88::decoding {

void Departures::note_if(bool departs, std::string_view what) {
  if (departs && std::ranges::find(kinds_, what) == kinds_.end()) {
    kinds_.push_back(what);
    notes_.push_back(fmt::format("segment {}: {}", segment_, what));
  }
}

Result<PageBuffer> PageBuffer::create(const PageInfo& info, Budget& budget) {
  PageBuffer page(info);
  Status admitted = budget.limits().admit(info.width, page.height_known() ? info.height : 1, 1);
  if (admitted && page.height_known()) {
    admitted = page.grow_to(info.height, budget);
  }
  if (!admitted) {
    return admitted.error();
  }
  return page;
}

Status PageBuffer::grow_to(std::uint64_t height, Budget& budget) {
  if (height <= height_) {
    return {};
  }
  if (Status admitted = budget.limits().admit(info_.width, height, 1); !admitted) {
    return admitted;
  }
  if (Status admitted = budget.admit_area(info_.width, height); !admitted) {
    return admitted;
  }
  budget.allow_for_pixels((height - height_) * info_.width);
  height_ = static_cast<std::uint32_t>(height);
  return {};
}

Bitmap& PageBuffer::pixels() {
  pixels_.set_height(height_, info_.default_pixel);
  return pixels_;
}

Status PageBuffer::prepare_for(const RegionInfo& region, SegmentType type, Budget& budget,
                               Departures& departures) {
  const bool refines = region_kind(type) == RegionKind::refinement;
  departures.note_if(refines && !info_.may_refine, "the page's flags deny that it has refinements (7.4.8.5)");
  departures.note_if(is_intermediate(type) && !info_.auxiliary_buffers,
                     "the page's flags deny that it needs auxiliary buffers (7.4.8.5)");
  departures.note_if(!refines && !info_.combination_overridden && region.combination != info_.combination,
                     "the page's flags deny that a region overrides its operator (7.4.8.5)");
  const std::uint64_t bottom = std::uint64_t{region.y} + region.height;
  if (!is_intermediate(type) && region.height != 0) {
    departures.note_if(region.y < stripe_top_, "a region reaches into a stripe that has ended (7.4.10)");
    stripe_bottom_ = std::max(stripe_bottom_, bottom);
  }
  return height_known() ? Status{} : grow_to(bottom, budget);
}

Result<Bitmap> PageBuffer::copy_under(const RegionInfo& region, Budget& budget) {
  Result<Bitmap> copy = budget.held_bitmap(region.width, region.height);
  if (copy) {
    copy->draw(pixels(), -std::int64_t{region.x}, -std::int64_t{region.y});
  }
  return copy;
}

void PageBuffer::draw(Bitmap bitmap, const RegionInfo& region) {
  const bool blank = pixels_.height() == 0 && !info_.default_pixel;
  const bool covers =
      region.x == 0 && region.y == 0 && bitmap.width() == info_.width && bitmap.height() == height_;
  if (blank && covers && region.combination != Combination::bit_and &&
      region.combination != Combination::bit_xnor) {
    pixels_ = std::move(bitmap);
  } else {
    pixels().draw(bitmap, region.x, region.y, region.combination);
  }
}

Status PageBuffer::end_stripe(std::uint32_t last_row, Budget& budget, Departures& departures) {
  const std::uint64_t bottom = std::uint64_t{last_row} + 1;
  if (bottom <= stripe_top_ && !height_known()) {
    return corrupt("a stripe ends no lower than the one before");
  }
  departures.note_if(bottom <= stripe_top_, "a stripe ends no lower than the one before (7.4.10)");
  departures.note_if(!info_.striped, "the page's flags deny that it is striped (7.4.8.6)");
  // The first stripe is measured from row 0, not from the row before it.
  departures.note_if(
      info_.striped && bottom > std::max<std::uint64_t>(stripe_top_, 1) + info_.max_stripe_rows,
      "a stripe is taller than the page's maximum (7.4.8.6)");
  departures.note_if(bottom < height_ && height_known() && stripe_bottom_ > bottom,
                     "a region reaches below the end of its stripe (7.4.10)");
  stripe_top_ = std::max(stripe_top_, bottom);
  stripe_bottom_ = 0;
  return height_known() ? Status{} : grow_to(bottom, budget);
}

Result<Raster> PageBuffer::finish(const Limits& limits, Departures& departures) {
  if (!height_known()) {
    departures.note_if(stripe_bottom_ > stripe_top_,
                       "no end of stripe gives the page's height, so its lowest region does (7.4.9)");
    height_ = static_cast<std::uint32_t>(std::max(stripe_top_, stripe_bottom_));
  }
  Result<Raster> raster = pixels().to_raster(limits);
  if (raster) {
    raster->set_density(info_.density());
  }
  return raster;
}

}  // namespace huefax::t88::decoding
