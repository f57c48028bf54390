// The input is a JBIG2 file, or bare segments.
#include "t88/decode/decoder.hpp"
#include "t88/encode/encoder.hpp"
#include "t88/profile/checker.hpp"
#include "tests/fuzz/kit.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/t88/pages/made_pages.hpp"
#include "tests/t88/stream_builder.hpp"

namespace huefax::fuzz {
namespace {

namespace jbig2 = test::jbig2;
using t88::SegmentType;

void decode_jbig2_file(OctetView file, const t88::StreamReport& report, const Limits& limits) {
  Result<t88::FileDecoder> decoder = t88::FileDecoder::open(file, limits);
  // Backwards, since a page must not need those before it to have been decoded.
  for (std::size_t index = decoder ? decoder->page_count() : 0; index-- > 0;) {
    const Result<t88::DecodedPage> page = decoder->decode_page(index);
    if (page && report.damage.empty()) {
      const t88::PageSummary& summary = report.pages.at(index);
      check(page->raster.width() == summary.width && page->raster.height() == summary.height,
            "the checker and the decoder agree on a page's size");
    }
  }
}

void decode_jbig2_segments(OctetView segments, const Limits& limits) {
  t88::StreamDecoder decoder(limits);
  OctetView rest = segments;
  while (const Result<t88::DecodedPage> page = decoder.decode_page(rest)) {
    check(page->coded_octets > 0 && page->coded_octets <= rest.size(), "a page lies within its stream");
    check(decoder.retained_memory() <= limits.max_page_memory, "what is kept is within the limit");
    rest = rest.subspan(page->coded_octets);
  }
  if (rest.size() == segments.size()) {
    static_cast<void>(t88::decode_embedded({}, segments, limits));
  }
}

// Kinds of segment that the encoder seldom or never chooses for a small page.
Octets built_stream(bool huffman) {
  constexpr t88::RegionInfo region{.width = 40, .height = 20};
  const t88::Bitmap bitmap = t88::Bitmap::from_raster(made_picture(PixelFormat::bilevel, 40, 20));
  jbig2::StreamBuilder stream;
  const std::uint32_t symbols =
      stream.add_global(SegmentType::symbol_dictionary, jbig2::dictionary_data({.huffman = huffman}));
  stream.begin_page({.width = 40, .height = t88::not_yet_known, .striped = true, .max_stripe_rows = 32});
  stream.add(SegmentType::symbol_dictionary,
             jbig2::dictionary_data({.refines = true}, {.aggregated = huffman ? 1U : 2U}), {{symbols, true}});
  stream.add(SegmentType::immediate_text,
             jbig2::text_data({.region = region, .huffman = huffman, .refines = true, .instance_count = 3}),
             {{symbols, true}});
  const std::uint32_t patterns =
      stream.add(SegmentType::pattern_dictionary,
                 jbig2::pattern_data({.mmr = huffman, .width = 4, .height = 4, .grey_max = 3}));
  stream.add(SegmentType::immediate_halftone,
             jbig2::halftone_data(
                 {.region = region, .mmr = huffman, .grid_width = 8, .grid_height = 4, .vector_x = 1024}, 2),
             {{patterns}});
  const std::uint32_t draft = stream.add(SegmentType::intermediate_generic,
                                         jbig2::generic_data({.region = region, .mmr = huffman}, bitmap));
  stream.add(SegmentType::immediate_refinement,
             jbig2::refinement_data({.region = region, .typical_prediction = huffman}, bitmap, bitmap),
             {{draft}});
  stream.end_stripe(19);
  stream.end_page();
  return huffman ? stream.file() : stream.take();
}

}  // namespace

void run_t88(OctetView input) {
  const Limits limits = small_limits(1 << 17);
  const t88::StreamReport report = t88::check_stream(input, limits);
  for (const t88::SegmentSummary& segment : report.segments) {
    check_printable(segment.detail);
  }
  t88::is_file(input) ? decode_jbig2_file(input, report, limits) : decode_jbig2_segments(input, limits);
}

Seeds t88_seeds() {
  Seeds seeds{built_stream(false), built_stream(true)};
  const std::vector<Raster> pages(2, must(test::made_text(200, 70, 1).to_raster()));
  for (int profile = 1; profile <= 5; ++profile) {
    seeds.push_back(must(t88::encode_file(pages, {.profile = profile})).octets);
  }
  const Raster small = made_picture(PixelFormat::bilevel, 40, 20);
  seeds.push_back(must(t88::encode_file({&small, 1}, {.extended_template = true})).octets);
  seeds.push_back(must(t88::encode_embedded(small)).octets);
  return seeds;
}

}  // namespace huefax::fuzz
