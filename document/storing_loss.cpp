#include "document/storing_loss.hpp"

#include <fmt/format.h>

#include "document/containers.hpp"
#include "document/pixels.hpp"
#include "page/pixels.hpp"
#include "page/stream_caveat.hpp"
#include "t43/srgb_cover.hpp"

namespace huefax::document {
namespace {

using Loss = std::optional<std::string>;

std::optional<t4::Coding> tiff_coding_of(OutputFormat format, const WriteOptions& options) {
  return format == OutputFormat::tiff ? options.tiff_coding : std::nullopt;
}

bool holds_t43(OutputFormat format, const WriteOptions& options) {
  return format == OutputFormat::t43 || format == OutputFormat::t503 ||
         tiff_coding_of(format, options) == t4::Coding::t43;
}

Loss loss_in_srgb(const page::Page& page, const WriteOptions& options) {
  if (page.format() == PixelFormat::lab16) {
    Notes notes;
    const auto shown = in_format(page.pixels(), PixelFormat::rgb16, options.limits, notes);
    return shown && !notes.empty() ? Loss(notes.front()) : std::nullopt;
  }
  if (!came_as(page, t4::Coding::t43) || channel_count(page.format()) == 1) {
    return std::nullopt;
  }
  if (Loss caveat = page::unknown_illuminant(page)) {
    return caveat;
  }
  const Result<bool> outside = t43::exceeds_srgb(page.original->octets, options.limits, options.executor);
  if (!outside) {
    return "its colours could not be checked against sRGB: " + outside.error().message;
  }
  return *outside ? Loss("colours outside sRGB were clipped") : std::nullopt;
}

Loss loss_in_t43(const page::Page& page, OutputFormat format, const WriteOptions& options) {
  const bool kept = keeps_t43_samples(page, options);
  if (!kept && page.content() != Content::black_and_white) {
    return "the page was converted to CIELAB codes anew";
  }
  if (kept && format != OutputFormat::t503) {
    return std::nullopt;
  }
  Notes notes;
  colour_dpi(density_when_square(page.density()), t4::Coding::t43, notes);
  return notes.empty() ? std::nullopt : Loss(notes.front());
}

}  // namespace

Holds what_it_holds(OutputFormat format, const WriteOptions& options) {
  const std::optional<t4::Coding> coding = tiff_coding_of(format, options);
  if (format == OutputFormat::jpeg || coding == t4::Coding::jpeg) {
    return Holds::jpeg;
  }
  if (options.samples && is_netpbm(format)) {
    return Holds::colour;
  }
  if (coding ? is_bilevel(*coding) : pixel_format_for(format, PixelFormat::rgb8) == PixelFormat::bilevel) {
    return Holds::bilevel;
  }
  return format == OutputFormat::pgm ? Holds::grey : Holds::colour;
}

std::optional<std::string> describe_loss(const page::Page& page, OutputFormat format,
                                         const WriteOptions& options) {
  if (writes_samples(page, format, options) && came_as(page, t4::Coding::t43)) {
    return std::nullopt;
  }
  if (holds_t43(format, options) || writes_samples(page, format, options)) {
    return loss_in_t43(page, format, options);
  }
  WriteOptions rendered = options;
  rendered.samples = false;
  const Holds holds = what_it_holds(format, rendered);
  if (holds == Holds::jpeg) {
    const bool kept = format == OutputFormat::tiff && whole_fax_jpeg(page);
    return kept ? std::nullopt : Loss("the page was stored as JPEG");
  }
  if (holds == Holds::colour) {
    return loss_in_srgb(page, options);
  }
  const Content content = page.content();
  if (holds == Holds::grey) {
    return content == Content::colour ? Loss("colour was stored as grey") : std::nullopt;
  }
  if (content != Content::black_and_white) {
    return fmt::format("{} was stored as black and white", content == Content::colour ? "colour" : "grey");
  }
  return options.jbig2.lossy_halftone ? Loss("any halftones were stored by their greys alone") : std::nullopt;
}

}  // namespace huefax::document
