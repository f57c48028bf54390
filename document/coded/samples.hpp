#pragma once

#include "document/picture/pnm.hpp"
#include "page/page.hpp"
#include "t43/image.hpp"
#include "t43/planner/planner.hpp"

// PNM that holds a T.43 page's coded samples, with no colour conversion. Grey is P5 of the L* codes; CIELAB
// is P6 of the codes; a palette page is P6 of its table's codes; one bit per colour is P5 with the first
// plane in the top bit.
namespace huefax::document {

t43::PageType type_of(t43::ImageType type);

// With the zeros filled in.
std::optional<std::array<std::uint8_t, 3>> bits_asked(const t43::PlanOptions& page_options);

// The bits of the deepest value in the PNM.
int sample_depth(const t43::Header& header);

PnmHeader samples_header(const t43::Header& header, std::uint32_t width, std::uint32_t height);

// Takes whole pixels, laid out as in t43::Image.
Status append_samples(Octets& to, const t43::Header& header, std::span<const std::uint16_t> samples);

// Takes a PNM's values as coded samples. Where the options leave it open, P5 is grey and P6 is CIELAB, and
// the maxval gives the bits.
Result<page::Page> page_from_samples(const PnmPicture& picture, const t43::PlanOptions& page_options,
                                     const Limits& limits = {}, const Executor& executor = {});

}  // namespace huefax::document
