#pragma once

#include <map>

#include "t88/decode/segment_detail.hpp"
#include "t88/profile/checker.hpp"

namespace huefax::t88::decoding {

// What only decoding, or the segments around it, can tell of a segment. Memory is in octets.
struct Measures {
  std::uint32_t most_aggregated = 0;
  std::uint64_t dictionary_memory = 0;  // in all, while it is decoded
  std::uint64_t auxiliary_memory = 0;   // in all, once it is decoded
  std::uint64_t pattern_count = 0;      // that a halftone region draws on
  std::uint64_t page_memory = 0;        // 0 if it is not known
  bool mixes_stripe = false;            // it puts text and another kind of region in one stripe
};

// Holds a stream against one profile's column of T.89 Table 1.
class ProfileAudit {
 public:
  explicit ProfileAudit(Profile profile) : profile_(profile), rules_(rules_of(profile)) {}

  void check_segment(const Segment& segment, const DataHeader& header, const Measures& measures);
  // For a page that is whole. Breaches are laid to the segment given.
  void check_striping(const Segment& page_information, const PageSummary& page);

  ProfileVerdict verdict(bool damaged) const;

 private:
  struct Finding {
    Breach breach;
    const Segment* latest = nullptr;
  };

  void breach(Row row, const std::string& reason);
  // Returns the condition.
  bool require(bool condition, Row row, const char* otherwise);

  void check_direct_coding(bool mmr, const GenericTemplate& pixels);
  void check_at_pixel(int x, int y);
  void check_refinement(const RefinementTemplate& pixels);
  void check_numbers(bool huffman, bool first_tables_only);
  void check_combination(Row row, Combination how);
  void check_dictionary_memory(const Measures& measures);
  void check_region(const RegionInfo& region, const Measures& measures);

  void check(std::monostate, const Measures&);
  void check(const PageInfo& page, const Measures&);
  void check(const SymbolDictionaryHeader& header, const Measures& measures);
  void check(const TextRegionHeader& header, const Measures&);
  void check(const PatternDictionaryHeader& header, const Measures& measures);
  void check(const HalftoneRegionHeader& header, const Measures& measures);
  void check(const GenericRegionHeader& header, const Measures&);
  void check(const RefinementRegionHeader& header, const Measures&);
  static void check(EndOfStripe, const Measures&) {}

  Profile profile_;
  ProfileRules rules_;
  const Segment* segment_ = nullptr;
  std::map<Row, Finding> findings_;
};

}  // namespace huefax::t88::decoding
