#include "t88/segments.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <type_traits>

namespace huefax::t88 {
namespace {

// Moves fields between a header and its octets, in whichever direction it was made for.
class FieldCoder {
 public:
  explicit FieldCoder(OctetView from) : from_(from) {}
  explicit FieldCoder(Octets* to) : to_(to) {}

  OctetView rest() const { return from_; }
  const Status& status() const { return status_; }

  void require(bool condition, const char* otherwise) {
    if (!condition && status_) {
      status_ = Error{ErrorKind::corrupt, otherwise};
    }
  }

  bool has(std::uint64_t octets) {
    if (to_ == nullptr && octets > from_.size() && status_) {
      status_ = Error{ErrorKind::truncated, "the header is cut short"};
    }
    return status_.ok();
  }

  template <typename Value>
  void number(Value& value, int octets = sizeof(Value)) {
    if (to_ != nullptr) {
      append_big_endian(*to_, static_cast<std::uint32_t>(value), octets);
    } else if (has(octets)) {
      value = static_cast<Value>(read_big_endian(from_.first(octets)));
      from_ = from_.subspan(octets);
    }
  }

  // A field of flags, whose parts `parts` names from bit 0 upwards by calling bits() or table().
  template <typename Parts>
  void flags(int octets, Parts parts) {
    flags_ = 0;
    next_bit_ = 0;
    if (to_ == nullptr) {
      number(flags_, octets);
    }
    parts();
    if (to_ != nullptr) {
      number(flags_, octets);
    }
  }

  template <typename Value>
  void bits(Value& value, int count = 1, bool meant = true) {
    const std::uint32_t mask = (1U << count) - 1;
    if (meant && to_ != nullptr) {
      flags_ |= (static_cast<std::uint32_t>(value) & mask) << next_bit_;
    } else if (meant) {
      value = static_cast<Value>(flags_ >> next_bit_ & mask);
    }
    next_bit_ += count;
  }

  // The highest selection means a custom table, and the others count from the first standard one.
  void table(std::uint8_t& choice, int count, int first, int last, bool meant) {
    const int custom = (1 << count) - 1;
    int selection = choice == custom_table ? custom : choice - first;
    bits(selection, count, meant);
    require(selection == custom || first + selection <= last, "a reserved Huffman table is selected");
    choice = static_cast<std::uint8_t>(selection == custom ? custom_table : first + selection);
  }

  void combination(Combination& how, int count) {
    bits(how, count);
    require(how <= Combination::replace, "a reserved combination operator is used");
  }

