#include "sim/script/page_coder.hpp"

#include "page/coder.hpp"
#include "page/t43_features.hpp"
#include "t4/jpeg.hpp"
#include "t4/row_fill.hpp"
#include "t43/encoder.hpp"
#include "t82/encoder.hpp"

namespace huefax::sim {
namespace {

using t4::Coding;
using t4::Feature;

Result<Octets> as_t43(const PageStep& step, const Raster& raster, const t4::PageFormat& format) {
  Result<t43::Plan> plan = t43::plan_page(raster, t4::facts(format.resolution).x, step.t43,
                                          page::t43_features_in(format.features));
  if (!plan) {
    return plan.error();
  }
  if (!plan->unmet_options.empty() || plan->depth_reduced) {
    return Error{ErrorKind::invalid_argument,
                 "the last DCS does not allow its type, depth, interleave or illuminant"};
  }
  if (!step.late_height) {
    return std::move(plan->entity);
  }
  const Result<t43::Image> image = t43::decode(plan->entity);
  if (!image) {
    return image.error();
  }
  Result<t43::Encoder> encoder = t43::Encoder::create(image->header, image->width, std::nullopt);
  Status coded = encoder ? encoder->put(image->samples) : encoder.error();
  coded = coded ? encoder->finish() : coded;
  return coded ? Result<Octets>(encoder->take()) : coded.error();
}

Result<Octets> as_jpeg(const PageStep& step, const Raster& raster, const t4::PageFormat& format) {
  const t4::JpegHeader header{
      .dpi = static_cast<std::uint16_t>(t4::facts(format.resolution).x),
      .colour = format.features.has(Feature::full_colour),
      .subsampled = !format.features.has(Feature::no_subsampling),
      .gamut = format.features.has(Feature::custom_gamut) ? std::optional(t42::full_gamut) : std::nullopt,
      .illuminant = step.t43.illuminant};
  Result<t4::EncodedJpeg> coded =
      t4::encode_jpeg(raster, {.header = header, .height_in_dnl = step.late_height});
  return coded ? Result<Octets>(std::move(coded->octets)) : coded.error();
}

Result<Octets> as_t85(const PageStep& step, const Raster& raster) {
  t82::Options options;
  options.stripe_rows = step.stripe_rows.value_or(options.stripe_rows);
  options.variable_length = step.late_height;
  Result<t82::Encoder> encoder =
      t82::Encoder::create(raster.width(), step.late_height ? UINT32_MAX : raster.height(), 1, options);
  Status coded = encoder ? encoder->put(std::array{raster.octets()}) : encoder.error();
  coded = coded ? encoder->finish() : coded;
  return coded ? Result<Octets>(encoder->take()) : coded.error();
}

Result<Octets> as_usual(const page::Page& page, Coding coding, const t4::PageFormat& format) {
  const page::PageContext context{.peer = {.codings = {coding},
                                           .bilevel_resolutions = {format.resolution},
                                           .colour_resolutions = {format.resolution},
                                           .max_width = format.width,
                                           .max_length = t4::Length::unlimited,
                                           .features = format.features}};
  Result<page::CodedPage> coded = page::code_page(page, {.coding = coding}, context);
  return coded ? Result<Octets>(std::move(coded->octets)) : coded.error();
}

}  // namespace

TestPage page_under(const PageStep& step, const t4::PageFormat& format) {
  using enum t43::PageType;
  TestPage page = step.page;
  page.width = step.width.value_or(t4::pels_per_row(format.width, format.resolution));
  page.resolution = format.resolution;
  page.device_colours = step.t43.type == rgb || step.t43.type == cmy || step.t43.type == cmyk;
  return page;
}

Result<Octets> code_test_page(const PageStep& step, const t30::Selection& selection) {
  const t4::PageFormat& format = selection.format;
  const Coding coding = step.coding.value_or(format.coding);
  const TestPage wanted = page_under(step, format);
  const bool in_tones = wanted.tones != TestPage::Tones::bilevel;
  if (const Status room = Limits().admit(wanted.width, wanted.rows, in_tones ? 24 : 1); !room) {
    return room.error();
  }
  const page::Page page = draw(wanted);
  if (in_tones && !t4::is_bilevel(coding)) {
    return coding == Coding::t43 ? as_t43(step, page.pixels(), format) : as_jpeg(step, page.pixels(), format);
  }
  if (!in_tones && coding == Coding::t85 && (step.late_height || step.stripe_rows)) {
    return as_t85(step, page.pixels());
  }
  Result<Octets> octets = as_usual(page, coding, format);
  if (!octets || selection.ecm || t4::needs_ecm(coding) || selection.scan_line_ms == 0) {
    return octets;
  }
  return t4::fill_rows(
      *octets, coding == Coding::mr,
      static_cast<std::size_t>(selection.rate.bits_per_second * selection.scan_line_ms / 1000));
}

}  // namespace huefax::sim
