#include "page/fitting.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "page/header_line.hpp"
#include "page/layout.hpp"
#include "page/tones/halftone.hpp"
#include "page/transform.hpp"
#include "t30/timers.hpp"

namespace huefax::page {
namespace {

using t4::Resolution;

constexpr int usual_dpi = 200;
// A screen of dots needs more pixels than the picture has, or its small text is lost.
constexpr int halftoned_picture_dpi = 100;
constexpr std::uint32_t jpeg_max_rows = 65'500;

// Takes a picture through steps that each make a new one, and stops at the first error.
class Steps {
 public:
  explicit Steps(const Raster& start) : now_(&start) {}

  void then(const auto& step) {
    if (made_) {
      made_ = step(*now_);
      now_ = made_ ? &*made_ : nullptr;
    }
  }
  // There must have been a step.
  Result<Raster> take() { return std::move(made_); }

 private:
  const Raster* now_;
  Result<Raster> made_ = Raster();
};

bool is_bilevel_fit(std::optional<t4::Coding> coding) { return coding && t4::is_bilevel(*coding); }

bool is_halftoned(const PageJob& job, std::optional<t4::Coding> coding) {
  return is_bilevel_fit(coding) && job.content != Content::black_and_white;
}

std::uint32_t header_rows_at(const PageJob& job, Resolution resolution) {
  return job.context.header_line.empty() ? 0 : header_line_rows(resolution);
}

Source source_of(const PageJob& job) {
  return describe_source({job.raster.width(), job.raster.height(), job.raster.density()},
                         job.content == Content::black_and_white);
}

Density square(double dpi) { return {dpi, dpi}; }

Density wanted_bilevel_density(const PageJob& job, const Source& source) {
  if (job.page_options.dpi) {
    // Standard resolution goes by its 98 or 100 rows an inch.
    return {std::max<double>(*job.page_options.dpi, usual_dpi), static_cast<double>(*job.page_options.dpi)};
  }
  if (job.content != Content::black_and_white || !source.density.known()) {
    return square(usual_dpi);
  }
  // Standard resolution would drop or distort the rows of any page but one made for it.
  const double rows = nominal(source.density.y);
  return {source.density.x, rows == 100 || rows >= usual_dpi ? source.density.y : usual_dpi};
}

// A picture's resolution and layout at one far end.
struct Placement {
  Resolution resolution;
  Layout layout;
  std::uint32_t own_width;  // the picture's pixels, once it is turned
  std::uint32_t own_height;

