#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "document/coded/samples.hpp"
#include "document/containers.hpp"
#include "document/pixels.hpp"
#include "page/admission.hpp"
#include "t43/conforming.hpp"

namespace huefax::document {
namespace {

using t43::PageType;

// Whether the options can be met without touching a sample.
bool keeps_samples(const t43::Header& header, const t43::PlanOptions& page_options) {
  const PageType type = type_of(header.type);
  const auto illuminant = header.illuminant.value_or(t42::Illuminant{});
  if ((page_options.type != PageType::automatic && page_options.type != type) || page_options.max_colours ||
      page_options.illuminant.value_or(illuminant) != illuminant ||
      (page_options.gamut && page_options.gamut != header.gamut.value_or(t42::Gamut{}))) {
    return false;
  }
  if (!page_options.bits || type == PageType::rgb || type == PageType::cmy || type == PageType::cmyk) {
    return true;
  }
  return type == PageType::lab ? bits_asked(page_options) == header.bits
                               : (*page_options.bits)[0] == sample_depth(header);
}

Result<Octets> planned_entity(const Raster& raster, const WriteOptions& options, Notes& notes) {
  auto plan = t43::plan_page(raster, colour_dpi(density_or_default(raster.density()), t4::Coding::t43, notes),
                             options.t43.value_or(t43::PlanOptions{}), t43::all_features, options.executor);
  if (!plan) {
    return plan.error();
  }
  if (const Status readable = page::admit_t43(plan->entity, options.limits); !readable) {
    return unreadable_once_stored(readable.error());
  }
  if (plan->colour_dropped) {
    notes.emplace_back("colour was reduced to grey");
  }
  if (plan->coarse) {
    notes.emplace_back(options.t43 && options.t43->gamut
                           ? "the bits are too few for the gamut range"
                           : "the page was coded in fewer than 8 bits a component");
  }
  if (plan->dithered) {
    notes.emplace_back("the page was dithered to one bit per colour");
  }
  if (plan->colours_before_reduction) {
    notes.push_back(fmt::format("{} colours were reduced to at most {}", *plan->colours_before_reduction,
                                options.t43->max_colours.value_or(0)));
  }
  note_clipping(plan->clipped_pixels, plan->worst_clipping, notes);
  return std::move(plan->entity);
}

}  // namespace

void note_clipping(std::uint64_t pixels, double worst, Notes& notes) {
  if (pixels > 0) {
    notes.push_back(fmt::format(
        "{} pixels lay outside the gamut range, and were clipped by a colour difference of up to {:.1f}",
        pixels, worst));
  }
}

int colour_dpi(Density own, t4::Coding coding, Notes& notes) {
  const double dpi = std::clamp(std::round(own.x / 100), coding == t4::Coding::jpeg ? 1.0 : 2.0, 4.0) * 100;
  if (std::abs(own.x / dpi - 1) > 0.03 || std::abs(own.y / dpi - 1) > 0.03) {
    notes.push_back(fmt::format("{:g} x {:g} dpi is recorded as {:g}, the nearest that the coding allows",
                                own.x, own.y, dpi));
  }
  return static_cast<int>(dpi);
}

bool keeps_t43_samples(const page::Page& page, const WriteOptions& options) {
  if (!came_as(page, t4::Coding::t43) || !options.t43) {
    return came_as(page, t4::Coding::t43);
  }
  const auto outline = t43::outline(page.original->octets, options.limits);
  return outline && keeps_samples(outline->header, *options.t43);
}

Result<Octets> t43_entity(const page::Page& page, const WriteOptions& options, Notes& notes) {
  if (!came_as(page, t4::Coding::t43)) {
    return planned_entity(page.pixels(), options, notes);
  }
  Result<Octets> conforming = t43::made_conforming(page.original->octets, options.limits, options.executor);
  if (!conforming || !options.t43) {
    return conforming;
  }
  const Octets& entity = *conforming;
  const t43::PlanOptions& page_options = *options.t43;
  const auto outline = t43::outline(entity, options.limits);
  if (!outline) {
    return outline.error();
  }
  if (!keeps_samples(outline->header, page_options)) {
    notes.emplace_back("the page was coded anew from its sRGB rendering");
    return planned_entity(page.pixels(), options, notes);
  }
  const t43::Interleave interleave = page_options.interleave.value_or(outline->interleave);
  if (interleave == outline->interleave && page_options.service == outline->header.service) {
    return entity;
  }
  auto image = t43::decode(entity, options.limits, options.executor);
  if (!image) {
    return image.error();
  }
  image->header.service = page_options.service;
  auto plan = t43::plan_samples(std::move(*image), interleave, false, options.executor);
  if (!plan) {
    return plan.error();
  }
  return std::move(plan->entity);
}

}  // namespace huefax::document
