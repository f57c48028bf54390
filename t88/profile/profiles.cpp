#include "t88/profile/profiles.hpp"

#include <algorithm>

namespace huefax::t88 {
namespace {

struct TableRow {
  Row row;
  std::string_view name;
  bool constraint;
  std::array<int, all_profiles.size()> cells;
};

constexpr int na = 0;
constexpr int both = 3;             // rows 1 and 15
constexpr int striped_a_and_b = 3;  // row 27's "1a & b"; "1a" is 1

// A function's cell is the number of its value in Table 1, where 1 is the narrowest. Rows 3 and 9 hold
// pixels, and row 5 rows. The last column puts Table F.8 of T.88 in the same terms.
// clang-format off
constexpr std::array<TableRow, row_count> table1{{
    //                                                                           1   2   3   4   5   8
    {Row::direct_coding,                 "direct bitmap coding",        false, { 1,  1,  2,  2,  3,  2}},
    {Row::direct_template,               "direct coding template",      false, {na, na,  1,  1,  1,  1}},
    {Row::direct_template_size,          "direct template size",        true,  {na, na, 10, 10, 13, 16}},
    {Row::direct_at_pixels,              "direct coding AT pixels",     false, {na, na,  1,  1,  1,  1}},
    {Row::direct_at_limit,               "direct AT pixel limit",       true,  {na, na,  0,  0, 16, 32}},
    {Row::direct_typical_prediction,     "direct coding TPGD",          false, {na, na,  1,  1,  2,  2}},
    {Row::refinement_coding,             "refinement bitmap coding",    false, { 1,  1,  1,  2,  2,  1}},
    {Row::refinement_template,           "refinement template",         false, {na, na, na,  1,  1, na}},
    {Row::refinement_template_size,      "refinement template size",    true,  {na, na, na, 10, 13, na}},
    {Row::refinement_at_pixels,          "refinement AT pixels",        false, {na, na, na, na, na, na}},
    {Row::refinement_at_limit,           "refinement AT pixel limit",   true,  {na, na, na, na, na, na}},
    {Row::refinement_typical_prediction, "refinement TPGR",             false, {na, na, na,  1,  2, na}},
    {Row::auxiliary_buffers,             "auxiliary buffers",           false, { 1,  1,  1,  1,  2,  1}},
    {Row::auxiliary_memory,              "auxiliary buffer memory",     true,  {na, na, na, na,  1, na}},
    {Row::integer_coding,                "integer coding",              false, { 1,  1,  2,  2,  3,  2}},
    {Row::huffman_tables,                "Huffman table choices",       false, { 1,  3, na, na,  3, na}},
    {Row::symbol_coding,                 "symbol coding",               false, { 2,  2,  2,  2,  2,  1}},
    {Row::symbol_memory,                 "symbol dictionary memory",    true,  { 1,  1,  1,  1,  1, na}},
    {Row::strip_size,                    "symbol-coding strip size",    false, { 2,  2,  2,  2,  2, na}},
    {Row::aggregation,                   "symbol aggregation",          false, { 1,  1,  1,  2,  2, na}},
    {Row::halftone_coding,               "halftone coding",             false, { 1,  2,  1,  1,  2,  1}},
    {Row::halftone_memory,               "halftone memory",             true,  {na,  1, na, na,  1, na}},
    {Row::halftone_orientation,          "halftone grid orientation",   false, {na,  2, na, na,  2, na}},
    {Row::halftone_cell_size,            "halftone grid cell size",     false, {na,  2, na, na,  2, na}},
    {Row::transposition,                 "transposition",               false, { 1,  2,  1,  2,  2, na}},
    {Row::reference_corner,              "reference corner",            false, { 1,  2,  1,  2,  2, na}},
    {Row::striping,                      "striping",                    false, { 3,  1,  3,  1,  1,  1}},
    {Row::stripe_size,                   "stripe size",                 true,  { 1,  1,  1,  1,  1,  1}},
    {Row::page_default_pixel,            "page default pixel",          false, { 1,  1,  1,  1,  1,  2}},
    {Row::text_default_pixel,            "text region default pixel",   false, { 1,  1,  1,  1,  1, na}},
    {Row::halftone_default_pixel,        "halftone default pixel",      false, {na,  1, na, na,  1, na}},
    {Row::external_combination,          "region combination operator", false, { 1,  1,  1,  1,  1,  2}},
    {Row::text_combination,              "text combination operator",   false, { 1,  1,  1,  1,  1, na}},
    {Row::halftone_combination,          "halftone combination operator", false, {na, 1, na, na, 1, na}},
}};
// clang-format on

constexpr const TableRow& table_row(Row row) { return table1.at(static_cast<std::size_t>(row) - 1); }
static_assert(std::ranges::all_of(table1,
                                  [](const TableRow& entry) { return &table_row(entry.row) == &entry; }));

std::size_t column_of(Profile profile) {
  return std::ranges::find(all_profiles, profile) - all_profiles.begin();
}

}  // namespace

std::string_view name_of(Profile profile) {
  constexpr std::array<std::string_view, all_profiles.size()> names{
      "base",        "upper Huffman", "lower arithmetic", "medium arithmetic", "medium arithmetic/Huffman",
      "graphic arts"};
  return names.at(column_of(profile));
}

std::string_view name_of(Row row) { return table_row(row).name; }

bool is_constraint(Row row) { return table_row(row).constraint; }

bool ProfileRules::allows_size_of(const GenericTemplate& pixels) const {
  return pixels.size() <= largest_template && pixels.extended == extended_template;
}

bool ProfileRules::allows_at(int x, int y) const {
  return -y < at_rows && x >= -at_columns && x <= at_columns;
}

bool ProfileRules::allows(const GenericTemplate& pixels) const {
  for (std::size_t index = 0; index < pixels.at_count(); ++index) {
    const Offset place = pixels.at.at(index);
    if (place != pixels.nominal_at(index) && !allows_at(place.x, place.y)) {
      return false;
    }
  }
  return allows_size_of(pixels);
}

ProfileRules rules_of(Profile profile) {
  const auto cell = [column = column_of(profile)](Row row) { return table_row(row).cells.at(column); };
  const auto allowed = [&](Row row) { return cell(row) >= 2; };
  const bool amendment2 = profile == Profile::graphic_arts;
  using enum Row;
  return {
      .mmr_bitmaps = cell(direct_coding) == 1 || cell(direct_coding) == both,
      .arithmetic_bitmaps = allowed(direct_coding),
      .largest_template = cell(direct_template_size),
      .extended_template = amendment2,
      // Note 7: "the previous n rows" are the current row and n - 1 above it.
      .at_rows = std::max(cell(direct_at_limit), 1),
      .at_columns = amendment2 ? 128 : 127,
      .typical_prediction = allowed(direct_typical_prediction),
      .refinement = allowed(refinement_coding),
      .largest_refinement_template = cell(refinement_template_size),
      .refinement_typical_prediction = allowed(refinement_typical_prediction),
      .auxiliary_buffers = allowed(auxiliary_buffers),
      .auxiliary_memory_percent = cell(auxiliary_memory) == 1 ? 100 : 0,
      .huffman_integers = cell(integer_coding) == 1 || cell(integer_coding) == both,
      .arithmetic_integers = allowed(integer_coding),
      .any_huffman_table = allowed(huffman_tables),
      .symbols = allowed(symbol_coding),
      .dictionary_memory = static_cast<std::uint64_t>(cell(Row::symbol_memory)) << 20,
      .most_aggregated = allowed(aggregation) ? 1U : 0U,
      .halftones = allowed(halftone_coding),
      .halftone_memory_percent = cell(Row::halftone_memory) == 1 ? 110 : 0,
      .transposition = allowed(transposition),
      .any_corner = allowed(reference_corner),
      .text_in_own_stripes = cell(striping) == striped_a_and_b,
      .black_default = allowed(page_default_pixel),
      .any_combination = allowed(external_combination),
  };
}

}  // namespace huefax::t88
