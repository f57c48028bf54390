#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "base/enum_set.hpp"
#include "base/raster.hpp"
#include "t4/codings.hpp"

// What Group 3 pages may look like, and so what DIS offers and DCS selects.
namespace huefax::t4 {

// Where an octet of MH, MR or MMR holds its first bit: the LSB on the line and for TIFF's FillOrder 2; the
// MSB for FillOrder 1, PDF and JBIG2.
enum class BitOrder { lsb_first, msb_first };

// Pels per inch. T.4's metric resolutions go by their usual roundings: 8 pels/mm is 204, 3.85 lines/mm is 98.
enum class Resolution {
  r100x100,
  r200x100,
  r204x98,
  r200x200,
  r204x196,
  r200x400,
  r204x391,
  r300x300,
  r300x600,
  r400x400,
  r408x391,
  r400x800,
  r600x600,
  r600x1200,
  r1200x1200,
};

enum class Width { a4, b4, a3 };          // 215, 255 and 303 mm
enum class Length { a4, b4, unlimited };  // 297 and 364 mm

struct ResolutionFacts {
  Resolution resolution;
  int x;
  int y;

  constexpr bool metric() const { return x % 100 != 0; }
};
inline constexpr std::array<ResolutionFacts, 15> all_resolutions{{
    {Resolution::r100x100, 100, 100},
    {Resolution::r200x100, 200, 100},
    {Resolution::r204x98, 204, 98},
    {Resolution::r200x200, 200, 200},
    {Resolution::r204x196, 204, 196},
    {Resolution::r200x400, 200, 400},
    {Resolution::r204x391, 204, 391},
    {Resolution::r300x300, 300, 300},
    {Resolution::r300x600, 300, 600},
    {Resolution::r400x400, 400, 400},
    {Resolution::r408x391, 408, 391},
    {Resolution::r400x800, 400, 800},
    {Resolution::r600x600, 600, 600},
    {Resolution::r600x1200, 600, 1200},
    {Resolution::r1200x1200, 1200, 1200},
}};

constexpr const ResolutionFacts& facts(Resolution resolution) {
  return all_resolutions.at(static_cast<std::size_t>(resolution));
}

constexpr Density density(Resolution resolution) {
  return {static_cast<double>(facts(resolution).x), static_cast<double>(facts(resolution).y)};
}

constexpr std::uint32_t pels_per_row(Width width, Resolution resolution) {
  constexpr std::array<std::uint32_t, 3> at_100_dpi{864, 1024, 1216};
  return at_100_dpi.at(static_cast<std::size_t>(width)) * (facts(resolution).x / 100);
}

// The options of grey, colour and T.85 pages, each with its bit of T.30 Table 2.
enum class Feature {
  full_colour,        // 69; without it, L* only
  twelve_bits,        // 71
  no_subsampling,     // 73, for JPEG
  custom_illuminant,  // 74
  custom_gamut,       // 75
  plane_interleave,   // 37, for T.43
  any_stripe_size,    // 79, for T.85
  // These have no bit, and travel in NSF and NSS.
  t503_document,  // T.43 pages come as the content of a T.503 document
  t89_profile_1,
  t89_profile_2,
  t89_profile_3,
  t89_profile_4,
  t89_profile_5,
};

inline constexpr int t89_profile_count = 5;

constexpr Feature t89_feature(int profile) {
  return static_cast<Feature>(static_cast<int>(Feature::t89_profile_1) + profile - 1);
}

// What a receiver takes. The default is what every Group 3 machine takes.
struct PageCapabilities {
  EnumSet<Coding> codings{Coding::mh};
  EnumSet<Resolution> bilevel_resolutions{Resolution::r204x98};
  EnumSet<Resolution> colour_resolutions;  // for grey too
  Width max_width = Width::a4;
  Length max_length = Length::a4;
  EnumSet<Feature> features;

  bool operator==(const PageCapabilities&) const = default;
};

// What DCS says of the pages that follow it.
struct PageFormat {
  Coding coding = Coding::mh;
  Resolution resolution = Resolution::r204x98;
  Width width = Width::a4;
  Length length = Length::a4;
  EnumSet<Feature> features;

  bool operator==(const PageFormat&) const = default;
};

}  // namespace huefax::t4