 private:
  OctetView from_;
  Octets* to_ = nullptr;
  Status status_;
  std::uint32_t flags_ = 0;
  int next_bit_ = 0;
};

void lay_out(FieldCoder& io, FileHeader& header) {
  for (const std::uint8_t expected : file_id) {
    std::uint8_t octet = expected;
    io.number(octet);
    io.require(octet == expected, "not a JBIG2 file");
  }
  bool count_unknown = !header.page_count;
  io.flags(1, [&] {
    io.bits(header.sequential);
    io.bits(count_unknown);
    io.bits(header.extended_templates);
    io.bits(header.colour);
  });
  if (!count_unknown) {
    header.page_count = header.page_count.value_or(0);
    io.number(*header.page_count);
  }
}

// 7.2.4 and 7.2.5.
void lay_out_references(FieldCoder& io, SegmentHeader& header) {
  constexpr std::uint32_t long_form = 7;
  constexpr std::uint32_t most_in_short_form = 4;
  std::vector<Reference>& references = header.references;
  auto count = static_cast<std::uint32_t>(references.size());
  const auto retain_bit = [&](std::size_t index) -> bool& {
    return index == 0 ? header.retained : references[index - 1].retained;
  };

  std::uint32_t form = count > most_in_short_form ? long_form : count;
  std::uint32_t low_bits = form == long_form ? count >> 24 : 0;
  for (std::uint32_t index = 0; form != long_form && index <= count; ++index) {
    low_bits |= (retain_bit(index) ? 1U : 0U) << index;
  }
  io.flags(1, [&] {
    io.bits(low_bits, 5);
    io.bits(form, 3);
  });
  io.require(form <= most_in_short_form || form == long_form,
             "the count of referred-to segments is reserved");
  if (form == long_form) {
    io.number(count, 3);
  }
  count = form == long_form ? low_bits << 24 | (count & 0xFF'FFFF) : form;
  if (!io.has(count)) {
    return;
  }
  references.resize(count);
  for (std::uint32_t index = 0; form != long_form && index <= count; ++index) {
    retain_bit(index) = (low_bits >> index & 1) != 0;
  }
  for (std::uint32_t first = 0; form == long_form && first <= count; first += 8) {
    io.flags(1, [&] {
      for (std::uint32_t index = first; index <= std::min(count, first + 7); ++index) {
        io.bits(retain_bit(index));
      }
    });
  }
  const int wide = header.number <= 65536 ? 2 : 4;
  for (Reference& reference : references) {
    io.number(reference.number, header.number <= 256 ? 1 : wide);
  }
}

void lay_out(FieldCoder& io, SegmentHeader& header) {
  io.number(header.number);
  bool long_page = header.page > 255;
  io.flags(1, [&] {
    io.bits(header.type, 6);
    io.bits(long_page);
    io.bits(header.deferred_non_retain);
  });
  lay_out_references(io, header);
  io.number(header.page, long_page ? 4 : 1);
  io.number(header.data_length);
}

void lay_out(FieldCoder& io, RegionInfo& region) {
  for (std::uint32_t* field : {&region.width, &region.height, &region.x, &region.y}) {
    io.number(*field);
  }
  io.flags(1, [&] {
    io.combination(region.combination, 3);
    io.bits(region.colour);
  });
}

void lay_out(FieldCoder& io, PageInfo& page) {
  for (std::uint32_t* field : {&page.width, &page.height, &page.x_resolution, &page.y_resolution}) {
    io.number(*field);
  }
  io.flags(1, [&] {
    io.bits(page.lossless);
    io.bits(page.may_refine);
    io.bits(page.default_pixel);
    io.combination(page.combination, 2);
    io.bits(page.auxiliary_buffers);
    io.bits(page.combination_overridden);
    io.bits(page.colour);
  });
  io.flags(2, [&] {
    io.bits(page.max_stripe_rows, 15);
    io.bits(page.striped);
  });
}

// Twelve AT pixels take 24 octets, as Figure 50 and the list in 7.4.6.3 show, though its prose says 32.
template <typename Template>
void lay_out_at_pixels(FieldCoder& io, Template& pixels) {
  for (std::size_t index = 0; index < pixels.at_count(); ++index) {
    Offset& place = pixels.at.at(index);
    io.number(place.x);
    io.number(place.y);
    const bool in_reference = std::is_same_v<Template, RefinementTemplate> && index == 1;
    io.require(in_reference || place.already_coded(), "an AT pixel lies among those yet to be decoded");
  }
}

void lay_out(FieldCoder& io, SymbolDictionaryHeader& header) {
  io.flags(2, [&] {
    io.bits(header.huffman);
    io.bits(header.refines);
    io.table(header.tables.height, 2, 4, 5, header.huffman);
    io.table(header.tables.width, 2, 2, 3, header.huffman);
    io.table(header.tables.bitmap_size, 1, 1, 1, header.huffman);
    io.table(header.tables.instances, 1, 1, 1, header.huffman && header.refines);
    io.bits(header.uses_contexts, 1, !header.huffman || header.refines);
    io.bits(header.retains_contexts, 1, !header.huffman || header.refines);
    io.bits(header.pixels.number, 2, !header.huffman);
    io.bits(header.refinement.number, 1, header.refines);
  });
  if (!header.huffman) {
    lay_out_at_pixels(io, header.pixels);
  }
  if (header.refines) {
    lay_out_at_pixels(io, header.refinement);
  }
  io.number(header.exported_count);
  io.number(header.new_count);
}

void lay_out(FieldCoder& io, TextRegionHeader& header) {
  lay_out(io, header.region);
  io.flags(2, [&] {
    io.bits(header.huffman);
    io.bits(header.refines);
    io.bits(header.log_strip_size, 2);
    io.bits(header.corner, 2);
    io.bits(header.transposed);
    io.combination(header.combination, 2);
    io.bits(header.default_pixel);
    io.bits(header.s_offset, 5);
    io.bits(header.refinement.number, 1, header.refines);
  });
  header.s_offset = static_cast<std::int8_t>(header.s_offset >= 16 ? header.s_offset - 32 : header.s_offset);
  if (header.huffman) {
    TextRegionHeader::Tables& tables = header.tables;
    io.flags(2, [&] {
      io.table(tables.first_s, 2, 6, 7, true);
      io.table(tables.delta_s, 2, 8, 10, true);
      io.table(tables.delta_t, 2, 11, 13, true);
      for (std::uint8_t* table :
           {&tables.refined_width, &tables.refined_height, &tables.refined_x, &tables.refined_y}) {
        io.table(*table, 2, 14, 15, header.refines);
      }
      io.table(tables.refined_size, 1, 1, 1, header.refines);
    });
  }
  if (header.refines) {
    lay_out_at_pixels(io, header.refinement);
  }
  io.number(header.instance_count);
}

void lay_out(FieldCoder& io, PatternDictionaryHeader& header) {
  io.flags(1, [&] {
    io.bits(header.mmr);
    io.bits(header.template_number, 2, !header.mmr);
  });
  io.number(header.width);
  io.number(header.height);
  io.number(header.grey_max);
  io.require(header.width != 0 && header.height != 0, "the patterns are empty");
}

void lay_out(FieldCoder& io, HalftoneRegionHeader& header) {
  lay_out(io, header.region);
  io.flags(1, [&] {
    io.bits(header.mmr);
    io.bits(header.template_number, 2, !header.mmr);
    io.bits(header.skips, 1, !header.mmr);
    io.combination(header.combination, 3);
    io.bits(header.default_pixel);
  });
  io.number(header.grid_width);
  io.number(header.grid_height);
  io.number(header.grid_x);
  io.number(header.grid_y);
  io.number(header.vector_x);
  io.number(header.vector_y);
}

void lay_out(FieldCoder& io, GenericRegionHeader& header) {
  lay_out(io, header.region);
  io.flags(1, [&] {
    io.bits(header.mmr);
    io.bits(header.pixels.number, 2, !header.mmr);
    io.bits(header.typical_prediction, 1, !header.mmr);
    io.bits(header.pixels.extended, 1, !header.mmr && header.pixels.number == 0);
  });
  if (!header.mmr) {
    lay_out_at_pixels(io, header.pixels);
  }
}

void lay_out(FieldCoder& io, RefinementRegionHeader& header) {
  lay_out(io, header.region);
  io.flags(1, [&] {
    io.bits(header.pixels.number);
    io.bits(header.typical_prediction);
  });
  lay_out_at_pixels(io, header.pixels);
}

struct TypeFacts {
  SegmentType type;
  std::string_view name;
  RegionKind kind = RegionKind::none;
};

TypeFacts facts_of(SegmentType type) {
  using enum SegmentType;
  static constexpr std::array<TypeFacts, 22> all{{
      {symbol_dictionary, "symbol dictionary"},
      {intermediate_text, "intermediate text region", RegionKind::text},
      {immediate_text, "immediate text region", RegionKind::text},
      {lossless_text, "immediate lossless text region", RegionKind::text},
      {pattern_dictionary, "pattern dictionary"},
      {intermediate_halftone, "intermediate halftone region", RegionKind::halftone},
      {immediate_halftone, "immediate halftone region", RegionKind::halftone},
      {lossless_halftone, "immediate lossless halftone region", RegionKind::halftone},
      {intermediate_generic, "intermediate generic region", RegionKind::generic},
      {immediate_generic, "immediate generic region", RegionKind::generic},
      {lossless_generic, "immediate lossless generic region", RegionKind::generic},
      {intermediate_refinement, "intermediate refinement region", RegionKind::refinement},
      {immediate_refinement, "immediate refinement region", RegionKind::refinement},
      {lossless_refinement, "immediate lossless refinement region", RegionKind::refinement},
      {page_information, "page information"},
      {end_of_page, "end of page"},
      {end_of_stripe, "end of stripe"},
      {end_of_file, "end of file"},
      {profiles, "profiles"},
      {code_table, "code table"},
      {colour_palette, "colour palette"},
      {extension, "extension"},
  }};
  const auto* const found = std::ranges::find(all, type, &TypeFacts::type);
  return found != all.end() ? *found : TypeFacts{type, "reserved"};
}

constexpr double metres_per_inch = 0.0254;

std::uint32_t per_metre(double per_inch) {
  return static_cast<std::uint32_t>(std::clamp(std::round(per_inch / metres_per_inch), 0.0, 4e9));
}

// Some writers round pixels per metre down, so a whole number per inch may be almost one away.
double per_inch(std::uint32_t per_metre) {
  const double exact = per_metre * metres_per_inch;
  const double whole = std::round(exact);
  return std::abs(whole - exact) < metres_per_inch ? whole : exact;
}

}  // namespace

std::string_view name_of(SegmentType type) { return facts_of(type).name; }

RegionKind region_kind(SegmentType type) { return facts_of(type).kind; }

bool is_intermediate(SegmentType type) {
  return region_kind(type) != RegionKind::none && (static_cast<unsigned>(type) & 2) == 0;
}

Density PageInfo::density() const {
  const Density stated{per_inch(x_resolution), per_inch(y_resolution)};
  return stated.known() ? stated : Density{};
}

void PageInfo::set_density(Density density) {
  x_resolution = density.known() ? per_metre(density.x) : 0;
  y_resolution = density.known() ? per_metre(density.y) : 0;
}

template <typename Header>
Result<Header> read_header(OctetView& data) {
  Header header;
  FieldCoder io(data);
  lay_out(io, header);
  if (!io.status()) {
    return io.status().error();
  }
  data = io.rest();
  return header;
}

template <typename Header>
void write_header(Octets& to, const Header& header) {
  Header copy = header;
  FieldCoder io(&to);
  lay_out(io, copy);
}

void write_segment(Octets& to, SegmentHeader header, OctetView data) {
  header.data_length = static_cast<std::uint32_t>(data.size());
  write_header(to, header);
  append(to, data);
}

template Result<FileHeader> read_header(OctetView&);
template void write_header(Octets&, const FileHeader&);
template Result<SegmentHeader> read_header(OctetView&);
template void write_header(Octets&, const SegmentHeader&);
template Result<RegionInfo> read_header(OctetView&);
template void write_header(Octets&, const RegionInfo&);
template Result<PageInfo> read_header(OctetView&);
template void write_header(Octets&, const PageInfo&);
template Result<SymbolDictionaryHeader> read_header(OctetView&);
template void write_header(Octets&, const SymbolDictionaryHeader&);
template Result<TextRegionHeader> read_header(OctetView&);
template void write_header(Octets&, const TextRegionHeader&);
template Result<PatternDictionaryHeader> read_header(OctetView&);
template void write_header(Octets&, const PatternDictionaryHeader&);
template Result<HalftoneRegionHeader> read_header(OctetView&);
template void write_header(Octets&, const HalftoneRegionHeader&);
template Result<GenericRegionHeader> read_header(OctetView&);
template void write_header(Octets&, const GenericRegionHeader&);
template Result<RefinementRegionHeader> read_header(OctetView&);
template void write_header(Octets&, const RefinementRegionHeader&);

}  // namespace huefax::t88
