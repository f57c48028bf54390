#pragma once

#include <optional>
#include <random>
#include <vector>

#include "t88/bitmap.hpp"
#include "t88/segments.hpp"

// Made-up JBIG2 streams, coded a pixel at a time as T.88's text has it, and free to break its rules.
namespace huefax::test::jbig2 {

using t88::Bitmap;
using t88::SegmentType;
using References = std::vector<t88::Reference>;

// Blocks of black and white with a few specks, so that there are both runs and edges.
Bitmap blotches(std::uint32_t width, std::uint32_t height, std::mt19937& random);

Octets generic_data(const t88::GenericRegionHeader& header, const Bitmap& bitmap);
Octets refinement_data(const t88::RefinementRegionHeader& header, const Bitmap& bitmap,
                       const Bitmap& reference);

// New symbols, all black and of one size. They are exported, and the inputs are not. In a dictionary that
// refines, which must be arithmetic, each is made of `aggregated` copies of input 0, of which there is one.
struct Squares {
  std::uint32_t count = 1;
  std::uint32_t side = 4;
  std::uint32_t aggregated = 1;
};
Octets dictionary_data(t88::SymbolDictionaryHeader header, Squares squares = {});

// Instances of the only symbol, side by side, the first with its corner at (8, 8).
Octets text_data(const t88::TextRegionHeader& header);

// Pattern 0 is black, and the others are white. Every cell has the same grey value.
Octets pattern_data(const t88::PatternDictionaryHeader& header);
Octets halftone_data(const t88::HalftoneRegionHeader& header, int planes, std::uint32_t grey = 0);

// Numbers in the arithmetic coding, each in the contexts that its key names. Nothing stands for OOB.
Octets arithmetic_numbers(const std::vector<std::pair<char, std::optional<std::int64_t>>>& numbers);

template <typename Header>
Octets header_and(const Header& header, OctetView data = {}) {
  Octets octets;
  write_header(octets, header);
  append(octets, data);
  return octets;
}

class StreamBuilder {
 public:
  // These return the segment's number. Its retention flag is set if it can be referred to.
  std::uint32_t add(SegmentType type, OctetView data, References references = {});
  std::uint32_t add_global(SegmentType type, OctetView data, References references = {});

  std::uint32_t begin_page(const t88::PageInfo& page);
  std::uint32_t add_generic(const t88::GenericRegionHeader& header, const Bitmap& bitmap);
  std::uint32_t end_stripe(std::uint32_t last_row);
  std::uint32_t end_page();

  // In the sequential organisation.
  Octets file() const;
  // The bare segments since the last call.
  Octets take();

 private:
  std::uint32_t add_to(std::uint32_t page, SegmentType type, OctetView data, References references);

  Octets octets_;
  std::uint32_t next_number_ = 0;
  std::uint32_t page_ = 0;
};

}  // namespace huefax::test::jbig2
