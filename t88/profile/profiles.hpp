#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "t88/templates.hpp"

// T.89's Table 1, and what follows from it for the checker and the encoder alike.
namespace huefax::t88 {

// Numbered as in a profiles segment. The last is not T.89's but Amendment 2's (T.88 Table F.8).
enum class Profile : std::uint32_t {
  base = 0x101,
  upper_huffman = 0x102,
  lower_arithmetic = 0x103,
  medium_arithmetic = 0x104,
  medium_mixed = 0x105,
  graphic_arts = 8,
};

inline constexpr std::array<Profile, 6> all_profiles{
    Profile::base,         Profile::upper_huffman, Profile::lower_arithmetic, Profile::medium_arithmetic,
    Profile::medium_mixed, Profile::graphic_arts};

// 1 to 5, or 8.
constexpr int number_of(Profile profile) { return static_cast<int>(profile) & 0xFF; }
std::string_view name_of(Profile profile);

// The rows of Table 1, by their numbers.
enum class Row : std::uint8_t {
  direct_coding = 1,
  direct_template,
  direct_template_size,
  direct_at_pixels,
  direct_at_limit,
  direct_typical_prediction,
  refinement_coding,
  refinement_template,
  refinement_template_size,
  refinement_at_pixels,
  refinement_at_limit,
  refinement_typical_prediction,
  auxiliary_buffers,
  auxiliary_memory,
  integer_coding,
  huffman_tables,
  symbol_coding,
  symbol_memory,
  strip_size,
  aggregation,
  halftone_coding,
  halftone_memory,
  halftone_orientation,
  halftone_cell_size,
  transposition,
  reference_corner,
  striping,
  stripe_size,
  page_default_pixel,
  text_default_pixel,
  halftone_default_pixel,
  external_combination,
  text_combination,
  halftone_combination,
};
inline constexpr int row_count = 34;

std::string_view name_of(Row row);
// Whether the row gives the measure of the row above it (Note 3).
bool is_constraint(Row row);

// One profile's column of the table, spelt out. Where a function is forbidden, so is all that depends on it.
struct ProfileRules {
  bool mmr_bitmaps;                 // row 1
  bool arithmetic_bitmaps;          // row 1
  int largest_template;             // row 3, in pixels
  bool extended_template;           // the 12 AT pixels, which are then also required
  int at_rows;                      // row 5: the rows that an AT pixel may move to, counting the current one
  int at_columns;                   // row 5: how far to either side
  bool typical_prediction;          // row 6
  bool refinement;                  // row 7: of regions, of symbol instances, and in dictionaries
  int largest_refinement_template;  // row 9; its AT pixels never move (rows 10 and 11)
  bool refinement_typical_prediction;  // row 12
  bool auxiliary_buffers;              // row 13
  int auxiliary_memory_percent;        // row 14, of the page buffer
  bool huffman_integers;               // row 15
  bool arithmetic_integers;            // row 15
  bool any_huffman_table;              // row 16: or else only each field's first standard table
  bool symbols;                        // row 17; any strip size (row 19)
  std::uint64_t dictionary_memory;     // row 18, in octets
  std::uint32_t most_aggregated;       // row 20: REFAGGNINST, or 0 if SDREFAGG is forbidden
  bool halftones;                      // row 21; any grid (rows 23 and 24)
  int halftone_memory_percent;         // row 22, of the page buffer; no skip mask
  bool transposition;                  // row 25
  bool any_corner;                     // row 26: or else only the lower left
  bool text_in_own_stripes;            // row 27 b. Every profile wants two stripes a page (27 a).
  bool black_default;                  // rows 29 to 31
  bool any_combination;                // rows 32 to 34: or else only OR and XOR

  // Rows 2 and 3.
  bool allows_size_of(const GenericTemplate& pixels) const;
  // Rows 4 and 5, for an AT pixel away from its nominal place.
  bool allows_at(int x, int y) const;
  // Rows 2 to 5.
  bool allows(const GenericTemplate& pixels) const;
};

ProfileRules rules_of(Profile profile);

// Row 28: what a decoder takes unless it has agreed to more. The most is one row less than the page.
inline constexpr std::uint32_t default_stripe_rows = 1024;

// T.89 4.2, item 7: dictionary memory is the fixed component, plus this for each symbol or pattern of every
// dictionary still retained. The printed formula divides the 32 by 8 too, but its own explanation does not.
constexpr std::uint64_t symbol_memory(std::uint64_t width, std::uint64_t height) {
  return 32 + (width + 31) / 32 * 4 * height;
}

// The sizes are of the largest templates that the dictionaries use, in pixels; 0 for none (Notes 1 and 2).
constexpr std::uint64_t fixed_dictionary_memory(int direct_template_size, int refinement_template_size) {
  const auto contexts = [](int size) { return size == 0 ? 0 : std::uint64_t{1} << size; };
  return contexts(direct_template_size) + contexts(refinement_template_size) + 8192;
}

// T.89 4.2, item 8: the bit planes of a halftone region, in octets.
constexpr std::uint64_t halftone_memory(std::uint32_t grid_width, std::uint32_t grid_height, int planes) {
  return (std::uint64_t{grid_width} + 7) / 8 * grid_height * planes;
}

}  // namespace huefax::t88
