// T.503 documents and ApplicationCapabilities, without a call.
#include <fmt/format.h>

#include <cmath>

#include "capi/codecs.hpp"
#include "capi/group4.hpp"
#include "capi/pages.hpp"
#include "t503/document/page_rules.hpp"

namespace huefax::capi {
namespace {

// In the order of the header's bits, as t503::all_papers is.
constexpr std::array further_modes{t503::ModeClass::grey12, t503::ModeClass::colour8,
                                   t503::ModeClass::colour12};
constexpr std::array further_dpis{300, 400};
constexpr std::size_t most_scalings = std::extent_v<decltype(huefax_t503_capabilities::scalings)>;

bool has_bit(std::uint32_t set, std::size_t index) { return (set >> index & 1) != 0; }

t503::Characteristics sets_of(const huefax_t503_capabilities& stated) {
  t503::Characteristics values{.plane_interleave = stated.plane_interleave != 0};
  for (std::size_t index = 0; index < t503::all_papers.size(); ++index) {
    for (const bool variable : {false, true}) {
      if (has_bit(variable ? stated.variable_papers : stated.papers, index)) {
        values.add({.page_sizes = {t503::all_papers.at(index).size(variable)}});
      }
    }
    if (has_bit(stated.modes, index)) {
      values.bits.push_back(t503::bits_of(further_modes.at(index)));
    }
    if (has_bit(stated.resolutions, index)) {
      values.dpis.push_back(further_dpis.at(index));
    }
  }
  return values;
}

Status write_capabilities(const t503::Capabilities& capabilities, huefax_t503_capabilities* theirs,
                          Warnings& warnings) {
  const t503::Characteristics& values = capabilities.values;
  huefax_t503_capabilities ours{.lacks_t43 = t503::check_annex_c(capabilities) ? 0 : 1,
                                .plane_interleave = values.plane_interleave ? 1 : 0};
  for (std::size_t index = 0; index < t503::all_papers.size(); ++index) {
    const std::uint32_t bit = 1U << index;
    ours.papers |= bit_if(values.has(t503::all_papers.at(index).size(false)), bit);
    ours.variable_papers |= bit_if(values.has(t503::all_papers.at(index).size(true)), bit);
    ours.modes |= bit_if(index < further_modes.size() && values.has(further_modes.at(index)), bit);
    ours.resolutions |= bit_if(index < further_dpis.size() && values.has_dpi(further_dpis.at(index)), bit);
  }
  for (const t503::Scaling& scaling : values.scalings) {
    if (ours.scaling_count == most_scalings) {
      warnings.push_back(
          fmt::format("only {} of {} scalings are given", most_scalings, values.scalings.size()));
      break;
    }
    for (std::size_t axis = 0; axis < scaling.size(); ++axis) {
      ours.scalings[ours.scaling_count][2 * axis] = scaling.at(axis).scale;
      ours.scalings[ours.scaling_count][2 * axis + 1] = scaling.at(axis).offset;
    }
    ++ours.scaling_count;
  }
  return write_sized(theirs, ours) ? Status() : bad_argument("the result's size must be set to its sizeof");
}

// Adds the page's elements, and to the profile what they use.
Status add_t503_page(const page::Page& page, const huefax_codec_options& options, Octets& elements,
                     t503::Characteristics& profile, Warnings& warnings) {
  const Result<Octets> entity = encode(page, options, warnings);
  const auto outline = entity ? t43::outline(*entity, limits_with(options.max_page_memory)) : entity.error();
  if (!outline) {
    return outline.error();
  }
  if (const Status conforming = t503::check_for_terminals(*outline); !conforming) {
    if (!t503::resolution_of(outline->header.dpi)) {
      return conforming.error();
    }
    warnings.push_back("a Group 4 terminal would not take the page as it is: " + conforming.error().message);
  }
  const t503::PageAttributes attributes =
      t503::choose_attributes(*outline, t503::offer(t503::all_page_capabilities()).values);
  profile.add(t503::non_basic_values(attributes, outline->header));
  append(elements, t503::encode_page_with(OctetView(*entity).first(outline->size), attributes));
  return {};
}

Result<Octets> encode_t503(const huefax_document& document, const huefax_codec_options& options,
                           Warnings& warnings) {
  if (document.page_count == 0) {
    return bad_argument("the document has no pages");
  }
  t503::Characteristics profile;
  Octets elements;
  for (int index = 0; index < document.page_count; ++index) {
    const Result<page::Page> page = document.read(index, warnings);
    if (const Status added = page ? add_t503_page(*page, options, elements, profile, warnings) : page.error();
        !added) {
      return added.error().within(fmt::format("page {}", index + 1));
    }
  }
  Octets whole = t503::encode_opening(profile);
  append(whole, elements);
  return whole;
}

Result<huefax_document> decode_t503(OctetView rest, const Limits& limits) {
  t503::DocumentReader reader(limits);
  const auto pages = std::make_shared<std::vector<t503::DocumentPage>>();
  while (!rest.empty()) {
    Result<std::optional<t503::DocumentPage>> page = reader.next(rest);
    if (!page) {
      return page.error();
    }
    if (*page) {
      pages->push_back(std::move(**page));
    }
  }
  const auto read = [pages, limits](int index, Warnings&) {
    return page::decode_page(pages->at(index).entity, pages->at(index).format, limits);
  };
  huefax_document document;
  const Status whole =
      first_failure({reader.finish(), document.add({static_cast<int>(pages->size()), read})});
  return whole ? Result<huefax_document>(std::move(document)) : whole.error();
}

}  // namespace

Result<t503::Capabilities> read_capabilities(const huefax_t503_capabilities* theirs) {
  if (theirs == nullptr) {
    return t503::offer(t503::all_page_capabilities());
  }
  const Result<huefax_t503_capabilities> stated = read_sized(theirs);
  const Status sound =
      !stated ? stated.error()
              : first_failure({check_bits("modes", stated->modes, HUEFAX_T503_COLOUR12),
                               check_bits("resolutions", stated->resolutions, HUEFAX_T503_400_DPI),
                               check_bits("papers", stated->papers | stated->variable_papers,
                                          HUEFAX_PAPER_JAPANESE_LEGAL),
                               check_range("scaling_count", stated->scaling_count, 1, most_scalings)});
  if (!sound) {
    return sound.error();
  }
  t503::Capabilities capabilities{.t43_coding = stated->lacks_t43 == 0, .values = sets_of(*stated)};
  for (const auto& numbers : std::span(stated->scalings).first(stated->scaling_count)) {
    t503::Scaling& scaling = capabilities.values.scalings.emplace_back();
    for (std::size_t axis = 0; axis < scaling.size(); ++axis) {
      scaling.at(axis) = {numbers[2 * axis], numbers[2 * axis + 1]};
      if (!std::isnormal(numbers[2 * axis]) || numbers[2 * axis] < 0 ||
          !std::isfinite(numbers[2 * axis + 1])) {
        return bad_argument("a scaling needs positive scales and finite offsets");
      }
    }
  }
  return capabilities;
}

}  // namespace huefax::capi

