#pragma once

#include <string>
#include <variant>

#include "t88/decode/segment_list.hpp"

// What a segment says of itself, short of decoding it.
namespace huefax::t88::decoding {

struct EndOfStripe {
  std::uint32_t last_row = 0;
};

// Empty for other types of segment, and for a header that cannot be read.
using DataHeader =
    std::variant<std::monostate, PageInfo, EndOfStripe, SymbolDictionaryHeader, TextRegionHeader,
                 PatternDictionaryHeader, HalftoneRegionHeader, GenericRegionHeader, RefinementRegionHeader>;

DataHeader data_header_of(const Segment& segment);
// Null unless it is a region's.
const RegionInfo* region_of(const DataHeader& header);

// 7.4.12: as many as the data holds.
std::vector<std::uint32_t> listed_profiles(OctetView data);

std::string_view name_of(Combination how);
std::string_view name_of(Corner corner);

// In printable ASCII.
std::string describe(const Segment& segment, const DataHeader& header);

}  // namespace huefax::t88::decoding
