#include "t88/profile/audit.hpp"

#include <fmt/format.h>

namespace huefax::t88::decoding {

void ProfileAudit::breach(Row row, const std::string& reason) {
  const Breach found{row, segment_->header.number, segment_->offset, reason, 0};
  Finding& finding = findings_.try_emplace(row, Finding{found}).first->second;
  finding.breach.count += finding.latest != segment_ ? 1 : 0;
  finding.latest = segment_;
  if (found.offset < finding.breach.offset) {
    finding.breach = {row, found.segment, found.offset, reason, finding.breach.count};
  }
  // A constraint says what the function above it means by "restricted" (Note 3), so both are broken.
  if (is_constraint(row)) {
    breach(static_cast<Row>(static_cast<int>(row) - 1), reason);
  }
}

bool ProfileAudit::require(bool condition, Row row, const char* otherwise) {
  if (!condition) {
    breach(row, otherwise);
  }
  return condition;
}

void ProfileAudit::check_segment(const Segment& segment, const DataHeader& header, const Measures& measures) {
  segment_ = &segment;
  if (const RegionInfo* const region = region_of(header)) {
    check_region(*region, measures);
  }
  std::visit([&](const auto& fields) { check(fields, measures); }, header);
}

void ProfileAudit::check_striping(const Segment& page_information, const PageSummary& page) {
  segment_ = &page_information;
  if (page.stripes < 2) {
    breach(Row::striping, fmt::format("page {} has one stripe, not two or more", page.number));
  }
  if (page.tallest_stripe >= page.height) {
    breach(Row::stripe_size,
           fmt::format("a stripe of {} rows takes the whole of page {}", page.tallest_stripe, page.number));
  }
}

ProfileVerdict ProfileAudit::verdict(bool damaged) const {
  ProfileVerdict verdict{profile_, !damaged && findings_.empty()};
  for (const auto& [row, finding] : findings_) {
    verdict.breaches.push_back(finding.breach);
  }
  return verdict;
}

// Rows 1 to 5.
void ProfileAudit::check_direct_coding(bool mmr, const GenericTemplate& pixels) {
  if (mmr) {
    require(rules_.mmr_bitmaps, Row::direct_coding, "a bitmap is coded with MMR");
    return;
  }
  if (!require(rules_.arithmetic_bitmaps, Row::direct_coding, "a bitmap is coded arithmetically")) {
    return;
  }
  if (pixels.size() > rules_.largest_template) {
    breach(Row::direct_template_size, fmt::format("template {} has {} pixels, and the most is {}",
                                                  pixels.number, pixels.size(), rules_.largest_template));
  } else if (!rules_.allows_size_of(pixels)) {
    breach(Row::direct_template_size, "the template is not the one with 12 AT pixels");
  }
  for (std::size_t index = 0; index < pixels.at_count(); ++index) {
    if (const Offset place = pixels.at.at(index); place != pixels.nominal_at(index)) {
      check_at_pixel(place.x, place.y);
    }
  }
}

void ProfileAudit::check_at_pixel(int x, int y) {
  if (!rules_.allows_at(x, y)) {
    breach(Row::direct_at_limit, fmt::format("an AT pixel is at ({}, {}), beyond {} columns or {} rows above",
                                             x, y, rules_.at_columns, rules_.at_rows - 1));
  }
}

// Rows 7 to 11.
void ProfileAudit::check_refinement(const RefinementTemplate& pixels) {
  if (!require(rules_.refinement, Row::refinement_coding, "refinement is used")) {
    return;
  }
  if (pixels.size() > rules_.largest_refinement_template) {
    breach(Row::refinement_template_size,
           fmt::format("refinement template {} has {} pixels, and the most is {}", pixels.number,
                       pixels.size(), rules_.largest_refinement_template));
  }
  require(pixels.is_nominal(), Row::refinement_at_limit,
          "a refinement AT pixel is away from its nominal place");
}

// Rows 15 and 16.
void ProfileAudit::check_numbers(bool huffman, bool first_tables_only) {
  if (!huffman) {
    require(rules_.arithmetic_integers, Row::integer_coding, "numbers are coded arithmetically");
  } else if (require(rules_.huffman_integers, Row::integer_coding, "numbers are coded with Huffman tables")) {
    require(rules_.any_huffman_table || first_tables_only, Row::huffman_tables,
            "a Huffman table is not the first standard one for its field");
  }
}

// Rows 32 to 34.
void ProfileAudit::check_combination(Row row, Combination how) {
  if (!rules_.any_combination && how != Combination::bit_or && how != Combination::bit_xor) {
    breach(row, fmt::format("the operator is {}, not OR or XOR", name_of(how)));
  }
}

// Row 18.
void ProfileAudit::check_dictionary_memory(const Measures& measures) {
  if (measures.dictionary_memory > rules_.dictionary_memory) {
    breach(Row::symbol_memory, fmt::format("the dictionaries take {} octets, and the most is {}",
                                           measures.dictionary_memory, rules_.dictionary_memory));
  }
}

void ProfileAudit::check_region(const RegionInfo& region, const Measures& measures) {
  check_combination(Row::external_combination, region.combination);
  require(!rules_.text_in_own_stripes || !measures.mixes_stripe, Row::striping,
          "a stripe holds both a text region and a region of another kind");
  if (!is_intermediate(segment_->header.type) ||
      !require(rules_.auxiliary_buffers, Row::auxiliary_buffers, "a region goes into an auxiliary buffer")) {
    return;
  }
  const std::uint64_t most = measures.page_memory * rules_.auxiliary_memory_percent / 100;
  if (measures.page_memory != 0 && measures.auxiliary_memory > most) {
    breach(Row::auxiliary_memory, fmt::format("the auxiliary buffers take {} octets, and the most is {}",
                                              measures.auxiliary_memory, most));
  }
}

void ProfileAudit::check(std::monostate, const Measures&) {
  if (segment_->header.type == SegmentType::code_table) {
    check_numbers(true, false);
  }
}

void ProfileAudit::check(const PageInfo& page, const Measures&) {
  require(rules_.black_default || !page.default_pixel, Row::page_default_pixel,
          "the page's default pixel is 1");
}

void ProfileAudit::check(const SymbolDictionaryHeader& header, const Measures& measures) {
  if (!require(rules_.symbols, Row::symbol_coding, "symbols are used")) {
    return;
  }
  check_numbers(header.huffman, header.tables == SymbolDictionaryHeader::Tables{});
  check_dictionary_memory(measures);
  if (!header.refines) {
    check_direct_coding(header.huffman, header.pixels);
    return;
  }
  check_refinement(header.refinement);
  if (require(rules_.most_aggregated != 0, Row::aggregation,
              "symbols are refined or aggregated from others") &&
      measures.most_aggregated > rules_.most_aggregated) {
    breach(Row::aggregation, fmt::format("a symbol is aggregated from {} others, and the most is {}",
                                         measures.most_aggregated, rules_.most_aggregated));
  }
}

void ProfileAudit::check(const TextRegionHeader& header, const Measures&) {
  if (!require(rules_.symbols, Row::symbol_coding, "symbols are used")) {
    return;
  }
  check_numbers(header.huffman, header.tables == TextRegionHeader::Tables{});
  if (header.refines) {
    check_refinement(header.refinement);
  }
  require(rules_.transposition || !header.transposed, Row::transposition, "the text is transposed");
  if (!rules_.any_corner && header.corner != Corner::bottom_left) {
    breach(Row::reference_corner,
           fmt::format("the corner is the {}, not the bottom left", name_of(header.corner)));
  }
  require(rules_.black_default || !header.default_pixel, Row::text_default_pixel, "the default pixel is 1");
  check_combination(Row::text_combination, header.combination);
}

void ProfileAudit::check(const PatternDictionaryHeader& header, const Measures& measures) {
  if (!require(rules_.halftones, Row::halftone_coding, "halftone coding is used")) {
    return;
  }
  check_direct_coding(header.mmr, GenericTemplate::nominal(header.template_number));
  if (!header.mmr && rules_.arithmetic_bitmaps) {
    check_at_pixel(-header.width, 0);
  }
  check_dictionary_memory(measures);
}

void ProfileAudit::check(const HalftoneRegionHeader& header, const Measures& measures) {
  if (!require(rules_.halftones, Row::halftone_coding, "halftone coding is used")) {
    return;
  }
  check_direct_coding(header.mmr, GenericTemplate::nominal(header.template_number));
  const std::uint64_t memory =
      halftone_memory(header.grid_width, header.grid_height, bits_to_number(measures.pattern_count));
  const std::uint64_t most = measures.page_memory * rules_.halftone_memory_percent / 100;
  if (measures.page_memory != 0 && memory > most) {
    breach(Row::halftone_memory,
           fmt::format("the bit planes take {} octets, and the most is {}", memory, most));
  }
  require(!header.skips, Row::halftone_memory, "a skip mask is used");
  require(rules_.black_default || !header.default_pixel, Row::halftone_default_pixel,
          "the default pixel is 1");
  check_combination(Row::halftone_combination, header.combination);
}

void ProfileAudit::check(const GenericRegionHeader& header, const Measures&) {
  check_direct_coding(header.mmr, header.pixels);
  require(!header.typical_prediction || !rules_.arithmetic_bitmaps || rules_.typical_prediction,
          Row::direct_typical_prediction, "typical prediction is on");
}

void ProfileAudit::check(const RefinementRegionHeader& header, const Measures&) {
  check_refinement(header.pixels);
  require(!header.typical_prediction || !rules_.refinement || rules_.refinement_typical_prediction,
          Row::refinement_typical_prediction, "typical prediction is on");
}

}  // namespace huefax::t88::decoding