using namespace huefax;
using namespace huefax::capi;

huefax_status huefax_t503_encode(const huefax_document* document, const huefax_codec_options* options,
                                 uint8_t** data, size_t* size, huefax_error* error) {
  return handed_over(data, size, error, [=](Warnings& warnings) {
    const auto ours =
        document == nullptr ? null_argument("document") : read_codec_options(options, HUEFAX_CODING_T43);
    return ours ? encode_t503(*document, *ours, warnings) : ours.error();
  });
}

huefax_status huefax_t503_decode(const void* data, size_t size, const huefax_codec_options* options,
                                 huefax_document** document, huefax_error* error) {
  return created(document, error, [=](Warnings&) {
    const auto ours =
        data == nullptr && size > 0 ? null_argument("data") : read_codec_options(options, HUEFAX_CODING_T43);
    return ours ? decode_t503(view_of(data, size), limits_with(ours->max_page_memory)) : ours.error();
  });
}

huefax_status huefax_t503_encode_capabilities(const huefax_t503_capabilities* capabilities, uint8_t** data,
                                              size_t* size, huefax_error* error) {
  return handed_over(data, size, error, [=](Warnings&) {
    const Result<t503::Capabilities> ours = read_capabilities(capabilities);
    return ours ? Result<Octets>(t503::encode_capabilities(*ours)) : ours.error();
  });
}

huefax_status huefax_t503_decode_capabilities(const void* data, size_t size,
                                              huefax_t503_capabilities* capabilities, huefax_error* error) {
  return guarded(error, [=](Warnings& warnings) {
    const auto read =
        data == nullptr && size > 0 ? null_argument("data") : t503::decode_capabilities(view_of(data, size));
    return read ? write_capabilities(*read, capabilities, warnings) : read.error();
  });
}

huefax_status huefax_t503_agree(const huefax_t503_capabilities* ours, const huefax_t503_capabilities* theirs,
                                huefax_t503_capabilities* agreed, huefax_error* error) {
  return guarded(error, [=](Warnings& warnings) {
    const Result<t503::Capabilities> one = read_capabilities(ours);
    const Result<t503::Capabilities> other = one ? read_capabilities(theirs) : one;
    const Result<t503::Capabilities> both = other ? t503::agree(*one, *other) : other;
    return both ? write_capabilities(*both, agreed, warnings) : both.error();
  });
}