  bool loses_pixels() const { return layout.width < own_width || layout.height < own_height; }
  bool only_repeats_pixels() const {
    return layout.width % own_width == 0 && layout.height % own_height == 0;
  }
};

// The bilevel codings are all fitted alike.
Placement placement_at(Resolution resolution, const PageJob& job, const Source& source,
                       const t4::PageCapabilities& peer, std::optional<t4::Coding> coding) {
  const std::uint32_t longest = job.limits.max_height;
  const std::uint32_t rows = rows_allowed(
      peer.max_length, resolution, is_bilevel_fit(coding) ? longest : std::min(longest, jpeg_max_rows));
  const std::uint32_t header_rows = header_rows_at(job, resolution);
  const Layout layout =
      lay_out(source, {resolution, peer.max_width, std::max(rows, header_rows + 1) - header_rows,
                       is_halftoned(job, coding) ? halftoned_picture_dpi : usual_dpi});
  return {resolution, layout, layout.rotated ? source.height : source.width,
          layout.rotated ? source.width : source.height};
}

Placement placement_for(const t4::PageCapabilities& peer, const PageJob& job, const Source& source,
                        std::optional<t4::Coding> coding) {
  EnumSet<Resolution> offered = tone_resolutions(peer, coding);
  Density wanted = square(job.page_options.dpi.value_or(usual_dpi));
  std::optional<Resolution> preferred;
  if (is_bilevel_fit(coding)) {
    offered = peer.bilevel_resolutions;
    offered.set(Resolution::r204x98);
    offered.set(Resolution::r100x100, false);
    wanted = wanted_bilevel_density(job, source);
    preferred = job.context.previous ? std::optional(job.context.previous->resolution) : std::nullopt;
  }
  const auto at = [&](Resolution resolution) { return placement_at(resolution, job, source, peer, coding); };
  const Placement nearest = at(nearest_resolution(wanted, offered, preferred));
  if (!nearest.loses_pixels() || !job.page_options.lossless || job.page_options.dpi) {
    return nearest;
  }
  for (const t4::ResolutionFacts& facts : t4::all_resolutions) {
    offered.set(facts.resolution, offered.has(facts.resolution) && !at(facts.resolution).loses_pixels());
  }
  return offered.empty() ? nearest : at(nearest_resolution(wanted, offered, preferred));
}

// `ideal` is the placement at a far end that takes every size.
void note_scaling(CodedPage& page, const Placement& placed, const Placement& ideal) {
  const Layout& layout = placed.layout;
  const bool shrunk_to_suit = layout.shrink < ideal.layout.shrink;
  if (!shrunk_to_suit && layout.width == placed.own_width && layout.height == placed.own_height) {
    return;
  }
  const t4::ResolutionFacts& facts = t4::facts(placed.resolution);
  PageChange change{shrunk_to_suit || placed.loses_pixels() ? "resampled" : "enlarged",
                    fmt::format("{} x {} pixels became {} x {}, at {} x {} dpi", placed.own_width,
                                placed.own_height, layout.width, layout.height, facts.x, facts.y)};
  if (shrunk_to_suit) {
    change.detail +=
        fmt::format(", shrunk to {:.0f}% for the far end's paper", std::floor(100 * layout.shrink));
  } else if (!alike(placed.resolution, ideal.resolution) && !placed.only_repeats_pixels()) {
    const t4::ResolutionFacts& lacking = t4::facts(ideal.resolution);
    change.detail += fmt::format(", as the far end does not take {} x {}", lacking.x, lacking.y);
  } else if (!placed.loses_pixels()) {
    page.changes.push_back(std::move(change));
    return;
  }
  page.add_loss(std::move(change));
}

CodedPage start_page(const PageJob& job, const Source& source, const Placement& placed,
                     std::optional<t4::Coding> coding) {
  const Layout& layout = placed.layout;
  const std::uint32_t header_rows = header_rows_at(job, placed.resolution);
  CodedPage page{.format = {.resolution = placed.resolution,
                            .width = layout.paper,
                            .length = job.context.peer.max_length},
                 .width = t4::pels_per_row(layout.paper, placed.resolution),
                 .height = layout.height + header_rows};
  std::vector<PageChange>& changes = page.changes;
  const t4::ResolutionFacts& facts = t4::facts(placed.resolution);
  if (source.inferred) {
    changes.push_back(
        {"density_inferred", fmt::format("{} x {} pixels were taken as {:g} x {:g} dpi", source.width,
                                         source.height, source.density.x, source.density.y)});
  }
  if (job.page_options.dpi && nominal(*job.page_options.dpi) != nominal(facts.y)) {
    changes.push_back(
        {"dpi_not_offered", fmt::format("{} dpi was asked for, and {} x {} is the nearest on offer",
                                        *job.page_options.dpi, facts.x, facts.y)});
  }
  if (layout.rotated) {
    changes.push_back({"rotated", "the landscape page was turned, with its top to the left"});
  }
  note_scaling(page, placed, placement_for(any_size(), job, source, coding));
  if (page.width != layout.width) {
    changes.push_back(
        {"padded", fmt::format("{} pixels were centred on a white row of {}", layout.width, page.width)});
  }
  if (header_rows > 0) {
    changes.push_back(
        {"header_added", fmt::format("a header line added {} rows above the page", header_rows)});
  }
  return page;
}

// A page that can be drawn is drawn at the resolution that it goes at, and true to size: 204 x 196 then
// stands for nothing else. That is no loss unless scaling would have been.
std::optional<Raster> redraw_to_suit(const PageJob& job, const Source& source, Placement& placed) {
  if (!job.redraw || !source.density.known()) {
    return std::nullopt;
  }
  const Layout& layout = placed.layout;
  const Density page = t4::density(placed.resolution);
  const double width = placed.own_width * layout.shrink * page.x / source.density.x;
  const double height = placed.own_height * layout.shrink * page.y / source.density.y;
  const double fitting =
      std::min({1.0, t4::pels_per_row(layout.paper, placed.resolution) / width, layout.height / height});
  const auto across = static_cast<std::uint32_t>(std::max(std::round(width * fitting), 1.0));
  const auto down = static_cast<std::uint32_t>(std::max(std::round(height * fitting), 1.0));
  if (across == placed.own_width && down == placed.own_height) {
    return std::nullopt;
  }
  std::optional<Raster> drawn = layout.rotated ? job.redraw(down, across) : job.redraw(across, down);
  if (!drawn || content_of(*drawn) > job.content) {
    return std::nullopt;
  }
  if (!placed.loses_pixels()) {
    placed.own_width = across;
    placed.own_height = down;
  }
  placed.layout.width = across;
  placed.layout.height = down;
  return drawn;
}

Result<FittedPage> fit(const PageJob& job, std::optional<t4::Coding> coding) {
  const Limits& limits = job.limits;
  const Source source = source_of(job);
  Placement placed = placement_for(job.context.peer, job, source, coding);
  const std::optional<Raster> redrawn = redraw_to_suit(job, source, placed);
  const Raster& picture = redrawn ? *redrawn : job.raster;
  const Layout& layout = placed.layout;
  const Resolution resolution = placed.resolution;
  const bool halftoned = is_halftoned(job, coding);
  const std::uint32_t header_rows = header_rows_at(job, resolution);

  Steps steps(picture);
  if (halftoned) {
    steps.then([&](const Raster& page) { return to_print_tones(page, limits); });
  } else if (job.content == Content::black_and_white && picture.format() != PixelFormat::bilevel) {
    steps.then([&](const Raster& page) { return pack_bilevel(page, limits); });
  }
  const std::uint32_t width = layout.rotated ? layout.height : layout.width;
  const std::uint32_t height = layout.rotated ? layout.width : layout.height;
  if (width != picture.width() || height != picture.height()) {
    // New tones cost T.43 dear, but a halftone removes them, and JPEG is shorter for smooth edges.
    const bool smooth = halftoned || (coding == t4::Coding::jpeg && job.content != Content::black_and_white);
    const Enlarging enlarging = smooth ? Enlarging::interpolate : Enlarging::repeat;
    steps.then([&](const Raster& page) { return scale(page, width, height, enlarging, limits); });
  }
  if (halftoned) {
    Scale details = scale_of(t4::density(resolution));
    if (layout.rotated) {  // its lines of text are still level
      std::swap(details.x, details.y);
    }
    details.blur = std::clamp(width / details.x / picture.width(), 1.0, 4.0);
    steps.then([&](const Raster& page) { return halftone(page, details, limits); });
  }
  if (layout.rotated) {
    steps.then([&](const Raster& page) { return rotate(page, limits); });
  }
  steps.then([&](const Raster& page) {
    return pad(page, t4::pels_per_row(layout.paper, resolution), header_rows, limits);
  });
  Result<Raster> page = steps.take();
  if (!page) {
    return page.error();
  }
  if (header_rows > 0) {
    if (Status drawn =
            draw_header_line(*page, job.context.header_name.get(), job.context.header_line, resolution);
        !drawn) {
      return drawn.error();
    }
  }
  page->set_density(t4::density(resolution));
  return FittedPage{std::move(*page), start_page(job, source, placed, coding)};
}

}  // namespace

CodedPage FittedPage::coded_as(t4::Coding coding, Octets octets) const {
  CodedPage coded = start;
  coded.format.coding = coding;
  coded.octets = std::move(octets);
  return coded;
}

t4::PageCapabilities any_size() {
  t4::PageCapabilities all{.max_width = t4::Width::a3, .max_length = t4::Length::unlimited};
  for (const t4::ResolutionFacts& facts : t4::all_resolutions) {
    all.bilevel_resolutions.set(facts.resolution);
    all.colour_resolutions.set(facts.resolution);
  }
  return all;
}

bool alike(Resolution one, Resolution other) {
  return nominal(t4::facts(one).x) == nominal(t4::facts(other).x) &&
         nominal(t4::facts(one).y) == nominal(t4::facts(other).y);
}

Result<FittedPage> fit_bilevel(const PageJob& job) { return fit(job, t4::Coding::mh); }

std::optional<CodedPage> start_unchanged(const t4::RunPage& page, const PageOptions& page_options,
                                         const PageContext& context, const Limits& limits) {
  const Raster unpainted;
  const Executor executor;
  const PageJob job{unpainted, Content::black_and_white, page_options, context, limits, executor};
  const Source source = describe_source({page.width(), page.height(), page.density()}, true);
  const Placement placed = placement_for(context.peer, job, source, t4::Coding::mh);
  const Layout& layout = placed.layout;
  if (!context.header_line.empty() || layout.rotated || layout.width != page.width() ||
      layout.height != page.height() || t4::pels_per_row(layout.paper, placed.resolution) != page.width()) {
    return std::nullopt;
  }
  return start_page(job, source, placed, t4::Coding::mh);
}

Result<FittedPage> fit_tones(const PageJob& job, std::optional<t4::Coding> coding) {
  return fit(job, coding);
}

EnumSet<Resolution> tone_resolutions(const t4::PageCapabilities& peer, std::optional<t4::Coding> coding) {
  using enum Resolution;
  // T.43 7.2.2.2 names only three.
  const EnumSet<Resolution> conforming =
      coding == t4::Coding::t43 ? EnumSet<Resolution>{r300x300, r400x400}
                                : EnumSet<Resolution>{r100x100, r300x300, r400x400, r600x600, r1200x1200};
  EnumSet<Resolution> taken = peer.colour_resolutions & conforming;
  taken.set(r200x200);
  return taken;
}

bool worth_keeping(std::size_t octets_if_kept, std::size_t octets_if_changed, const PageContext& context) {
  const auto phase_b_seconds = static_cast<std::size_t>(to_seconds(t30::timers::return_to_phase_b));
  return octets_if_kept <= octets_if_changed + phase_b_seconds * std::max(context.bits_per_second, 0) / 8;
}

}  // namespace huefax::page
