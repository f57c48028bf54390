#pragma once

#include <array>
#include <string_view>

#include "t30/capabilities.hpp"

// T.30 Table 2: the one table from which DIS, DTC and DCS are written, read and described.
namespace huefax::t30::table2 {

namespace bit {
inline constexpr int none = 0;
inline constexpr int v8 = 6;
inline constexpr int prefers_short_frames = 7;
inline constexpr int has_document = 9;
inline constexpr int receiver = 10;
inline constexpr int fine = 15;
inline constexpr int ecm = 27;
inline constexpr int short_frames = 28;
inline constexpr int inch = 44;
inline constexpr int metric = 45;
inline constexpr int half_scan_line_time = 46;
inline constexpr int selective_polling = 47;
inline constexpr int subaddress = 49;
inline constexpr int password = 50;
inline constexpr int jpeg = 68;  // in DIS, the gate for all grey and colour
inline constexpr int t85 = 78;
inline constexpr int t85_any_stripe = 79;
inline constexpr int internet_aware = 123;
}  // namespace bit

// A value that several bits spell, written as the table prints it: the lowest bit number first.
template <typename Value>
struct Code {
  std::string_view pattern;
  Value value;
};

template <typename Value, std::size_t count>
struct Field {
  int first_bit;
  std::array<Code<Value>, count> codes;
};

using enum Modulation;

inline constexpr Field<Modems, 5> modems{11,
                                         {{{"0000", {{v27ter}, 2400}},
                                           {"0100", {{v27ter}, 14400}},
                                           {"1000", {{v29}, 14400}},
                                           {"1100", {{v27ter, v29}, 14400}},
                                           {"1101", {{v27ter, v29, v17}, 14400}}}}};

inline constexpr Field<Rate, 8> rate{11,
                                     {{{"0000", {v27ter, 2400}},
                                       {"0100", {v27ter, 4800}},
                                       {"1000", {v29, 9600}},
                                       {"1100", {v29, 7200}},
                                       {"0001", {v17, 14400}},
                                       {"0101", {v17, 12000}},
                                       {"1001", {v17, 9600}},
                                       {"1101", {v17, 7200}}}}};

inline constexpr Field<t4::Width, 3> width{
    17, {{{"00", t4::Width::a4}, {"10", t4::Width::b4}, {"01", t4::Width::a3}}}};

inline constexpr Field<t4::Length, 3> length{
    19, {{{"00", t4::Length::a4}, {"10", t4::Length::b4}, {"01", t4::Length::unlimited}}}};

// DCS uses the codes whose two times are equal.
inline constexpr Field<ScanLineTimes, 8> scan_line_times{21,
                                                         {{{"000", {20, 20}},
                                                           {"100", {5, 5}},
                                                           {"010", {10, 10}},
                                                           {"001", {40, 40}},
                                                           {"111", {0, 0}},
                                                           {"110", {20, 10}},
                                                           {"011", {10, 5}},
                                                           {"101", {40, 20}}}}};

// In the order in which they win when a DCS sets several. MH has no bit.
struct CodingBit {
  t4::Coding coding;
  int bit;
};
inline constexpr std::array<CodingBit, 5> codings{{{t4::Coding::t43, 36},
                                                   {t4::Coding::jpeg, bit::jpeg},
                                                   {t4::Coding::t85, bit::t85},
                                                   {t4::Coding::mmr, 31},
                                                   {t4::Coding::mr, 16}}};

struct FeatureBit {
  t4::Feature feature;
  int bit;
  EnumSet<t4::Coding> applies_to;
  std::string_view words;
};
inline constexpr EnumSet<t4::Coding> cielab{t4::Coding::jpeg, t4::Coding::t43};
inline constexpr std::array<FeatureBit, 7> features{{
    {t4::Feature::full_colour, 69, cielab, "colour"},
    {t4::Feature::twelve_bits, 71, cielab, "12 bits"},
    {t4::Feature::no_subsampling, 73, {t4::Coding::jpeg}, "no subsampling"},
    {t4::Feature::custom_illuminant, 74, cielab, "custom illuminant"},
    {t4::Feature::custom_gamut, 75, cielab, "custom gamut"},
    {t4::Feature::plane_interleave, 37, {t4::Coding::t43}, "plane interleave"},
    {t4::Feature::any_stripe_size, bit::t85_any_stripe, {t4::Coding::t85}, "any stripe size"},
}};

// From coarse to fine. Where `metric` differs from `inch`, bit 44 chooses between them.
enum class Use { bilevel, colour, both };
struct ResolutionBits {
  t4::Resolution inch;
  t4::Resolution metric;
  Use use;
  int bit;
  int colour_bit;  // needed as well, for grey and colour
};
using enum t4::Resolution;
inline constexpr std::array<ResolutionBits, 11> resolutions{{
    {r200x100, r204x98, Use::bilevel, bit::none, bit::none},
    {r200x200, r204x196, Use::both, bit::fine, bit::none},
    {r100x100, r100x100, Use::colour, bit::none, 98},
    {r200x400, r204x391, Use::bilevel, 41, bit::none},
    {r300x300, r300x300, Use::both, 42, 97},
    {r400x400, r408x391, Use::both, 43, 97},
    {r300x600, r300x600, Use::bilevel, 107, bit::none},
    {r400x800, r400x800, Use::bilevel, 108, bit::none},
    {r600x600, r600x600, Use::both, 105, 110},
    {r600x1200, r600x1200, Use::bilevel, 109, bit::none},
    {r1200x1200, r1200x1200, Use::both, 106, 111},
}};

}  // namespace huefax::t30::table2
