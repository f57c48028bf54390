#include "t503/document/page_rules.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "t503/document/document.hpp"

namespace huefax::t503 {
namespace {

using t43::Interleave;

constexpr std::array all_lines{t4::Width::a4, t4::Width::b4, t4::Width::a3};

// The one entry of T.563's Table 3 that Annex C shows. We leave the others to their defaults.
constexpr std::int32_t a3_pels = 2432;
constexpr std::int32_t a3_discarded_pels = 47;

// Rows of 7.7 a millimetre are 2.2% further apart than those of 200 an inch.
constexpr double length_tolerance = 0.025;

double rows_on(PageSize size, int dpi) { return static_cast<double>(size.height) * dpi / bmu_per_inch; }

bool has_long_stripes(const t43::Outline& entity) {
  return std::min(entity.stripe_rows, entity.height) > t43::basic_stripe_rows;
}

// Table C.4's note.
bool needs_plane_interleave(const t43::Outline& entity) {
  return entity.interleave == Interleave::plane || has_long_stripes(entity);
}

// A3's if none holds so many pels.
t4::Width shortest_line(std::uint32_t pels, t4::Resolution resolution) {
  return *std::find_if(all_lines.begin(), all_lines.end() - 1,
                       [&](t4::Width line) { return pels <= t4::pels_per_row(line, resolution); });
}

// In order of preference: paper that the page fills, ISO paper of any length, and paper that it fits on.
PageSize choose_size(const t43::Outline& entity, const Characteristics& allowed) {
  const t4::Resolution resolution = *resolution_of(entity.header.dpi);
  const t4::Width line = shortest_line(entity.width, resolution);
  if (const std::uint32_t pels = t4::pels_per_row(line, resolution); entity.width > pels) {
    // Only in a file: so many sheets side by side, which keeps the sizes of a profile few.
    const auto sheets = static_cast<std::int32_t>((entity.width + pels - 1) / pels);
    return {sheets * iso_paper(line).width, iso_paper(line).height, true};
  }
  std::vector<PageSize> filled;
  std::vector<PageSize> roomy;
  for (const Paper& paper : all_papers) {
    const double rows = rows_on(paper.size(false), entity.header.dpi);
    if (paper.line == line && paper.line_known && entity.height < rows + 1) {
      (entity.height >= 0.99 * rows ? filled : roomy).push_back(paper.size(false));
    }
  }
  std::vector<PageSize> sizes = filled;
  sizes.push_back(iso_paper(line).size(true));
  sizes.insert(sizes.end(), roomy.begin(), roomy.end());
  const auto found = std::ranges::find_if(sizes, [&](PageSize size) { return allowed.has(size); });
  return found != sizes.end() ? *found : sizes.front();
}

// The least class that holds the sub-mode, but a greater one if only that is listed.
ModeClass choose_class(SubMode mode, const Characteristics& allowed) {
  std::optional<ModeClass> least;
  for (const ModeClass each : all_mode_classes) {
    if (sub_modes(bits_of(each)).has(mode)) {
      if (each == ModeClass::grey8 || std::ranges::count(allowed.bits, bits_of(each)) > 0) {
        return each;
      }
      least = least.value_or(each);
    }
  }
  return least.value();
}

Error contradiction(const std::string& attribute, const std::string& entity) {
  return {ErrorKind::corrupt, fmt::format("{}, but the T.43 entity {}", attribute, entity)};
}

Status check_size(const PageAttributes& attributes, const t43::Outline& entity) {
  const auto& [layout, content] = attributes;
  const std::int64_t width = entity.width;
  const std::string is_wide = fmt::format("is {} pixels wide", width);
  const std::string is_long = fmt::format("has {} rows", entity.height);
  if (content.pels_per_line && *content.pels_per_line != width) {
    return contradiction(fmt::format("number-of-pels-per-line is {}", *content.pels_per_line), is_wide);
  }
  if (const Paper* paper = find_paper(layout.size); paper != nullptr && paper->line_known) {
    const std::uint32_t usual = t4::pels_per_row(paper->line, *resolution_of(layout.dpi));
    if (content.pels_per_line ? width > usual : width != usual) {
      return contradiction(fmt::format("the page is {}, with {} pels a line", paper->name, usual), is_wide);
    }
  }
  if (const std::int64_t discarded = content.discarded_pels.value_or(0);
      discarded < 0 || 2 * discarded >= width) {
    return contradiction(fmt::format("number-of-discarded-pels is {}", discarded), is_wide);
  }
  if (content.lines && std::int64_t{*content.lines} != entity.height) {
    return contradiction(fmt::format("number-of-lines is {}", *content.lines), is_long);
  }
  if (const double rows = rows_on(layout.size, layout.dpi);
      !layout.size.variable && entity.height > rows * (1 + length_tolerance)) {
    return contradiction(fmt::format("the page is {}, with {:.0f} lines", name(layout.size), rows), is_long);
  }
  return {};
}

Status check_interleave(Interleave stated, const t43::Outline& entity) {
  if (stated == Interleave::stripe && has_long_stripes(entity)) {
    return contradiction("interleaving is stripe, of 128 lines or fewer",
                         fmt::format("has stripes of {} rows", entity.stripe_rows));
  }
  // With one plane or one stripe the two orders are the same.
  const bool order_matters = entity.header.plane_count() > 1 && entity.height > entity.stripe_rows;
  if (order_matters && (stated == Interleave::plane) != needs_plane_interleave(entity)) {
    return stated == Interleave::plane ? contradiction("interleaving is plane", "is interleaved by stripe")
                                       : contradiction("interleaving is stripe", "is interleaved by plane");
  }
  return {};
}

}  // namespace

Status check_for_terminals(const t43::Outline& entity) {
  const t43::Header& header = entity.header;
  const auto resolution = resolution_of(header.dpi);
  if (!resolution) {
    return Error{ErrorKind::unsupported,
                 fmt::format("a T.503 page has 200, 300 or 400 pels/25.4 mm, not {}", header.dpi)};
  }
  const auto pels = [&](t4::Width line) { return t4::pels_per_row(line, *resolution); };
  if (pels(shortest_line(entity.width, *resolution)) != entity.width) {
    return Error{
        ErrorKind::unsupported,
        fmt::format("a T.503 page of {} pels/25.4 mm has {}, {} or {} pels a line, not {}", header.dpi,
                    pels(all_lines[0]), pels(all_lines[1]), pels(all_lines[2]), entity.width)};
  }
  if (header.illuminant.value_or(t42::Illuminant{}) != t42::Illuminant{}) {
    return Error{ErrorKind::unsupported, fmt::format("a T.503 document profile cannot name illuminant {}",
                                                     t42::name(*header.illuminant))};
  }
  return {};
}

PageAttributes choose_attributes(const t43::Outline& entity, const Characteristics& allowed) {
  const t43::Header& header = entity.header;
  PageAttributes attributes{{choose_size(entity, allowed), header.dpi}};
  ContentAttributes& content = attributes.content;
  content.pels_per_line = static_cast<std::int32_t>(entity.width);
  if (content.pels_per_line == a3_pels && header.dpi == basic_dpi) {
    content.discarded_pels = a3_discarded_pels;
  }
  if (const ModeClass mode = choose_class(sub_mode(header), allowed); mode != ModeClass::grey8) {
    content.bits = bits_of(mode);
  }
  if (needs_plane_interleave(entity)) {
    content.interleave = Interleave::plane;
  }
  content.states_subsampling = header.type == t43::ImageType::lab;
  return attributes;
}

Octets encode_page_with(OctetView entity, const PageAttributes& attributes) {
  Octets content(entity.begin(), entity.end());
  rename_entries(content, t43::Service::group4);
  Octets octets = encode_layout_page(attributes.layout);
  append(octets, encode_content_portion(attributes.content, content));
  return octets;
}

Status check_against_entity(const PageAttributes& attributes, const t43::Outline& entity) {
  const t43::Header& header = entity.header;
  if (attributes.layout.dpi != header.dpi) {
    return contradiction(fmt::format("pel-transmission-density is {} pels/25.4 mm", attributes.layout.dpi),
                         fmt::format("has {}", header.dpi));
  }
  const ComponentBits bits = attributes.content.bits.value_or(bits_of(ModeClass::grey8));
  if (!sub_modes(bits).has(sub_mode(header))) {
    return contradiction("bit-per-colour-component is " + name(bits),
                         fmt::format("is {} in {} planes, of the sub-mode {}", t43::name(header.type),
                                     header.plane_count(), name(sub_mode(header))));
  }
  const Status sized = check_size(attributes, entity);
  return sized ? check_interleave(attributes.content.interleave.value_or(Interleave::stripe), entity) : sized;
}

Characteristics non_basic_values(const PageAttributes& attributes, const t43::Header& header) {
  const auto& [layout, content] = attributes;
  Characteristics values{.plane_interleave = content.interleave == Interleave::plane};
  if (!values.has(layout.size)) {
    values.page_sizes.push_back(layout.size);
  }
  if (content.bits && content.bits != bits_of(ModeClass::grey8)) {
    values.bits.push_back(*content.bits);
  }
  if (!values.has_dpi(layout.dpi)) {
    values.dpis.push_back(layout.dpi);
  }
  values.add({.scalings = {scaling_of(header.gamut.value_or(t42::Gamut{}))}});
  return values;
}

t4::PageFormat page_format(const PageAttributes& attributes, const t43::Outline& entity) {
  using t4::Feature;
  const t43::Header& header = entity.header;
  const t4::Resolution resolution = resolution_of(header.dpi).value();
  t4::PageFormat format{t4::Coding::t43, resolution, shortest_line(entity.width, resolution),
                        t4::Length::unlimited};
  if (const PageSize size = attributes.layout.size; !size.variable) {
    if (size.height <= iso_paper(t4::Width::b4).height) {
      format.length = size.height <= iso_paper(t4::Width::a4).height ? t4::Length::a4 : t4::Length::b4;
    }
  }
  const auto modes = sub_modes(attributes.content.bits.value_or(ComponentBits{}));
  format.features.set(Feature::full_colour, modes.has(SubMode::one_bit));
  format.features.set(Feature::twelve_bits, modes.has(SubMode::grey12));
  format.features.set(Feature::plane_interleave, attributes.content.interleave == Interleave::plane);
  format.features.set(Feature::custom_gamut, header.gamut.value_or(t42::Gamut{}) != t42::Gamut{});
  format.features.set(Feature::custom_illuminant,
                      header.illuminant.value_or(t42::Illuminant{}) != t42::Illuminant{});
  return format;
}

}  // namespace huefax::t503
