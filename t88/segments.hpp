#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "base/octets.hpp"
#include "t88/bitmap.hpp"
#include "t88/templates.hpp"

// The fixed parts of a JBIG2 stream: file header, segment headers, and the headers of segments' data
// (T.88 7.2 to 7.4, Annex D). Each layout is written once, and serves read_header() and write_header() alike.
namespace huefax::t88 {

// 7.3. Other values are reserved.
enum class SegmentType : std::uint8_t {
  symbol_dictionary = 0,
  intermediate_text = 4,
  immediate_text = 6,
  lossless_text = 7,
  pattern_dictionary = 16,
  intermediate_halftone = 20,
  immediate_halftone = 22,
  lossless_halftone = 23,
  intermediate_generic = 36,
  immediate_generic = 38,
  lossless_generic = 39,
  intermediate_refinement = 40,
  immediate_refinement = 42,
  lossless_refinement = 43,
  page_information = 48,
  end_of_page = 49,
  end_of_stripe = 50,
  end_of_file = 51,
  profiles = 52,
  code_table = 53,
  colour_palette = 54,
  extension = 62,
};

enum class RegionKind : std::uint8_t { none, text, halftone, generic, refinement };

std::string_view name_of(SegmentType type);
RegionKind region_kind(SegmentType type);
// Whether it is a region that goes into an auxiliary buffer rather than onto the page.
bool is_intermediate(SegmentType type);

// D.4.
inline constexpr std::array<std::uint8_t, 8> file_id{0x97, 0x4A, 0x42, 0x32, 0x0D, 0x0A, 0x1A, 0x0A};
struct FileHeader {
  bool sequential = true;  // or else random-access
  bool extended_templates = false;
  bool colour = false;
  std::optional<std::uint32_t> page_count;
};

struct Reference {
  std::uint32_t number = 0;
  bool retained = false;  // a later segment may refer to it too
};

// Stands for a data length (7.2.7) or a page height (7.4.8.2) that was not known beforehand.
inline constexpr std::uint32_t not_yet_known = 0xFFFF'FFFF;

// 7.2.
struct SegmentHeader {
  std::uint32_t number = 0;
  SegmentType type = SegmentType::symbol_dictionary;
  std::uint32_t page = 0;  // from 1; 0 for a segment that belongs to no page
  bool retained = false;   // a later segment may refer to this one
  std::vector<Reference> references;
  std::uint32_t data_length = 0;
  bool deferred_non_retain = false;
};

// 7.4.1.
struct RegionInfo {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::uint32_t x = 0;
  std::uint32_t y = 0;
  Combination combination = Combination::bit_or;
  bool colour = false;  // COLEXTFLAG
};

// 7.4.8.
struct PageInfo {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::uint32_t x_resolution = 0;  // pixels per metre, or 0
  std::uint32_t y_resolution = 0;
  bool lossless = false;
  bool may_refine = false;
  bool default_pixel = false;
  Combination combination = Combination::bit_or;
  bool auxiliary_buffers = false;
  bool combination_overridden = false;
  bool colour = false;
  bool striped = false;
  std::uint16_t max_stripe_rows = 0;  // 15 bits

  // A whole number of pixels per inch comes back exactly.
  Density density() const;
  void set_density(Density density);
};

// A Huffman table is chosen by its number in Annex B, or is the next table segment referred to.
inline constexpr std::uint8_t custom_table = 0;

// 7.4.2.1.
struct SymbolDictionaryHeader {
  bool huffman = false;
  bool refines = false;  // SDREFAGG
  struct Tables {
    std::uint8_t height = 4;  // or 5
    std::uint8_t width = 2;   // or 3
    std::uint8_t bitmap_size = 1;
    std::uint8_t instances = 1;

    bool operator==(const Tables&) const = default;
  } tables;
  bool uses_contexts = false;
  bool retains_contexts = false;
  GenericTemplate pixels = GenericTemplate::nominal(0);
  RefinementTemplate refinement;
  std::uint32_t exported_count = 0;
  std::uint32_t new_count = 0;
};

enum class Corner : std::uint8_t { bottom_left, top_left, bottom_right, top_right };

// 7.4.3.1, up to the symbol ID table.
struct TextRegionHeader {
  RegionInfo region;
  bool huffman = false;
  bool refines = false;
  std::uint8_t log_strip_size = 0;
  Corner corner = Corner::bottom_left;
  bool transposed = false;
  Combination combination = Combination::bit_or;
  bool default_pixel = false;
  std::int8_t s_offset = 0;  // SBDSOFFSET, -16 to 15
  struct Tables {
    std::uint8_t first_s = 6;         // or 7
    std::uint8_t delta_s = 8;         // to 10
    std::uint8_t delta_t = 11;        // to 13
    std::uint8_t refined_width = 14;  // or 15, as for the next three
    std::uint8_t refined_height = 14;
    std::uint8_t refined_x = 14;
    std::uint8_t refined_y = 14;
    std::uint8_t refined_size = 1;

    bool operator==(const Tables&) const = default;
  } tables;
  RefinementTemplate refinement;
  std::uint32_t instance_count = 0;
};

// 7.4.4.1.
struct PatternDictionaryHeader {
  bool mmr = false;
  std::uint8_t template_number = 0;
  std::uint8_t width = 0;
  std::uint8_t height = 0;
  std::uint32_t grey_max = 0;  // one less than the number of patterns
};

// 7.4.5.1. The grid's origin and vector are in 256ths of a pixel.
struct HalftoneRegionHeader {
  RegionInfo region;
  bool mmr = false;
  std::uint8_t template_number = 0;
  bool skips = false;  // HENABLESKIP
  Combination combination = Combination::bit_or;
  bool default_pixel = false;
  std::uint32_t grid_width = 0;
  std::uint32_t grid_height = 0;
  std::int32_t grid_x = 0;
  std::int32_t grid_y = 0;
  std::uint16_t vector_x = 0;
  std::uint16_t vector_y = 0;
};

// 7.4.6.1.
struct GenericRegionHeader {
  RegionInfo region;
  bool mmr = false;
  bool typical_prediction = false;  // TPGDON
  GenericTemplate pixels = GenericTemplate::nominal(0);
};

// 7.4.7.1.
struct RefinementRegionHeader {
  RegionInfo region;
  bool typical_prediction = false;  // TPGRON
  RefinementTemplate pixels;
};

// For each struct above but Reference. Reading moves `data` past the header. Reserved bits, and fields that
// the header's other flags leave without meaning, are ignored in reading and written as zeros.
template <typename Header>
Result<Header> read_header(OctetView& data);
template <typename Header>
void write_header(Octets& to, const Header& header);

// Header and data, as in the sequential and embedded organisations. It sets the data length.
void write_segment(Octets& to, SegmentHeader header, OctetView data);

// The bits that tell `count` things apart: SBSYMCODELEN and HBPP.
constexpr int bits_to_number(std::uint64_t count) {
  return count == 0 ? 0 : static_cast<int>(std::bit_width(count - 1));
}

}  // namespace huefax::t88
