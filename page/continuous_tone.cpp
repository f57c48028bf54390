#include "page/continuous_tone.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "page/admission.hpp"
#include "page/layout.hpp"
#include "page/t43_features.hpp"
#include "t4/jpeg.hpp"
#include "t43/conforming.hpp"
#include "t43/render.hpp"
#include "t43/srgb_cover.hpp"
#include "t503/document/document.hpp"

namespace huefax::page {
namespace {

using t4::Coding;
using t4::Feature;
using Features = EnumSet<Feature>;

constexpr double visible_clipping = 2.3;  // about the least colour difference that shows

// In DCS these allow something, where the others say how the page is laid out.
constexpr std::array permissions{Feature::full_colour, Feature::twelve_bits, Feature::custom_illuminant,
                                 Feature::custom_gamut};

Features allowed_features(const PageJob& job) {
  Features allowed = job.context.peer.features;
  allowed.set(Feature::full_colour, keeps_colour(job));
  return allowed;
}

// Takes on what the DCS before allowed, so that the format stays the same wherever it can.
void inherit_permissions(t4::PageFormat& format, const PageJob& job) {
  const auto& previous = job.context.previous;
  if (!previous || previous->coding != format.coding) {
    return;
  }
  for (const Feature feature : permissions) {
    // For JPEG these two say what the frame header holds.
    const bool binding =
        format.coding == Coding::jpeg && (feature == Feature::full_colour || feature == Feature::twelve_bits);
    if (!binding && previous->features.has(feature) && allowed_features(job).has(feature)) {
      format.features.set(feature);
    }
  }
}

void note_colour_dropped(CodedPage& page, const PageJob& job) {
  page.add_loss({"colour_dropped", job.context.peer.features.has(Feature::full_colour)
                                       ? "the page was made grey, as asked"
                                       : "the far end takes no colour, so the page is grey"});
}

void note_clipping(CodedPage& page, std::uint64_t pixels, double worst) {
  if (pixels > 0) {
    page.add_loss(
        {"gamut_clipped",
         fmt::format("{} pixels lay outside the gamut range, by a colour difference of up to {:.1f}", pixels,
                     worst)});
  }
}

Result<CodedPage> t43_within(const PageJob& job, const FittedPage& fitted, Features allowed,
                             std::optional<int> colours = {}) {
  t43::PlanOptions page_options = job.page_options.t43;
  page_options.max_colours = colours ? colours : page_options.max_colours;
  page_options.service = t43::Service::group3;
  const auto& previous = job.context.previous;
  if (!page_options.interleave && previous && previous->coding == Coding::t43) {
    const bool by_plane = (previous->features & allowed).has(Feature::plane_interleave);
    page_options.interleave = by_plane ? t43::Interleave::plane : t43::Interleave::stripe;
  }
  auto plan = t43::plan_page(fitted.raster, t4::facts(fitted.start.format.resolution).x, page_options,
                             t43_features_in(allowed), job.executor, job.limits);
  if (!plan) {
    return plan.error();
  }
  CodedPage page = fitted.coded_as(Coding::t43, std::move(plan->entity));
  page.format.features = capabilities_for(plan->features);
  if (job.page_options.colour == ColourMode::colour) {
    page.format.features.set(Feature::full_colour);
  }
  inherit_permissions(page.format, job);
  if (plan->colour_dropped) {
    note_colour_dropped(page, job);
  }
  if (plan->depth_reduced) {
    page.add_loss({"depth_reduced", "the far end takes no more than 8 bits a component"});
  }
  if (plan->coarse) {
    page.add_loss({"depth_reduced", page_options.gamut
                                        ? "the bits asked for are too few for the gamut range"
                                        : "the page was coded in fewer than 8 bits a component, as asked"});
  }
  if (plan->colours_before_reduction) {
    page.add_loss(
        {"colours_reduced",
         fmt::format("{} colours were reduced to {} or fewer, {}", *plan->colours_before_reduction,
                     page_options.max_colours.value_or(0), colours ? "to save line time" : "as asked")});
  }
  if (plan->dithered) {
    page.add_loss({"dithered", "the page was dithered to one bit a colour, as asked"});
  }
  for (std::string& sentence : plan->unmet_options) {
    page.changes.push_back({"t43_wish_unmet", std::move(sentence)});
  }
  note_clipping(page, plan->clipped_pixels, plan->worst_clipping);
  return if_receivable(std::move(page), job.limits);
}

Features jpeg_features(const t4::JpegHeader& header) {
  Features features;
  features.set(Feature::full_colour, header.colour);
  features.set(Feature::no_subsampling, header.colour && !header.subsampled);
  features.set(Feature::custom_gamut, header.gamut.value_or(t42::Gamut{}) != t42::Gamut{});
  features.set(Feature::custom_illuminant,
               header.illuminant.value_or(t42::Illuminant{}) != t42::Illuminant{});
  return features;
}

Result<CodedPage> jpeg_of(const PageJob& job, const FittedPage& fitted, bool colour, int quality) {
  const auto dpi = static_cast<std::uint16_t>(t4::facts(fitted.start.format.resolution).x);
  t4::JpegEncoding encoding{{.dpi = dpi, .colour = colour}, quality};
  const bool any_gamut = job.context.peer.features.has(Feature::custom_gamut);
  encoding.header.gamut = any_gamut ? job.page_options.t43.gamut : std::nullopt;
  auto jpeg = t4::encode_jpeg(fitted.raster, encoding);
  if (jpeg && jpeg->clipping.worst > visible_clipping && any_gamut && !encoding.header.gamut) {
    encoding.header.gamut = fitted.raster.format() == PixelFormat::lab16 ? t42::full_gamut : t42::srgb_gamut;
    jpeg = t4::encode_jpeg(fitted.raster, encoding);
  }
  if (!jpeg) {
    return jpeg.error();
  }
  CodedPage page = fitted.coded_as(Coding::jpeg, std::move(jpeg->octets));
  page.format.features = jpeg_features(encoding.header);
  inherit_permissions(page.format, job);
  if (job.content == Content::colour && !colour) {
    note_colour_dropped(page, job);
  }
  page.add_loss({"jpeg", fmt::format("the page was coded as JPEG, at quality {}", quality)});
  note_clipping(page, jpeg->clipping.pixels, jpeg->clipping.worst);
  return if_receivable(std::move(page), job.limits);
}

// A coded stream as a page, if the peer takes its size and features.
std::optional<CodedPage> as_page(const PageJob& job, CodedPage page, int dpi) {
  const t4::PageCapabilities& peer = job.context.peer;
  t4::PageFormat& format = page.format;
  const auto wanted = static_cast<double>(dpi);
  format.resolution = nearest_resolution({wanted, wanted}, tone_resolutions(peer, format.coding), {});
  format.length = peer.max_length;
  while (format.width < peer.max_width && t4::pels_per_row(format.width, format.resolution) != page.width) {
    format.width = static_cast<t4::Width>(static_cast<int>(format.width) + 1);
  }
  if (job.page_options.colour == ColourMode::colour && format.coding == Coding::t43) {
    format.features.set(Feature::full_colour);
  }
  const bool taken = t4::facts(format.resolution).x == dpi && job.page_options.dpi.value_or(dpi) == dpi &&
                     t4::pels_per_row(format.width, format.resolution) == page.width &&
                     page.height <= rows_allowed(format.length, format.resolution, job.limits.max_height) &&
                     (format.features & allowed_features(job)) == format.features;
  if (!taken) {
    return std::nullopt;
  }
  inherit_permissions(format, job);
  Result<CodedPage> receivable = if_receivable(std::move(page), job.limits);
  return receivable ? std::optional(std::move(*receivable)) : std::nullopt;
}

bool is_of_type(t43::ImageType type, t43::PageType wanted) {
  using enum t43::ImageType;
  switch (wanted) {
    case t43::PageType::automatic:
      return true;
    case t43::PageType::rgb:
      return type == rgb;
    case t43::PageType::cmy:
      return type == cmy;
    case t43::PageType::cmyk:
      return type == cmyk;
    case t43::PageType::palette:
      return type == palette8 || type == palette12;
    case t43::PageType::grey:
      return type == grey;
    case t43::PageType::lab:
      return type == lab;
  }
  return false;
}

bool has_bits(const t43::Header& header, std::array<std::uint8_t, 3> bits) {
  const std::uint8_t first = bits[0];
  std::ranges::replace(bits, 0, first);
  if (header.type <= t43::ImageType::cmyk) {
    return first == 1;
  }
  if (is_of_type(header.type, t43::PageType::palette)) {
    return bits[0] == (header.type == t43::ImageType::palette8 ? 8 : 12);
  }
  return header.type == t43::ImageType::grey ? header.bits[0] == bits[0] : header.bits == bits;
}

// Of an entity with over 8. The planner reports a request for fewer than that.
bool has_more_bits_than_asked(const t43::Header& header, const t43::PlanOptions& page_options) {
  constexpr std::uint8_t basic_bits = 8;
  std::array<std::uint8_t, 3> asked = page_options.bits.value_or(std::array<std::uint8_t, 3>{basic_bits});
  const std::uint8_t first = asked[0];
  std::ranges::replace(asked, 0, first);
  return !std::ranges::equal(t43::code_space(header).bits, asked, [&](std::uint8_t own, std::uint8_t kept) {
    return own <= std::max(kept, basic_bits);
  });
}

bool samples_meet(const t43::Header& header, const t43::PlanOptions& page_options) {
  return is_of_type(header.type, page_options.type) &&
         (!page_options.bits || has_bits(header, *page_options.bits)) && !page_options.max_colours &&
         (!page_options.gamut || page_options.gamut == header.gamut.value_or(t42::Gamut{})) &&
         (!page_options.illuminant ||
          page_options.illuminant == header.illuminant.value_or(t42::Illuminant{}));
}

std::optional<CodedPage> pass_on_t43(OctetView original, const PageJob& job) {
  const Result<Octets> conforming = t43::made_conforming(original, job.limits, job.executor);
  const OctetView entity = conforming ? *conforming : OctetView();
  const auto outline = t43::outline(entity, job.limits);
  if (!outline || !samples_meet(outline->header, job.page_options.t43)) {
    return std::nullopt;
  }
  const t43::Interleave interleave = job.context.peer.features.has(Feature::plane_interleave)
                                         ? job.page_options.t43.interleave.value_or(outline->interleave)
                                         : t43::Interleave::stripe;
  CodedPage page{.format = {.coding = Coding::t43,
                            .features = capabilities_for(t43::features_needed(outline->header, interleave))},
                 .octets = Octets(entity.data(), entity.data() + outline->size),
                 .width = outline->width,
                 .height = outline->height};
  if (interleave != outline->interleave ||
      (interleave == t43::Interleave::stripe && outline->stripe_rows != t43::basic_stripe_rows)) {
    const auto image = t43::decode(entity, job.limits, job.executor);
    auto octets = image ? t43::encode(*image, {.interleave = interleave}, job.executor) : image.error();
    if (!octets) {
      return std::nullopt;
    }
    page.octets = std::move(*octets);
    page.changes.push_back(
        {"reinterleaved", "the same samples were laid out in other stripes or another order"});
  }
  if (job.page_options.t43.interleave.value_or(interleave) != interleave) {
    page.changes.push_back({"t43_wish_unmet", "the far end does not take plane interleave"});
  }
  t503::rename_entries(page.octets, t43::Service::group3);
  return as_page(job, std::move(page), outline->header.dpi);
}

std::optional<CodedPage> pass_on_jpeg(OctetView stream, const PageJob& job) {
  const auto outline = t4::outline_jpeg(stream);
  if (!outline || !outline->ended || outline->height != job.raster.height() ||
      (job.page_options.colour == ColourMode::colour && !outline->header.colour)) {
    return std::nullopt;
  }
  CodedPage page{.format = {.coding = Coding::jpeg, .features = jpeg_features(outline->header)},
                 .octets = Octets(stream.data(), stream.data() + outline->size),
                 .width = outline->width,
                 .height = outline->height};
  page.add_loss({"jpeg", "the page was JPEG already, and went on unchanged"});
  return as_page(job, std::move(page), outline->header.dpi);
}

// Whether a far end that takes everything would have had the entity's own samples.
bool could_pass_on_t43(OctetView entity, const PageJob& job) {
  PageContext ideal{.peer = any_size()};
  ideal.peer.features = capabilities_for(t43::all_features);
  const PageJob at_best{job.raster, job.content, job.page_options, ideal, job.limits, job.executor};
  return job.context.header_line.empty() && pass_on_t43(entity, at_best);
}

}  // namespace

bool keeps_colour(const PageJob& job) {
  return job.context.peer.features.has(Feature::full_colour) && job.page_options.colour != ColourMode::grey;
}

Result<CodedPage> code_t43(const PageJob& job, const FittedPage& fitted, std::optional<int> colours) {
  return t43_within(job, fitted, allowed_features(job), colours);
}

Result<CodedPage> code_jpeg(const PageJob& job, const FittedPage& fitted, int quality) {
  const bool colour =
      keeps_colour(job) && (job.content == Content::colour || job.page_options.colour == ColourMode::colour);
  auto page = jpeg_of(job, fitted, colour, quality);
  const auto& previous = job.context.previous;
  if (page && !colour && keeps_colour(job) && previous && previous->coding == Coding::jpeg &&
      previous->features.has(Feature::full_colour)) {
    auto kept = jpeg_of(job, fitted, true, quality);
    if (kept && kept->format == previous &&
        worth_keeping(kept->octets.size(), page->octets.size(), job.context)) {
      return kept;
    }
  }
  return page;
}

bool has_change(const CodedPage& page, std::string_view name) {
  return std::ranges::any_of(page.changes, [&](const PageChange& change) { return change.name == name; });
}

std::optional<CodedPage> pass_on(const CodedStream& original, const PageJob& job, ToneCodings codings) {
  if (!job.context.header_line.empty()) {
    return std::nullopt;
  }
  if (original.coding == Coding::t43 && codings.t43) {
    return pass_on_t43(original.octets, job);
  }
  return original.coding == Coding::jpeg && codings.jpeg ? pass_on_jpeg(original.octets, job) : std::nullopt;
}

void note_recoding(CodedPage& page, OctetView entity, const PageJob& job) {
  const auto outline = t43::outline(entity, job.limits);
  if (!outline) {
    return;
  }
  const Features needed = capabilities_for(t43::features_needed(outline->header, t43::Interleave::stripe));
  if (samples_meet(outline->header, job.page_options.t43) && (needed & job.context.peer.features) != needed) {
    page.add_loss({"recoded_to_suit",
                   "the far end does not take the colour, bits, gamut or illuminant of its T.43 samples"});
  } else if (could_pass_on_t43(entity, job)) {
    page.add_loss(
        {"recoded_to_suit", "the far end does not take the size or resolution of its T.43 samples"});
  } else if (has_more_bits_than_asked(outline->header, job.page_options.t43)) {
    page.add_loss({"recoded", "its T.43 samples were coded anew in fewer bits"});
  } else if (const Result<bool> clipped = t43::exceeds_srgb(entity, job.limits, job.executor);
             !clipped || *clipped) {
    page.add_loss(
        {"recoded", "its T.43 samples were coded anew from sRGB, which lacks some of their colours"});
  } else {
    page.changes.push_back({"recoded", "its T.43 samples were coded anew from their sRGB rendering"});
  }
}

std::optional<CodedPage> code_under_previous_t43(const PageJob& job) {
  const auto& previous = job.context.previous;
  if (!previous || previous->coding != Coding::t43 ||
      (job.content == Content::colour && !previous->features.has(Feature::full_colour))) {
    return std::nullopt;
  }
  const auto fitted = fit_tones(job, Coding::t43);
  if (!fitted || fitted->start.format.resolution != previous->resolution ||
      fitted->start.format.width != previous->width) {
    return std::nullopt;
  }
  auto page = t43_within(job, *fitted, previous->features & allowed_features(job));
  constexpr std::array for_want_of_a_feature{"colour_dropped", "depth_reduced", "gamut_clipped",
                                             "t43_wish_unmet"};
  if (!page || page->format != previous ||
      std::ranges::any_of(for_want_of_a_feature, [&](const char* name) { return has_change(*page, name); })) {
    return std::nullopt;
  }
  return std::move(*page);
}

}  // namespace huefax::page
