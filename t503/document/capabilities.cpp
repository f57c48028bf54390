#include "t503/document/capabilities.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "t42/gamut_ladder.hpp"
#include "t43/entries.hpp"
#include "t503/document/members.hpp"

namespace huefax::t503 {
namespace {

using t4::Feature;

// With these an answer still fits a session's user data.
constexpr std::size_t max_scalings_answered = 4;

Characteristics common_values(const Characteristics& one, const Characteristics& other) {
  const Characteristics basic;
  const auto in_both = [&](const auto& value) {
    return one.has(value) && other.has(value) && !basic.has(value);
  };
  Characteristics both;
  for (const Paper& paper : all_papers) {
    for (const PageSize size : {paper.size(false), paper.size(true)}) {
      if (in_both(size)) {
        both.page_sizes.push_back(size);
      }
    }
  }
  for (const ModeClass mode : all_mode_classes) {
    if (in_both(mode)) {
      both.bits.push_back(bits_of(mode));
    }
  }
  both.plane_interleave = one.plane_interleave && other.plane_interleave;
  for (const int dpi : all_dpis) {
    if (one.has_dpi(dpi) && other.has_dpi(dpi) && dpi != basic_dpi) {
      both.dpis.push_back(dpi);
    }
  }
  for (const Scaling& scaling : one.scalings) {
    if (in_both(scaling) && !both.has(scaling)) {
      both.scalings.push_back(scaling);
    }
  }
  return both;
}

bool has_range_of(const Characteristics& agreed, OctetView entity) {
  t43::HeaderReader reader;
  return !reader.feed(entity) || agreed.has(scaling_of(reader.header().gamut.value_or(t42::Gamut{})));
}

}  // namespace

Octets encode_capabilities(const Capabilities& capabilities) {
  std::vector<Octets> members = encode_characteristics(capabilities.values, capabilities.t43_coding);
  members.insert(members.begin(), {ber::primitive(ber::context(0), capabilities.profile),
                                   ber::primitive(ber::context(1), capabilities.architecture_class)});
  return ber::constructed(capabilities_tag, members);
}

Result<Capabilities> decode_capabilities(const ber::Element& apdu) {
  if (apdu.tag != capabilities_tag) {
    return apdu.fault(fmt::format("{} is not ApplicationCapabilities", ber::name(apdu.tag)));
  }
  return read_capabilities(apdu);
}

Result<Capabilities> read_capabilities(const ber::Element& apdu) {
  MemberReader reader;
  Capabilities capabilities;
  capabilities.profile = reader.octets(reader.required(apdu, ber::context(0), "documentApplicationProfile"));
  capabilities.architecture_class =
      reader.octets(reader.required(apdu, ber::context(1), "documentArchitectureClass"));
  // A terminal of plain T.503 may have nothing non-basic to tell.
  if (apdu.find(ber::context(2)) != nullptr) {
    capabilities.values = reader.characteristics(apdu);
  }
  capabilities.t43_coding = reader.lists_t43_coding(apdu);
  if (!reader.status()) {
    return reader.status().error();
  }
  return capabilities;
}

Result<Capabilities> decode_capabilities(OctetView apdu) {
  const auto element = ber::parse(apdu);
  return element ? decode_capabilities(*element) : element.error();
}

Status check_annex_c(const Capabilities& capabilities) {
  const auto shown = [](OctetView octets) {
    return to_hex(octets.first(std::min<std::size_t>(octets.size(), 8)));
  };
  const Octets& profile = capabilities.profile;
  if (std::ranges::count(profile, 0x02) == 0 || std::ranges::count(profile, 0x08) == 0) {
    return Error{
        ErrorKind::unsupported,
        fmt::format("the document application profile is {}, and T.43 needs 0208 or 020508", shown(profile))};
  }
  if (std::ranges::count(capabilities.architecture_class, 0) == 0) {
    return Error{ErrorKind::unsupported,
                 fmt::format("the document architecture class is {}, not 00 (formatted)",
                             shown(capabilities.architecture_class))};
  }
  if (!capabilities.t43_coding) {
    return Error{ErrorKind::unsupported, "the types of coding do not include T.43, {0 0 20 43 0}"};
  }
  return {};
}

t4::PageCapabilities all_page_capabilities() {
  using enum t4::Resolution;
  return {.codings = {t4::Coding::t43},
          .bilevel_resolutions = {},
          .colour_resolutions = {r200x200, r300x300, r400x400},
          .max_width = t4::Width::a3,
          .max_length = t4::Length::unlimited,
          .features = {Feature::full_colour, Feature::twelve_bits, Feature::custom_gamut,
                       Feature::plane_interleave}};
}

Capabilities offer(const t4::PageCapabilities& pages) {
  Capabilities offered{.t43_coding = pages.codings.has(t4::Coding::t43)};
  Characteristics& values = offered.values;
  for (const Paper& paper : std::span(all_papers).subspan(1)) {
    if (paper.line <= pages.max_width) {
      values.page_sizes.push_back(paper.size(false));
      values.page_sizes.push_back(paper.size(true));
    }
  }
  const bool colour = pages.features.has(Feature::full_colour);
  const bool twelve_bits = pages.features.has(Feature::twelve_bits);
  for (const auto& [mode, taken] : {std::pair{ModeClass::grey12, twelve_bits},
                                    {ModeClass::colour8, colour},
                                    {ModeClass::colour12, colour && twelve_bits}}) {
    if (taken) {
      values.bits.push_back(bits_of(mode));
    }
  }
  values.plane_interleave = pages.features.has(Feature::plane_interleave);
  for (const int dpi : all_dpis) {
    if (dpi != basic_dpi && pages.colour_resolutions.has(resolution_of(dpi).value())) {
      values.dpis.push_back(dpi);
    }
  }
  if (pages.features.has(Feature::custom_gamut)) {
    for (const t42::Gamut& gamut : t42::gamut_ladder) {
      values.add({.scalings = {scaling_of(gamut)}});
    }
  }
  return offered;
}

Capabilities offer(const t4::PageFormat& format) {
  return offer(t4::PageCapabilities{.codings = {format.coding},
                                    .colour_resolutions = {format.resolution},
                                    .max_width = format.width,
                                    .max_length = format.length,
                                    .features = format.features});
}

Result<Capabilities> agree(const Capabilities& ours, const Capabilities& theirs) {
  if (Status taken = check_annex_c(ours); !taken) {
    return taken.error().within("this end does not take T.43 documents");
  }
  if (Status taken = check_annex_c(theirs); !taken) {
    return taken.error().within("the far end does not take T.43 documents");
  }
  return Capabilities{.values = common_values(ours.values, theirs.values)};
}

Result<Capabilities> answer(const t4::PageCapabilities& pages, const Capabilities& asked) {
  Capabilities ours = offer(pages);
  if (pages.features.has(Feature::custom_gamut)) {
    ours.values.scalings = asked.values.scalings;
    ours.values.scalings.resize(std::min(asked.values.scalings.size(), max_scalings_answered));
  }
  return agree(ours, asked);
}

t4::PageCapabilities page_capabilities(const Characteristics& agreed, OctetView original) {
  t4::PageCapabilities pages{
      .codings = {t4::Coding::t43}, .bilevel_resolutions = {}, .max_length = t4::Length::unlimited};
  for (const int dpi : all_dpis) {
    pages.colour_resolutions.set(*resolution_of(dpi), agreed.has_dpi(dpi));
  }
  for (const t4::Width line : {t4::Width::b4, t4::Width::a3}) {
    if (!agreed.has(iso_paper(line).size(true))) {
      break;
    }
    pages.max_width = line;
  }
  const bool colour = agreed.has(ModeClass::colour8);
  pages.features.set(Feature::full_colour, colour);
  pages.features.set(Feature::twelve_bits, agreed.has(colour ? ModeClass::colour12 : ModeClass::grey12));
  pages.features.set(Feature::plane_interleave, agreed.plane_interleave);
  const auto listed = [&](const t42::Gamut& gamut) { return agreed.has(scaling_of(gamut)); };
  pages.features.set(Feature::custom_gamut,
                     std::ranges::all_of(t42::gamut_ladder, listed) && has_range_of(agreed, original));
  return pages;
}

}  // namespace huefax::t503
