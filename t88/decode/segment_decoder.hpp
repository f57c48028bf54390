#pragma once

#include <memory>
#include <variant>

#include "t88/decode/halftone_decoder.hpp"
#include "t88/decode/page_buffer.hpp"
#include "t88/decode/segment_list.hpp"
#include "t88/decode/symbol_decoder.hpp"

namespace huefax::t88::decoding {

// What a segment leaves for those that refer to it. The bitmap is an auxiliary buffer.
struct Product {
  std::variant<SymbolDictionary, PatternDictionary, HuffmanTable, Bitmap> value;
  std::uint64_t octets = 0;  // of memory
};
using SharedProduct = std::shared_ptr<const Product>;

// Whether a segment is of a type that leaves a product.
bool leaves_product(SegmentType type);
// Whether a segment can be passed over with no effect on any page.
bool is_ignorable(const Segment& segment);

// Decodes the segments of one page in turn (T.88 7.4).
class SegmentDecoder {
 public:
  SegmentDecoder(const Limits& limits, const std::optional<FileHeader>& file)
      : budget_(limits), file_(file) {}

  // The inputs are the products of the segments that it refers to. Null if it leaves none of its own.
  Result<SharedProduct> decode(const Segment& segment, std::span<const SharedProduct> inputs);

  Budget& budget() { return budget_; }
  Departures& departures() { return departures_; }
  std::optional<PageBuffer>& page() { return page_; }

 private:
  template <typename Value>
  std::vector<const Value*> inputs_of_type() const;
  Result<std::vector<Symbol>> input_symbols();
  Status choose_tables(FieldReader& reader,
                       std::initializer_list<std::pair<Field, std::uint8_t>> choices) const;
  Result<BitmapContexts> inherited_contexts(const SymbolDictionaryHeader& header) const;

  Result<SharedProduct> symbol_dictionary(OctetView data);
  Result<SharedProduct> region(const Segment& segment);
  Status page_information(OctetView data);
  Status end_of_stripe(OctetView data);

  // Each of these reads its header, and fills a white bitmap of the region's size.
  Status text_region(OctetView data, Bitmap& bitmap);
  Status halftone_region(OctetView data, Bitmap& bitmap);
  Status generic_region(OctetView data, Bitmap& bitmap);
  Status refinement_region(OctetView data, Bitmap& bitmap);

  Budget budget_;
  std::optional<FileHeader> file_;
  Departures departures_;
  std::optional<PageBuffer> page_;
  std::span<const SharedProduct> inputs_;
};

}  // namespace huefax::t88::decoding
