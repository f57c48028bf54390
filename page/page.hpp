#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "base/content.hpp"
#include "base/octets.hpp"
#include "base/raster.hpp"
#include "call/page_record.hpp"
#include "t4/page_format.hpp"
#include "t4/run_page.hpp"

namespace huefax::page {

// A page in a fax coding, as it crosses the line, without padding.
struct CodedStream {
  t4::Coding coding;
  Octets octets;
};

// Draws a page anew with so many pixels, if it can.
using Redraw = std::function<std::optional<Raster>(std::uint32_t width, std::uint32_t height)>;

// A page on its way from a file or the line, or to one. One that came as runs draws its pixels when they are
// first asked for, so until then only one thread may use it.
class Page {
 public:
  Page() = default;
  Page(Raster raster, RowDamage lost = {}) : damage(lost), raster_(std::move(raster)) {}
  // Only rendering shows that a stream is sound, so it comes with its pixels.
  Page(Raster raster, CodedStream source) : original(std::move(source)), raster_(std::move(raster)) {}
  Page(t4::RunPage runs) : runs_(std::move(runs)) {}

  PixelFormat format() const { return raster_.format(); }
  std::uint32_t width() const { return runs_ ? runs_->width() : raster_.width(); }
  std::uint32_t height() const { return runs_ ? runs_->height() : raster_.height(); }
  Density density() const { return runs_ ? runs_->density() : raster_.density(); }
  Content content() const { return runs_ ? Content::black_and_white : content_of(raster_); }

  const std::optional<t4::RunPage>& runs() const { return runs_; }
  bool is_drawn() const { return !runs_ || raster_.height() > 0; }
  const Raster& pixels() const {
    if (!is_drawn()) {
      raster_ = runs_->paint();
    }
    return raster_;
  }
  // The runs and the drawing are given up, since they would no longer match.
  Raster& edit_pixels() {
    pixels();
    runs_.reset();
    redraw = nullptr;
    return raster_;
  }

  // The T.43 or fax JPEG stream of the page. It is passed on unchanged where it can be.
  std::optional<CodedStream> original;
  RowDamage damage;
  std::vector<PageChange> changes;  // that reading it made, for the record
  Redraw redraw;                    // of a page that has no pixels of its own

 private:
  std::optional<t4::RunPage> runs_;
  mutable Raster raster_;
};

}  // namespace huefax::page
