#include "terminal/page_fitting.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "t30/timers.hpp"
#include "terminal/page_halftone.hpp"
#include "terminal/page_header_line.hpp"
#include "terminal/page_layout.hpp"
#include "terminal/page_transform.hpp"

namespace huefax::terminal {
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

std::optional<Resolution> previous_resolution(const PageJob& job) {
  return job.context.previous ? std::optional(job.context.previous->resolution) : std::nullopt;
}

std::vector<PageChange> describe(const PageJob& job, const Source& source, const Layout& layout,
                                 const t4::PageFormat& format) {
  std::vector<PageChange> changes;
  const t4::ResolutionFacts& facts = t4::facts(format.resolution);
  if (source.inferred) {
    changes.push_back(
        {"density_inferred", fmt::format("{} x {} pixels were taken as {:g} x {:g} dpi", source.width,
                                         source.height, source.density.x, source.density.y)});
  }
  if (job.wishes.dpi && nominal(*job.wishes.dpi) != nominal(facts.y)) {
    changes.push_back(
        {"dpi_not_offered", fmt::format("{} dpi was asked for, and {} x {} is the nearest on offer",
                                        *job.wishes.dpi, facts.x, facts.y)});
  }
  if (layout.rotated) {
    changes.push_back({"rotated", "the landscape page was turned, with its top to the left"});
  }
  const std::uint32_t width = layout.rotated ? source.height : source.width;
  const std::uint32_t height = layout.rotated ? source.width : source.height;
  if (layout.width != width || layout.height != height) {
    changes.push_back({layout.width < width || layout.height < height ? "resampled" : "enlarged",
                       fmt::format("{} x {} pixels became {} x {}, at {} x {} dpi", width, height,
                                   layout.width, layout.height, facts.x, facts.y)});
  }
  if (const std::uint32_t pels = t4::pels_per_row(format.width, format.resolution); pels != layout.width) {
    changes.push_back(
        {"padded", fmt::format("{} pixels were centred on a white row of {}", layout.width, pels)});
  }
  if (!job.context.header_line.empty()) {
    changes.push_back({"header_added", fmt::format("a header line added {} rows above the page",
                                                   header_line_rows(format.resolution))});
  }
  return changes;
}

Source source_of(const PageJob& job) {
  return describe_source({job.raster.width(), job.raster.height(), job.raster.density()},
                         job.content == Content::black_and_white);
}

// The bilevel codings are all fitted alike.
Result<FittedPage> fit(const PageJob& job, const Source& source, Resolution resolution,
                       std::optional<t4::Coding> coding) {
  const bool bilevel = coding && t4::is_bilevel(*coding);
  const Limits& limits = job.limits;
  const t4::PageCapabilities& peer = job.context.peer;
  const bool halftoned = bilevel && job.content != Content::black_and_white;
  const std::uint32_t header_rows = job.context.header_line.empty() ? 0 : header_line_rows(resolution);
  const std::uint32_t rows = rows_allowed(
      peer.max_length, resolution, bilevel ? limits.max_height : std::min(limits.max_height, jpeg_max_rows));
  const Layout layout =
      lay_out(source, {resolution, peer.max_width, std::max(rows, header_rows + 1) - header_rows,
                       halftoned ? halftoned_picture_dpi : usual_dpi});
  const t4::PageFormat format{.resolution = resolution, .width = layout.paper, .length = peer.max_length};

  Steps steps(job.raster);
  if (halftoned) {
    steps.then([&](const Raster& page) { return to_print_tones(page, limits); });
  } else if (job.content == Content::black_and_white && job.raster.format() != PixelFormat::bilevel) {
    steps.then([&](const Raster& page) { return pack_bilevel(page, limits); });
  }
  const std::uint32_t width = layout.rotated ? layout.height : layout.width;
  const std::uint32_t height = layout.rotated ? layout.width : layout.height;
  if (width != source.width || height != source.height) {
    // New tones cost T.43 dear, but a halftone removes them, and JPEG is shorter for smooth edges.
    const bool smooth = halftoned || (coding == t4::Coding::jpeg && job.content != Content::black_and_white);
    const Enlarging enlarging = smooth ? Enlarging::interpolate : Enlarging::repeat;
    steps.then([&](const Raster& page) { return scale(page, width, height, enlarging, limits); });
  }
  if (layout.rotated) {
    steps.then([&](const Raster& page) { return rotate(page, limits); });
  }
  if (halftoned) {
    // A hundredth of an inch, or more where enlarging has made the edges soft.
    const std::uint32_t softness = std::min((3 * width + source.width) / (2 * source.width), 8U);
    const std::uint32_t reach = std::max<std::uint32_t>(t4::facts(resolution).x / 100, softness);
    steps.then([&](const Raster& page) { return halftone(page, reach, limits); });
  }
  steps.then([&](const Raster& page) {
    return pad(page, t4::pels_per_row(layout.paper, resolution), header_rows, limits);
  });
  Result<Raster> page = steps.take();
  if (!page) {
    return page.error();
  }
  if (header_rows > 0) {
    draw_header_line(*page, job.context.header_line, resolution);
  }
  page->set_density(t4::density(resolution));
  return FittedPage{std::move(*page), format, describe(job, source, layout, format)};
}

Density square(double dpi) { return {dpi, dpi}; }

Density wanted_bilevel_density(const PageJob& job, const Source& source) {
  if (job.wishes.dpi) {
    // Standard resolution goes by its 98 or 100 rows an inch.
    return {std::max<double>(*job.wishes.dpi, usual_dpi), static_cast<double>(*job.wishes.dpi)};
  }
  if (job.content != Content::black_and_white || !source.density.known()) {
    return square(usual_dpi);
  }
  // Standard resolution would drop or distort the rows of any page but one made for it.
  const double rows = nominal(source.density.y);
  return {source.density.x, rows == 100 || rows >= usual_dpi ? source.density.y : usual_dpi};
}

Resolution bilevel_resolution(const PageJob& job, const Source& source) {
  EnumSet<Resolution> offered = job.context.peer.bilevel_resolutions;
  offered.set(Resolution::r204x98);
  offered.set(Resolution::r100x100, false);
  return nearest_resolution(wanted_bilevel_density(job, source), offered, previous_resolution(job));
}

}  // namespace

