#include "t43/header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

namespace huefax::t43 {
namespace {

using Effect = Breach::Effect;

struct TypeFacts {
  ImageType type;
  std::string_view name;
  int least_bits;  // of each sample
  int most_bits;
  const char* clause;
};

constexpr std::array<TypeFacts, 7> all_types{{
    {ImageType::rgb, "one-bit RGB", 3, 3, "T.43 6.2.1"},
    {ImageType::cmy, "one-bit CMY", 3, 3, "T.43 6.2.1"},
    {ImageType::cmyk, "one-bit CMYK", 4, 4, "T.43 6.2.1"},
    {ImageType::palette8, "palette (8-bit table)", 1, 16, "T.43 6.2.2"},
    {ImageType::palette12, "palette (12-bit table)", 1, 16, "T.43 6.2.2"},
    {ImageType::grey, "grey", 1, 12, "T.43 6.2.3"},
    {ImageType::lab, "CIELAB", 1, 12, "T.43 6.2.3"},
}};

const TypeFacts* find_type(ImageType type) {
  const auto* found = std::ranges::find(all_types, type, &TypeFacts::type);
  return found == all_types.end() ? nullptr : found;
}

void check_bits(const Header& header, const TypeFacts& facts, std::vector<Breach>& breaches) {
  for (int sample = 0; sample < header.samples_per_pixel(); ++sample) {
    if (const int bits = header.bits.at(sample); bits < facts.least_bits || bits > facts.most_bits) {
      const std::string allowed = facts.least_bits == facts.most_bits
                                      ? std::to_string(facts.most_bits)
                                      : fmt::format("{} to {}", facts.least_bits, facts.most_bits);
      breaches.push_back({facts.clause,
                          fmt::format("a {} image needs {} planes{}, not {}", facts.name, allowed,
                                      header.type == ImageType::lab ? " a component" : "", bits),
                          Effect::not_read});
    }
  }
  if (header.samples_per_pixel() == 1 && header.plane_count() != header.bits[0]) {
    breaches.push_back({"T.43 7.2.2.2",
                        fmt::format("a {} image has planes for a second or third component", facts.name),
                        Effect::not_read});
  }
}

void check_palette(const Header& header, std::vector<Breach>& breaches) {
  const auto add = [&](std::string message, Effect effect) {
    breaches.push_back({"T.43 7.2.2.4.1", std::move(message), effect});
  };
  const std::size_t count = header.palette.size();
  if (!header.has_palette()) {
    if (count > 0) {
      add(fmt::format("a {} image has a palette", name(header.type)), Effect::not_written);
    }
    return;
  }
  if (count == 0) {
    add("a palette image has no palette", Effect::not_read);
    return;
  }
  if (const int bits = header.bits[0];
      bits >= 1 && bits <= 16 && (count > 1U << bits || 2 * count <= 1U << bits)) {
    add(fmt::format("the palette has {} entries, where {} planes need {} to {}", count, bits,
                    (1 << (bits - 1)) + 1, 1 << bits),
        Effect::not_written);
  }
  const int most = header.type == ImageType::palette8 ? 255 : 4095;
  const auto bad = std::ranges::find_if(
      header.palette, [most](const PaletteEntry& entry) { return std::ranges::max(entry) > most; });
  if (bad != header.palette.end()) {
    add(fmt::format("palette entry {} has a code over {}", bad - header.palette.begin(), most),
        Effect::not_read);
  }
}

}  // namespace

std::string_view name(ImageType type) {
  const TypeFacts* facts = find_type(type);
  return facts != nullptr ? facts->name : "unknown";
}

std::vector<Breach> find_breaches(const Header& header) {
  std::vector<Breach> breaches;
  if (header.dpi != 200 && header.dpi != 300 && header.dpi != 400) {
    breaches.push_back(
        {"T.43 7.2.2.2", fmt::format("the resolution is {} dpi, not 200, 300 or 400", header.dpi)});
  }
  if (const TypeFacts* facts = find_type(header.type); facts != nullptr) {
    check_bits(header, *facts, breaches);
    check_palette(header, breaches);
    if (header.gray_coded() &&
        std::ranges::count(std::span(header.bits).first(header.samples_per_pixel()), 1) > 0) {
      breaches.push_back(
          {"T.503 Table C.1", fmt::format("a {} component has one plane, not 2 to 12", facts->name)});
    }
  } else {
    breaches.push_back({"T.43 7.2.2.2",
                        fmt::format("image type {} is not defined", static_cast<int>(header.type)),
                        Effect::not_read});
  }
  if (header.gamut &&
      std::ranges::any_of(header.gamut->axes, [](t42::Axis axis) { return axis.range <= 0; })) {
    breaches.push_back(
        {"T.42 6.2.1.3", "the gamut entry has a range that is not positive", Effect::not_written});
  }
  if (header.illuminant && !t42::white_point(*header.illuminant)) {
    breaches.push_back(
        {"T.43 7.2.2.4", fmt::format("illuminant {} is not known", t42::name(*header.illuminant))});
  }
  return breaches;
}

}  // namespace huefax::t43
