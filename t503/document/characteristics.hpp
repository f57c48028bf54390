#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/enum_set.hpp"
#include "t4/page_format.hpp"
#include "t43/header.hpp"

// The values that T.503 Annex C lets a document use.
namespace huefax::t503 {

enum class ModeClass { grey8, grey12, colour8, colour12 };  // Table C.2
inline constexpr std::array all_mode_classes{ModeClass::grey8, ModeClass::grey12, ModeClass::colour8,
                                             ModeClass::colour12};

enum class SubMode {
  one_bit,
  basic_palette,
  extended_palette,
  colour8,
  colour12,
  grey8,
  grey12
};  // Table C.1

std::string_view name(ModeClass mode);  // such as "12-bit colour"
std::string_view name(SubMode mode);    // such as "basic palette"
SubMode sub_mode(const t43::Header& header);

// Bits per colour component. It names a mode class, not a page's planes.
using ComponentBits = std::vector<std::int32_t>;
ComponentBits bits_of(ModeClass mode);
std::string name(const ComponentBits& bits);            // such as "(8,8,8)"
EnumSet<SubMode> sub_modes(const ComponentBits& bits);  // none for a value that Annex C does not know

inline constexpr int bmu_per_inch = 1200;

// In BMU. A page of variable height may have any number of lines.
struct PageSize {
  std::int32_t width = 9920;
  std::int32_t height = 14030;
  bool variable = false;

  bool operator==(const PageSize&) const = default;
};

struct Paper {
  std::string_view name;
  std::int32_t width;
  std::int32_t height;
  t4::Width line;   // gives its pels per line
  bool line_known;  // if not, `line` is merely the shortest that covers it, and we send no page on it

  constexpr PageSize size(bool variable) const { return {width, height, variable}; }
};

// C.7.1. The first three are in the order of t4::Width.
inline constexpr std::array<Paper, 8> all_papers{{
    {"ISO A4", 9920, 14030, t4::Width::a4, true},
    {"ISO B4", 11811, 16677, t4::Width::b4, true},
    {"ISO A3", 14030, 19840, t4::Width::a3, true},
    {"North American letter", 10200, 13200, t4::Width::a4, true},
    {"North American legal", 10200, 16800, t4::Width::a4, true},
    {"North American ledger", 13200, 20400, t4::Width::a3, false},
    {"Japanese letter", 8598, 12141, t4::Width::a4, false},
    {"Japanese legal", 12141, 17196, t4::Width::b4, false},
}};

constexpr const Paper& iso_paper(t4::Width line) { return all_papers.at(static_cast<std::size_t>(line)); }
const Paper* find_paper(PageSize size);  // null for a size that C.7.1 does not list
std::string name(PageSize size);         // such as "ISO B4 variable"

inline constexpr int basic_dpi = 200;
inline constexpr std::array all_dpis{basic_dpi, 300, 400};
std::optional<t4::Resolution> resolution_of(int dpi);  // none unless it is one of all_dpis

// For L*, a* and b*: an 8-bit code is value * scale + offset.
struct ScaleAndOffset {
  double scale = 1;
  double offset = 0;
};
using Scaling = std::array<ScaleAndOffset, 3>;

Scaling scaling_of(const t42::Gamut& gamut);
bool same_scaling(const Scaling& one, const Scaling& other);  // within what a coded REAL keeps
std::string name(const Scaling& scaling);

// The non-basic and additional values that a terminal takes, or that a document may use. The basic ones go
// without saying: 8-bit grey in stripes, on A4 at 200 pels, with T.42's basic range.
struct Characteristics {
  std::vector<PageSize> page_sizes;
  std::vector<ComponentBits> bits;
  bool plane_interleave = false;
  std::vector<int> dpis;
  std::vector<Scaling> scalings;

  // Each is true of the basic values too.
  bool has(PageSize size) const;
  bool has(SubMode mode) const;
  bool has(ModeClass mode) const;  // all of its sub-modes
  bool has_dpi(int dpi) const;
  bool has(const Scaling& scaling) const;

  void add(const Characteristics& more);
};

// The first value of `used` that `allowed` lacks, such as "plane interleave".
std::optional<std::string> first_missing(const Characteristics& used, const Characteristics& allowed);

// Such as "plane interleave; 300 pels/25.4 mm".
std::string summary(const Characteristics& values);

}  // namespace huefax::t503