CodedPage FittedPage::coded_as(t4::Coding coding, Octets octets) const {
  CodedPage coded{format, std::move(octets), raster.width(), raster.height(), true, changes};
  coded.format.coding = coding;
  return coded;
}

Result<FittedPage> fit_bilevel(const PageJob& job) {
  const Source source = source_of(job);
  return fit(job, source, bilevel_resolution(job, source), t4::Coding::mh);
}

std::optional<CodedPage> start_unchanged(const t4::RunPage& page, const PageWishes& wishes,
                                         const PageContext& context, const Limits& limits) {
  const Raster unpainted;
  const Executor executor;
  const PageJob job{unpainted, Content::black_and_white, wishes, context, limits, executor};
  const Source source = describe_source({page.width(), page.height(), page.density()}, true);
  const Resolution resolution = bilevel_resolution(job, source);
  const t4::PageCapabilities& peer = context.peer;
  const Layout layout = lay_out(
      source,
      {resolution, peer.max_width, rows_allowed(peer.max_length, resolution, limits.max_height), usual_dpi});
  if (!context.header_line.empty() || layout.rotated || layout.width != page.width() ||
      layout.height != page.height() || t4::pels_per_row(layout.paper, resolution) != page.width()) {
    return std::nullopt;
  }
  const t4::PageFormat format{.resolution = resolution, .width = layout.paper, .length = peer.max_length};
  return CodedPage{format, {}, page.width(), page.height(), true, describe(job, source, layout, format)};
}

Result<FittedPage> fit_tones(const PageJob& job, std::optional<t4::Coding> coding) {
  const Resolution resolution = nearest_resolution(square(job.wishes.dpi.value_or(usual_dpi)),
                                                   tone_resolutions(job.context.peer, coding), std::nullopt);
  return fit(job, source_of(job), resolution, coding);
}

EnumSet<Resolution> tone_resolutions(const t4::PageCapabilities& peer, std::optional<t4::Coding> coding) {
  using enum Resolution;
  // T.43 7.2.2.2 names only three.
  const EnumSet<Resolution> lawful =
      coding == t4::Coding::t43 ? EnumSet<Resolution>{r300x300, r400x400}
                                : EnumSet<Resolution>{r100x100, r300x300, r400x400, r600x600, r1200x1200};
  EnumSet<Resolution> taken = peer.colour_resolutions & lawful;
  taken.set(r200x200);
  return taken;
}

bool worth_keeping(std::size_t octets_if_kept, std::size_t octets_if_changed, const PageContext& context) {
  const auto phase_b_seconds = static_cast<std::size_t>(to_seconds(t30::timers::return_to_phase_b));
  return octets_if_kept <= octets_if_changed + phase_b_seconds * std::max(context.bits_per_second, 0) / 8;
}

}  // namespace huefax::terminal
