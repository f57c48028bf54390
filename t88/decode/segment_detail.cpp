#include "t88/decode/segment_detail.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace huefax::t88::decoding {
namespace {

constexpr std::size_t longest_detail = 160;

template <typename Header>
DataHeader read_or_nothing(OctetView data) {
  const Result<Header> header = read_header<Header>(data);
  return header ? DataHeader(*header) : DataHeader();
}

std::string mention(bool condition, std::string_view what) {
  return condition ? fmt::format(", {}", what) : "";
}

template <typename Template>
std::string at_places(const Template& pixels) {
  std::string text = ", AT";
  for (const Offset place : std::span(pixels.at).first(pixels.at_count())) {
    text += fmt::format(" ({}, {})", int{place.x}, int{place.y});
  }
  return text;
}

std::string detail_of(const GenericTemplate& pixels) {
  const bool moved = pixels != GenericTemplate::nominal(pixels.number, pixels.extended);
  return fmt::format("template {}{}{}", pixels.number, mention(pixels.extended, "12 AT pixels"),
                     moved ? at_places(pixels) : "");
}

std::string detail_of(const RefinementTemplate& pixels) {
  return fmt::format("refinement template {}{}", pixels.number, pixels.is_nominal() ? "" : at_places(pixels));
}

std::string mmr_or_template(bool mmr, int number) { return mmr ? "MMR" : fmt::format("template {}", number); }

std::string detail_of(const RegionInfo& region) {
  return fmt::format("{} x {} at ({}, {}), {}{}", region.width, region.height, region.x, region.y,
                     name_of(region.combination), mention(region.colour, "colour"));
}

std::string detail_of(std::monostate) { return ""; }

std::string detail_of(const PageInfo& page) {
  const Density density = page.density();
  return fmt::format("{} x {}", page.width,
                     page.height == not_yet_known ? "unknown" : std::to_string(page.height)) +
         mention(density.known(), fmt::format("{:.0f} x {:.0f} dpi", density.x, density.y)) +
         mention(page.lossless, "lossless") + mention(page.default_pixel, "black by default") +
         mention(page.striped, fmt::format("stripes of up to {} rows", page.max_stripe_rows)) +
         mention(page.colour, "colour");
}

std::string detail_of(EndOfStripe stripe) { return fmt::format("last row {}", stripe.last_row); }

std::string detail_of(const SymbolDictionaryHeader& header) {
  return fmt::format("{} new, {} exported, {}", header.new_count, header.exported_count,
                     header.huffman ? "Huffman" : "arithmetic") +
         mention(!header.huffman && !header.refines, detail_of(header.pixels)) +
         mention(header.refines, detail_of(header.refinement)) +
         mention(header.uses_contexts, "uses contexts") +
         mention(header.retains_contexts, "retains contexts");
}

std::string detail_of(const TextRegionHeader& header) {
  return fmt::format("{}, {} instances, {}, strips of {}, {} corner", detail_of(header.region),
                     header.instance_count, header.huffman ? "Huffman" : "arithmetic",
                     1 << header.log_strip_size, name_of(header.corner)) +
         mention(header.transposed, "transposed") + mention(header.refines, detail_of(header.refinement));
}

std::string detail_of(const PatternDictionaryHeader& header) {
  return fmt::format("{} patterns of {} x {}, {}", header.grey_max + std::uint64_t{1}, header.width,
                     header.height, mmr_or_template(header.mmr, header.template_number));
}

std::string detail_of(const HalftoneRegionHeader& header) {
  return fmt::format("{}, grid of {} x {}, vector ({:g}, {:g}), {}{}", detail_of(header.region),
                     header.grid_width, header.grid_height, header.vector_x / 256.0, header.vector_y / 256.0,
                     mmr_or_template(header.mmr, header.template_number), mention(header.skips, "skip mask"));
}

std::string detail_of(const GenericRegionHeader& header) {
  return fmt::format("{}, {}{}", detail_of(header.region), header.mmr ? "MMR" : detail_of(header.pixels),
                     mention(header.typical_prediction, "TPGD"));
}

std::string detail_of(const RefinementRegionHeader& header) {
  return fmt::format("{}, {}{}", detail_of(header.region), detail_of(header.pixels),
                     mention(header.typical_prediction, "TPGR"));
}

// 7.4.15: names and values by turns, each ended by a zero.
std::string describe_comment(OctetView text, std::size_t character_size) {
  std::string detail = "comment";
  bool in_name = true;
  bool starting = true;
  for (; text.size() >= character_size && detail.size() < longest_detail;
       text = text.subspan(character_size)) {
    const std::uint32_t character = read_big_endian(text.first(character_size));
    if (character == 0) {
      in_name = !in_name;
    } else {
      detail += starting ? (in_name ? ", " : ": ") : "";
      detail += character >= ' ' && character <= '~' ? static_cast<char>(character) : '?';
    }
    starting = character == 0;
  }
  return text.size() > 2 * character_size ? detail + "..." : detail;
}

std::string describe_extension(OctetView data) {
  if (data.size() < 4) {
    return "";
  }
  const std::uint32_t type = read_big_endian(data.first(4));
  if (type == 0x2000'0000 || type == 0x2000'0002) {
    return describe_comment(data.subspan(4), type == 0x2000'0000 ? 1 : 2);
  }
  return fmt::format("type 0x{:08X}{}", type, mention(type >> 31 != 0, "necessary"));
}

std::string describe_profiles(OctetView data) {
  std::string detail;
  for (const std::uint32_t profile : listed_profiles(data)) {
    if (detail.size() >= longest_detail) {
      return detail + "...";
    }
    detail += fmt::format("{}0x{:08X}", detail.empty() ? "" : ", ", profile);
  }
  return detail;
}

}  // namespace

DataHeader data_header_of(const Segment& segment) {
  const OctetView data = segment.data;
  switch (region_kind(segment.header.type)) {
    case RegionKind::text:
      return read_or_nothing<TextRegionHeader>(data);
    case RegionKind::halftone:
      return read_or_nothing<HalftoneRegionHeader>(data);
    case RegionKind::generic:
      return read_or_nothing<GenericRegionHeader>(data);
    case RegionKind::refinement:
      return read_or_nothing<RefinementRegionHeader>(data);
    case RegionKind::none:
      break;
  }
  switch (segment.header.type) {
    case SegmentType::page_information:
      return read_or_nothing<PageInfo>(data);
    case SegmentType::symbol_dictionary:
      return read_or_nothing<SymbolDictionaryHeader>(data);
    case SegmentType::pattern_dictionary:
      return read_or_nothing<PatternDictionaryHeader>(data);
    case SegmentType::end_of_stripe:
      return data.size() == 4 ? DataHeader(EndOfStripe{read_big_endian(data)}) : DataHeader();
    default:
      return {};
  }
}

const RegionInfo* region_of(const DataHeader& header) {
  return std::visit(
      [](const auto& fields) -> const RegionInfo* {
        if constexpr (requires { fields.region; }) {
          return &fields.region;
        }
        return nullptr;
      },
      header);
}

std::vector<std::uint32_t> listed_profiles(OctetView data) {
  std::vector<std::uint32_t> profiles;
  for (std::size_t at = 4; at + 4 <= data.size() && profiles.size() < read_big_endian(data.first(4));
       at += 4) {
    profiles.push_back(read_big_endian(data.subspan(at, 4)));
  }
  return profiles;
}

std::string_view name_of(Combination how) {
  constexpr std::array<std::string_view, 5> names{"OR", "AND", "XOR", "XNOR", "REPLACE"};
  return names.at(static_cast<std::size_t>(how));
}

std::string_view name_of(Corner corner) {
  constexpr std::array<std::string_view, 4> names{"bottom left", "top left", "bottom right", "top right"};
  return names.at(static_cast<std::size_t>(corner));
}

std::string describe(const Segment& segment, const DataHeader& header) {
  if (segment.header.type == SegmentType::extension) {
    return describe_extension(segment.data);
  }
  if (segment.header.type == SegmentType::profiles) {
    return describe_profiles(segment.data);
  }
  return std::visit([](const auto& fields) { return detail_of(fields); }, header) +
         mention(segment.ends_with_row_count, "length not known beforehand");
}

}  // namespace huefax::t88::decoding
