#pragma once

#include "t88/decode/budget.hpp"
#include "t88/decode/mq_decoder.hpp"
#include "t88/templates.hpp"

// The procedures that decode pixels (T.88 6.2, 6.3). Each fills a white bitmap of the right size. Empty
// contexts stand for ones that have been reset.
namespace huefax::t88::decoding {

// Table 2.
struct GenericCoding {
  GenericTemplate pixels;
  bool typical_prediction = false;  // TPGDON
  const Bitmap* skip = nullptr;
  int pattern_width = 0;  // if not 0, the first AT pixel lies this far to the left (Table 27)
};

// 6.2.5.
Status decode_generic(const GenericCoding& coding, MqDecoder& coder, Contexts& contexts, Bitmap& bitmap,
                      Budget& budget);

// Table 6.
struct RefinementCoding {
  RefinementTemplate pixels;
  const Bitmap* reference = nullptr;
  std::int64_t dx = 0;  // GRREFERENCEDX
  std::int64_t dy = 0;
  bool typical_prediction = false;  // TPGRON
};

// 6.3.5.
Status decode_refinement(const RefinementCoding& coding, MqDecoder& coder, Contexts& contexts, Bitmap& bitmap,
                         Budget& budget);

// 6.2.6. Bitmaps follow one another, each from an octet boundary.
class MmrDecoder {
 public:
  explicit MmrDecoder(OctetView data);

  Status decode(Bitmap& bitmap, Budget& budget);

 private:
  Octets data_;  // in the bit order of t4, and padded for it
  std::size_t bit_count_;
  std::size_t position_ = 0;
};

}  // namespace huefax::t88::decoding
