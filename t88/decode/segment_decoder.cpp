#include "t88/decode/segment_decoder.hpp"

#include <fmt/format.h>

namespace huefax::t88::decoding {
namespace {

Error colour_refused() { return {ErrorKind::unsupported, "JBIG2's colour extension is not supported"}; }

std::uint64_t octets_of(const Bitmap& bitmap) {
  return Budget::symbol_overhead + bitmap.words().size_bytes();
}

std::uint64_t octets_of(const SymbolDictionary& dictionary) {
  std::uint64_t octets = dictionary.contexts.generic.size() + dictionary.contexts.refinement.size();
  for (const Symbol& symbol : dictionary.symbols) {
    octets += octets_of(*symbol);
  }
  return octets;
}

std::uint64_t octets_of(const PatternDictionary& dictionary) {
  return dictionary.patterns.size() * octets_of(dictionary.patterns.front());
}

std::uint64_t octets_of(const HuffmanTable& table) {
  return table.lines.size() * HuffmanTable::octets_a_line;
}

template <typename Value>
Result<SharedProduct> share(Result<Value> value) {
  if (!value) {
    return value.error();
  }
  const std::uint64_t octets = sizeof(Product) + octets_of(*value);
  const auto product = std::make_shared<Product>();
  product->value.emplace<Value>(std::move(*value));
  product->octets = octets;
  return SharedProduct(product);
}

Result<SharedProduct> no_product(const Status& status) {
  return status ? Result<SharedProduct>(nullptr) : status.error();
}

void blacken(Bitmap& bitmap) {
  const std::uint32_t height = bitmap.height();
  bitmap.set_height(0);
  bitmap.set_height(height, true);
}

// 7.4.6.4: takes the row count from the end of the data.
Status take_row_count(OctetView& data, RegionInfo& region) {
  const std::uint32_t rows = read_big_endian(data.last(sizeof rows));
  if (rows > region.height) {
    return corrupt(fmt::format("the row count of {} exceeds the region's height of {}", rows, region.height));
  }
  region.height = rows;
  data = data.first(data.size() - sizeof rows);
  return {};
}

}  // namespace

bool leaves_product(SegmentType type) {
  return type == SegmentType::symbol_dictionary || type == SegmentType::pattern_dictionary ||
         type == SegmentType::code_table || is_intermediate(type);
}

bool is_ignorable(const Segment& segment) {
  const SegmentType type = segment.header.type;
  if (type == SegmentType::extension) {
    constexpr std::uint8_t necessary = 0x80;  // 7.4.14
    return segment.data.empty() || (segment.data[0] & necessary) == 0;
  }
  return type == SegmentType::profiles || type == SegmentType::end_of_file;
}

Result<SharedProduct> SegmentDecoder::decode(const Segment& segment, std::span<const SharedProduct> inputs) {
  inputs_ = inputs;
  OctetView data = segment.data;
  const SegmentType type = segment.header.type;
  budget_.allow_for_data(segment.header_size + data.size());
  if (Status paid = budget_.spend(Budget::segment_steps); !paid || is_ignorable(segment)) {
    return no_product(paid);
  }
  const bool of_page = region_kind(type) != RegionKind::none || type == SegmentType::page_information ||
                       type == SegmentType::end_of_stripe || type == SegmentType::end_of_page;
  if (of_page && segment.header.page == 0) {
    return corrupt("it belongs to no page");
  }
  if (segment.header.page != 0 && !page_ && type != SegmentType::page_information) {
    if (of_page) {
      return corrupt("no page information comes before it");
    }
    departures_.note_if(true, "a segment of the page comes before the page information (7.4.8)");
  }
  switch (type) {
    case SegmentType::symbol_dictionary:
      return symbol_dictionary(data);
    case SegmentType::pattern_dictionary: {
      const Result<PatternDictionaryHeader> header = read_header<PatternDictionaryHeader>(data);
      return header ? share(decode_patterns(*header, data, budget_)) : header.error();
    }
    case SegmentType::code_table:
      return share(decode_code_table(data, budget_));
    case SegmentType::page_information:
      return no_product(page_information(data));
    case SegmentType::end_of_stripe:
      return no_product(end_of_stripe(data));
    case SegmentType::end_of_page:
      return no_product({});
    case SegmentType::colour_palette:
      return colour_refused();
    case SegmentType::extension:
      return Error{ErrorKind::unsupported,
                   fmt::format("extension {} is necessary, and is not known",
                               to_hex(data.first(std::min<std::size_t>(4, data.size()))))};
    default:
      return of_page
                 ? region(segment)
                 : Error{ErrorKind::unsupported, fmt::format("type {} is reserved", static_cast<int>(type))};
  }
}

template <typename Value>
std::vector<const Value*> SegmentDecoder::inputs_of_type() const {
  std::vector<const Value*> values;
  for (const SharedProduct& input : inputs_) {
    if (const Value* const value = std::get_if<Value>(&input->value)) {
      values.push_back(value);
    }
  }
  return values;
}

Result<std::vector<Symbol>> SegmentDecoder::input_symbols() {
  const std::vector<const SymbolDictionary*> dictionaries = inputs_of_type<SymbolDictionary>();
  std::uint64_t count = 0;
  for (const SymbolDictionary* const dictionary : dictionaries) {
    count += dictionary->symbols.size();
  }
  // Each has a place in this list, and perhaps among the exports, the contexts and the codes for IDs.
  Status status = budget_.hold(count, 3 * sizeof(Symbol));
  if (status) {
    status = budget_.spend(count, 4);
  }
  if (!status) {
    return status.error().within(fmt::format("{} input symbols", count));
  }
  std::vector<Symbol> symbols;
  symbols.reserve(count);
  for (const SymbolDictionary* const dictionary : dictionaries) {
    symbols.insert(symbols.end(), dictionary->symbols.begin(), dictionary->symbols.end());
  }
  return symbols;
}

// 7.4.2.1.6 and 7.4.3.1.6.
Status SegmentDecoder::choose_tables(FieldReader& reader,
                                     std::initializer_list<std::pair<Field, std::uint8_t>> choices) const {
  const std::vector<const HuffmanTable*> customs = inputs_of_type<HuffmanTable>();
  std::size_t used = 0;
  for (const auto& [field, choice] : choices) {
    if (choice == custom_table && used == customs.size()) {
      return corrupt("it selects more custom Huffman tables than it refers to");
    }
    reader.use_table(field, choice == custom_table ? *customs[used++] : standard_huffman_table(choice));
  }
  return {};
}

// 7.4.2.2 steps 3 and 4.
Result<BitmapContexts> SegmentDecoder::inherited_contexts(const SymbolDictionaryHeader& header) const {
  if (!header.uses_contexts) {
    return BitmapContexts{};
  }
  const std::vector<const SymbolDictionary*> dictionaries = inputs_of_type<SymbolDictionary>();
  if (dictionaries.empty() || !dictionaries.back()->header.retains_contexts) {
    return corrupt("it uses coding contexts that no dictionary has retained");
  }
  const SymbolDictionaryHeader& earlier = dictionaries.back()->header;
  if (earlier.huffman != header.huffman || earlier.refines != header.refines ||
      earlier.pixels != header.pixels || earlier.refinement != header.refinement) {
    return corrupt("it uses the coding contexts of a dictionary that is coded otherwise");
  }
  return dictionaries.back()->contexts;
}

// 7.4.2.2.
Result<SharedProduct> SegmentDecoder::symbol_dictionary(OctetView data) {
  const Result<SymbolDictionaryHeader> header = read_header<SymbolDictionaryHeader>(data);
  Result<BitmapContexts> contexts = header ? inherited_contexts(*header) : header.error();
  Result<std::vector<Symbol>> symbols = contexts ? input_symbols() : contexts.error();
  if (!symbols) {
    return symbols.error();
  }
  FieldReader reader(data, header->huffman, std::move(*contexts));
  const SymbolDictionaryHeader::Tables& tables = header->tables;
  const Status chosen = choose_tables(reader, {{Field::delta_height, tables.height},
                                               {Field::delta_width, tables.width},
                                               {Field::bitmap_size, tables.bitmap_size},
                                               {Field::instances, tables.instances}});
  Result<SymbolDictionary> dictionary =
      chosen ? decode_symbols(*header, std::move(*symbols), reader, budget_) : chosen.error();
  departures_.note_if(dictionary && dictionary->export_runs_missing,
                      "the export runs are empty, but the header's count exports every symbol (6.5.10)");
  return share(std::move(dictionary));
}

Status SegmentDecoder::page_information(OctetView data) {
  if (page_) {
    return corrupt("the page has had its page information");
  }
  const Result<PageInfo> info = read_header<PageInfo>(data);
  if (info && info->colour) {
    return colour_refused();
  }
  Result<PageBuffer> page = info ? PageBuffer::create(*info, budget_) : info.error();
  if (!page) {
    return page.error();
  }
  page_ = std::move(*page);
  return {};
}

Status SegmentDecoder::end_of_stripe(OctetView data) {
  if (data.size() != sizeof(std::uint32_t)) {
    return corrupt(fmt::format("it has {} octets of data, not 4", data.size()));
  }
  return page_->end_stripe(read_big_endian(data), budget_, departures_);
}

// 8.2 step 5.
Result<SharedProduct> SegmentDecoder::region(const Segment& segment) {
  OctetView data = segment.data;
  OctetView after_info = data;
  Result<RegionInfo> info = read_header<RegionInfo>(after_info);
  if (!info || info->colour) {
    return info ? colour_refused() : info.error();
  }
  const SegmentType type = segment.header.type;
  Status status = segment.ends_with_row_count ? take_row_count(data, *info) : Status{};
  if (status) {
    status = budget_.admit_sides(info->width, info->height);
  }
  if (status) {
    status = page_->prepare_for(*info, type, budget_, departures_);
  }
  Result<Bitmap> bitmap = status ? budget_.held_bitmap(info->width, info->height) : status.error();
  if (!bitmap) {
    return bitmap.error();
  }
  switch (region_kind(type)) {
    case RegionKind::text:
      status = text_region(data, *bitmap);
      break;
    case RegionKind::halftone:
      status = halftone_region(data, *bitmap);
      break;
    case RegionKind::refinement:
      status = refinement_region(data, *bitmap);
      break;
    default:
      status = generic_region(data, *bitmap);
  }
  if (status && is_intermediate(type)) {
    return share(std::move(bitmap));
  }
  if (status) {
    page_->draw(std::move(*bitmap), *info);
  }
  return no_product(status);
}

// 7.4.3.2.
Status SegmentDecoder::text_region(OctetView data, Bitmap& bitmap) {
  const Result<TextRegionHeader> header = read_header<TextRegionHeader>(data);
  const Result<std::vector<Symbol>> symbols = header ? input_symbols() : header.error();
  if (!symbols) {
    return symbols.error();
  }
  FieldReader reader(data, header->huffman);
  const TextRegionHeader::Tables& tables = header->tables;
  Status status = choose_tables(reader, {{Field::first_s, tables.first_s},
                                         {Field::delta_s, tables.delta_s},
                                         {Field::delta_t, tables.delta_t},
                                         {Field::refined_width, tables.refined_width},
                                         {Field::refined_height, tables.refined_height},
                                         {Field::refined_x, tables.refined_x},
                                         {Field::refined_y, tables.refined_y},
                                         {Field::refined_size, tables.refined_size}});
  if (!header->huffman) {
    reader.use_plain_ids(symbols->size());
  } else if (status) {
    status = reader.read_id_table(symbols->size());
  }
  if (header->default_pixel) {
    blacken(bitmap);
  }
  return status ? decode_text(*header, *symbols, reader, bitmap, budget_) : status;
}

// 7.4.5.2.
Status SegmentDecoder::halftone_region(OctetView data, Bitmap& bitmap) {
  const Result<HalftoneRegionHeader> header = read_header<HalftoneRegionHeader>(data);
  if (!header) {
    return header.error();
  }
  const std::vector<const PatternDictionary*> dictionaries = inputs_of_type<PatternDictionary>();
  if (dictionaries.size() != 1) {
    return corrupt(fmt::format("it refers to {} pattern dictionaries, not one", dictionaries.size()));
  }
  if (header->default_pixel) {
    blacken(bitmap);
  }
  return decode_halftone(*header, *dictionaries.front(), data, bitmap, budget_);
}

// 7.4.6.4.
Status SegmentDecoder::generic_region(OctetView data, Bitmap& bitmap) {
  const Result<GenericRegionHeader> header = read_header<GenericRegionHeader>(data);
  if (!header) {
    return header.error();
  }
  if (header->mmr) {
    return MmrDecoder(data).decode(bitmap, budget_);
  }
  departures_.note_if(header->pixels.extended && file_ && !file_->extended_templates,
                      "the file's flags deny that it uses 12 AT pixels (D.4.2)");
  MqDecoder coder(data);
  Contexts contexts;
  return decode_generic({header->pixels, header->typical_prediction}, coder, contexts, bitmap, budget_);
}

// 7.4.7.5.
Status SegmentDecoder::refinement_region(OctetView data, Bitmap& bitmap) {
  const Result<RefinementRegionHeader> header = read_header<RefinementRegionHeader>(data);
  if (!header) {
    return header.error();
  }
  const std::vector<const Bitmap*> buffers = inputs_of_type<Bitmap>();
  if (buffers.size() != inputs_.size() || buffers.size() > 1) {
    return corrupt("it refers to something other than one intermediate region");
  }
  if (!buffers.empty() &&
      (buffers[0]->width() != bitmap.width() || buffers[0]->height() != bitmap.height())) {
    return corrupt("its size differs from that of the region that it refines");
  }
  departures_.note_if(buffers.empty() && header->region.combination != Combination::replace,
                      "a refinement of the page is drawn with its own operator, not REPLACE (7.4.7.5)");
  const Result<Bitmap> from_page = buffers.empty() ? page_->copy_under(header->region, budget_) : Bitmap();
  if (!from_page) {
    return from_page.error();
  }
  const RefinementCoding coding{header->pixels, buffers.empty() ? &*from_page : buffers[0], 0, 0,
                                header->typical_prediction};
  MqDecoder coder(data);
  Contexts contexts;
  return decode_refinement(coding, coder, contexts, bitmap, budget_);
}

}  // namespace huefax::t88::decoding
