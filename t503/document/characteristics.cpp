#include "t503/document/characteristics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/overloaded.hpp"
#include "t43/options.hpp"
#include "t503/ber/ber.hpp"

namespace huefax::t503 {
namespace {

constexpr std::array all_sub_modes{SubMode::one_bit, SubMode::basic_palette, SubMode::extended_palette,
                                   SubMode::colour8, SubMode::colour12,      SubMode::grey8,
                                   SubMode::grey12};

// The names of the values that `keep` is true of.
std::vector<std::string> names_where(const Characteristics& values, const auto& keep) {
  std::vector<std::string> names;
  for (const ComponentBits& bits : values.bits) {
    if (keep(bits)) {
      names.push_back("bits per colour component " + name(bits));
    }
  }
  if (values.plane_interleave && keep(t43::Interleave::plane)) {
    names.emplace_back("plane interleave");
  }
  for (const int dpi : values.dpis) {
    if (keep(dpi)) {
      names.push_back(fmt::format("{} pels/25.4 mm", dpi));
    }
  }
  for (const PageSize size : values.page_sizes) {
    if (keep(size)) {
      names.push_back("page dimensions " + name(size));
    }
  }
  for (const Scaling& scaling : values.scalings) {
    if (keep(scaling)) {
      names.push_back("colour data scaling " + name(scaling));
    }
  }
  return names;
}

bool covers(const Characteristics& values, const ComponentBits& bits) {
  const EnumSet<SubMode> modes = sub_modes(bits);
  return std::ranges::all_of(all_sub_modes,
                             [&](SubMode mode) { return !modes.has(mode) || values.has(mode); });
}

template <typename T>
void add_new(std::vector<T>& to, const std::vector<T>& more) {
  for (const T& value : more) {
    if (std::ranges::find(to, value) == to.end()) {
      to.push_back(value);
    }
  }
}

}  // namespace

std::string_view name(ModeClass mode) {
  constexpr std::array names{"8-bit grey", "12-bit grey", "8-bit colour", "12-bit colour"};
  return names.at(static_cast<std::size_t>(mode));
}

std::string_view name(SubMode mode) {
  constexpr std::array names{"one bit per colour", "basic palette", "extended palette", "8-bit colour",
                             "12-bit colour",      "8-bit grey",    "12-bit grey"};
  return names.at(static_cast<std::size_t>(mode));
}

SubMode sub_mode(const t43::Header& header) {
  const int bits = std::ranges::max(header.bits);
  if (header.has_palette()) {
    return header.type == t43::ImageType::palette8 && bits <= 12 ? SubMode::basic_palette
                                                                 : SubMode::extended_palette;
  }
  if (header.type == t43::ImageType::grey) {
    return bits <= 8 ? SubMode::grey8 : SubMode::grey12;
  }
  if (header.type == t43::ImageType::lab) {
    return bits <= 8 ? SubMode::colour8 : SubMode::colour12;
  }
  return SubMode::one_bit;
}

ComponentBits bits_of(ModeClass mode) {
  const int first = mode == ModeClass::grey8 || mode == ModeClass::colour8 ? 8 : 12;
  const int others = mode >= ModeClass::colour8 ? first : 0;
  return {first, others, others};
}

std::string name(const ComponentBits& bits) {
  std::string text;
  for (const std::int32_t count : bits) {
    text += (text.empty() ? "" : ",") + std::to_string(count);
  }
  return "(" + text + ")";
}

// Table C.2, and C.4.2.1's value for one bit per colour.
EnumSet<SubMode> sub_modes(const ComponentBits& bits) {
  using enum SubMode;
  constexpr std::array<EnumSet<SubMode>, 4> of_class{
      {{grey8},
       {grey8, grey12},
       {grey8, one_bit, basic_palette, colour8},
       {grey8, one_bit, basic_palette, colour8, extended_palette, grey12, colour12}}};
  for (const ModeClass mode : all_mode_classes) {
    if (bits == bits_of(mode)) {
      return of_class.at(static_cast<std::size_t>(mode));
    }
  }
  return bits == ComponentBits{1, 1, 1, 1} ? EnumSet<SubMode>{one_bit} : EnumSet<SubMode>{};
}

const Paper* find_paper(PageSize size) {
  const auto* found =
      std::ranges::find_if(all_papers, [&](const Paper& paper) { return paper.size(size.variable) == size; });
  return found == all_papers.end() ? nullptr : found;
}

std::string name(PageSize size) {
  const Paper* paper = find_paper(size);
  return (paper != nullptr ? std::string(paper->name) : fmt::format("{} x {} BMU", size.width, size.height)) +
         (size.variable ? " variable" : " fixed");
}

std::optional<t4::Resolution> resolution_of(int dpi) {
  using enum t4::Resolution;
  for (const t4::Resolution resolution : {r200x200, r300x300, r400x400}) {
    if (t4::facts(resolution).x == dpi) {
      return resolution;
    }
  }
  return std::nullopt;
}

Scaling scaling_of(const t42::Gamut& gamut) {
  Scaling scaling;
  std::ranges::transform(gamut.axes, scaling.begin(), [](t42::Axis axis) {
    return ScaleAndOffset{axis.range == 0 ? 0 : 255.0 / axis.range, static_cast<double>(axis.offset)};
  });
  return scaling;
}

bool same_scaling(const Scaling& one, const Scaling& other) {
  return std::ranges::equal(one, other, [](ScaleAndOffset a, ScaleAndOffset b) {
    return std::abs(a.scale - b.scale) <= ber::real_step && std::abs(a.offset - b.offset) <= ber::real_step;
  });
}

std::string name(const Scaling& scaling) {
  std::string text;
  for (const ScaleAndOffset& axis : scaling) {
    text += fmt::format("{}({:.4g}, {:g})", text.empty() ? "" : " ", axis.scale, axis.offset);
  }
  return text;
}

bool Characteristics::has(PageSize size) const {
  // Paper of any length holds a page of its usual length.
  const PageSize any_length{size.width, size.height, true};
  return any_length == iso_paper(t4::Width::a4).size(true) ||
         std::ranges::any_of(page_sizes, [&](PageSize each) { return each == size || each == any_length; });
}

bool Characteristics::has(SubMode mode) const {
  return mode == SubMode::grey8 ||
         std::ranges::any_of(bits, [&](const ComponentBits& each) { return sub_modes(each).has(mode); });
}

bool Characteristics::has(ModeClass mode) const { return covers(*this, bits_of(mode)); }

bool Characteristics::has_dpi(int dpi) const {
  return dpi == basic_dpi || std::ranges::find(dpis, dpi) != dpis.end();
}

bool Characteristics::has(const Scaling& scaling) const {
  return same_scaling(scaling, scaling_of({})) ||
         std::ranges::any_of(scalings, [&](const Scaling& each) { return same_scaling(each, scaling); });
}

void Characteristics::add(const Characteristics& more) {
  add_new(page_sizes, more.page_sizes);
  add_new(bits, more.bits);
  plane_interleave = plane_interleave || more.plane_interleave;
  add_new(dpis, more.dpis);
  for (const Scaling& scaling : more.scalings) {
    if (!has(scaling)) {
      scalings.push_back(scaling);
    }
  }
}

std::optional<std::string> first_missing(const Characteristics& used, const Characteristics& allowed) {
  const auto names =
      names_where(used, Overloaded{[&](const ComponentBits& bits) { return !covers(allowed, bits); },
                                   [&](t43::Interleave) { return !allowed.plane_interleave; },
                                   [&](int dpi) { return !allowed.has_dpi(dpi); },
                                   [&](PageSize size) { return !allowed.has(size); },
                                   [&](const Scaling& scaling) { return !allowed.has(scaling); }});
  return names.empty() ? std::nullopt : std::optional(names.front());
}

std::string summary(const Characteristics& values) {
  std::string text;
  for (const std::string& each : names_where(values, [](const auto&) { return true; })) {
    text += (text.empty() ? "" : "; ") + each;
  }
  return text.empty() ? "basic values only" : text;
}

}  // namespace huefax::t503
