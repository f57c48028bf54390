#pragma once

#include <vector>

#include "t88/encode/mq_encoder.hpp"
#include "t88/encode/page_writer.hpp"

// Direct coding of bitmaps (T.88 6.2), and generic region segments (7.4.6).
namespace huefax::t88 {

// Codes bitmaps one after another, with the statistics that the earlier ones left.
class GenericEncoder {
 public:
  GenericEncoder(MqEncoder& out, const GenericTemplate& pixels);

  void put(const Bitmap& bitmap, bool typical_prediction = false);

 private:
  MqEncoder& out_;
  GenericTemplate pixels_;
  std::vector<MqEncoder::Context> contexts_;
};

// One bitmap, with statistics of its own.
Octets directly_coded(const Bitmap& bitmap, const GenericTemplate& pixels, bool typical_prediction = false);

// 6.2.6. The bitmap must not be empty.
void append_mmr(Octets& to, const Bitmap& bitmap, bool end_marker);

// The white rows that follow a row with ink. Poppler 22.12 fills such a row of MMR with runs from the row
// before, so whatever is coded as MMR is first given a black pixel there.
std::vector<int> rows_that_trip_mmr(const Bitmap& bitmap);

// The nominal templates that the rules allow, the largest first.
std::vector<GenericTemplate> allowed_templates(const ProfileRules& rules);

// A smaller template learns sooner, which counts only below about so many octets.
inline constexpr std::size_t little_coded_data = 16'384;

// One region for each stripe that holds ink, coded as `style` says.
Drafts generic_regions(const Patch& patch, const GenericRegionHeader& style, const PageLayout& layout);

struct GenericChoice {
  GenericRegionHeader style;
  Drafts regions;
};

// The smallest of the styles that the rules allow.
GenericChoice best_generic_regions(const Patch& patch, const PageLayout& layout,
                                   Combination how = Combination::bit_or);

}  // namespace huefax::t88
