#include <boost/test/unit_test.hpp>

#include "t88/decode/decoder.hpp"
#include "t88/profile/checker.hpp"
#include "tests/support/require.hpp"
#include "tests/t88/stream_builder.hpp"

namespace huefax::test::jbig2 {

BOOST_AUTO_TEST_SUITE(t88_limits)
using namespace t88;
using enum SegmentType;

constexpr std::uint32_t huge = 0xFFFF'FFF0;
constexpr RegionInfo small_region{64, 64};
constexpr Limits one_mebibyte{.max_page_memory = 1 << 20};

struct SmallPage : StreamBuilder {
  SmallPage() { begin_page({.width = 64, .height = 64}); }

  boost::test_tools::predicate_result is_refused_for(std::string_view words, const Limits& limits = {}) {
    return fails_with(decode_embedded({}, take(), limits), ErrorKind::over_limit, words);
  }
};

BOOST_AUTO_TEST_CASE(pages_meet_the_limits_of_size_and_number) {
  StreamBuilder stream;
  stream.begin_page({.width = huge, .height = huge});
  BOOST_TEST(fails_with(decode_embedded({}, stream.take()), ErrorKind::over_limit, "32768 x 131072"));
  stream.begin_page({.width = 8, .height = not_yet_known});
  stream.end_stripe(huge);
  BOOST_TEST(fails_with(decode_embedded({}, stream.take()), ErrorKind::over_limit, "32768 x 131072"));
  stream.begin_page({.width = 32768, .height = not_yet_known});
  stream.add_generic({.region = {1, 1, 0, 256}}, Bitmap(1, 1));
  BOOST_TEST(
      fails_with(decode_embedded({}, stream.take(), one_mebibyte), ErrorKind::over_limit, "1048576 octets"));

  StreamBuilder three;
  for (int page = 0; page < 3; ++page) {
    three.begin_page({.width = 8, .height = 8});
    three.end_page();
  }
  const Octets file = three.file();
  BOOST_TEST(FileDecoder::open(file, {.max_file_size = file.size(), .max_pages = 3}).ok());
  BOOST_TEST(fails_with(FileDecoder::open(file, {.max_pages = 2}), ErrorKind::over_limit, "3 pages"));
  BOOST_TEST(fails_with(FileDecoder::open(file, {.max_file_size = 100}), ErrorKind::over_limit, "a file of"));
  BOOST_TEST(fails_with(require(FileDecoder::open(file, {.max_coded_page = 40})).decode_page(0),
                        ErrorKind::over_limit, "a coded page of 41"));
}

BOOST_FIXTURE_TEST_CASE(a_region_may_not_exceed_the_largest_page, SmallPage) {
  add(immediate_generic, header_and(GenericRegionHeader{.region = {huge, 0}}));
  BOOST_TEST(is_refused_for("32768 x 131072"));
}

BOOST_FIXTURE_TEST_CASE(a_small_page_may_not_have_a_vast_region, SmallPage) {
  add(immediate_generic, header_and(GenericRegionHeader{.region = {32768, 8192}}));
  BOOST_TEST(is_refused_for("work"));
}

BOOST_FIXTURE_TEST_CASE(nor_many_large_ones, SmallPage) {
  for (int count = 0; count < 100; ++count) {
    add(immediate_text, text_data({.region = {32768, 256}}));
    add(immediate_generic, header_and(GenericRegionHeader{.region = {0, 131072}}));
  }
  BOOST_TEST(is_refused_for("work", one_mebibyte));
}

BOOST_FIXTURE_TEST_CASE(a_count_of_symbols_is_refused_before_any_is_made, SmallPage) {
  add(symbol_dictionary, header_and(SymbolDictionaryHeader{.new_count = huge}));
  BOOST_TEST(is_refused_for("4294967280 new symbols: the memory"));
}

BOOST_FIXTURE_TEST_CASE(symbols_without_pixels_still_cost_work, SmallPage) {
  add(symbol_dictionary, header_and(SymbolDictionaryHeader{.new_count = 1'000'000}));
  BOOST_TEST(is_refused_for("1000000 new symbols: the work"));
}

BOOST_FIXTURE_TEST_CASE(a_symbol_may_not_exceed_the_largest_page, SmallPage) {
  add(symbol_dictionary,
      header_and(SymbolDictionaryHeader{.new_count = 1}, arithmetic_numbers({{'h', 1}, {'w', huge}})));
  BOOST_TEST(is_refused_for("32768 x 131072"));
}

BOOST_FIXTURE_TEST_CASE(symbols_meet_the_memory_limit_together, SmallPage) {
  add(symbol_dictionary, dictionary_data({.huffman = true}, {.count = 9, .side = 1024}));
  BOOST_TEST(is_refused_for("memory", one_mebibyte));
}

BOOST_FIXTURE_TEST_CASE(empty_height_classes_cannot_go_on_for_ever, SmallPage) {
  std::vector<std::pair<char, std::optional<std::int64_t>>> classes;
  for (int count = 0; count < 5000; ++count) {
    classes.insert(classes.end(), {{'h', 0}, {'w', std::nullopt}});
  }
  add(symbol_dictionary, header_and(SymbolDictionaryHeader{.new_count = 1}, arithmetic_numbers(classes)));
  BOOST_TEST(is_refused_for("symbol 1: the work", {.max_page_memory = 8000}));
}

BOOST_FIXTURE_TEST_CASE(nor_can_empty_export_runs, SmallPage) {
  std::vector<std::pair<char, std::optional<std::int64_t>>> numbers{{'h', 0}, {'w', 0}, {'w', std::nullopt}};
  numbers.resize(10'000, {'e', 0});
  add(symbol_dictionary, header_and(SymbolDictionaryHeader{.new_count = 1}, arithmetic_numbers(numbers)));
  BOOST_TEST(is_refused_for("work", {.max_page_memory = 8000}));
}

BOOST_FIXTURE_TEST_CASE(references_cannot_multiply_symbols_without_bound, SmallPage) {
  const std::uint32_t dictionary =
      add(symbol_dictionary, dictionary_data({.huffman = true}, {.count = 4000, .side = 1}));
  add(immediate_text, text_data({.region = small_region}), References(10'000, {dictionary, true}));
  BOOST_TEST(is_refused_for("40000000 input symbols"));
}

BOOST_FIXTURE_TEST_CASE(a_count_of_instances_is_refused_before_any_is_drawn, SmallPage) {
  const std::uint32_t dictionary = add(symbol_dictionary, dictionary_data({}));
  add(immediate_text, header_and(TextRegionHeader{.region = small_region, .instance_count = huge}),
      {{dictionary}});
  BOOST_TEST(is_refused_for("work"));
}

BOOST_FIXTURE_TEST_CASE(large_instances_cost_more, SmallPage) {
  const std::uint32_t dictionary = add(symbol_dictionary, dictionary_data({.huffman = true}, {.side = 2048}));
  add(immediate_text, text_data({.region = small_region, .instance_count = 5000}), {{dictionary}});
  BOOST_TEST(is_refused_for("work"));
}

BOOST_FIXTURE_TEST_CASE(aggregates_pay_for_their_instances, SmallPage) {
  const Octets numbers = arithmetic_numbers({{'h', 1}, {'w', 1}, {'n', huge}});
  add(symbol_dictionary, header_and(SymbolDictionaryHeader{.refines = true, .new_count = 1}, numbers));
  BOOST_TEST(is_refused_for("work"));
}

BOOST_FIXTURE_TEST_CASE(a_count_of_patterns_is_refused_before_any_is_made, SmallPage) {
  add(pattern_dictionary,
      header_and(PatternDictionaryHeader{.width = 1, .height = 1, .grey_max = not_yet_known}));
  BOOST_TEST(is_refused_for("4294967296 patterns"));
}

BOOST_AUTO_TEST_CASE(a_grid_costs_work_even_with_no_planes_or_no_columns) {
  for (const auto& [width, height] : {std::pair{huge, huge}, {0, huge}, {huge, 1}, {20'000, 20'000}}) {
    SmallPage page;
    const std::uint32_t patterns = page.add(pattern_dictionary, pattern_data({.width = 1, .height = 1}));
    const HalftoneRegionHeader header{.region = small_region, .grid_width = width, .grid_height = height};
    page.add(immediate_halftone, header_and(header), {{patterns}});
    BOOST_TEST(page.is_refused_for("a grid of"));
  }
}

BOOST_FIXTURE_TEST_CASE(auxiliary_buffers_meet_the_memory_limit_together, SmallPage) {
  References buffers;
  for (int count = 0; count < 5; ++count) {
    buffers.push_back({add(intermediate_text, text_data({.region = {2048, 1024}}))});
  }
  for (const Reference buffer : buffers) {
    add(immediate_refinement, header_and(RefinementRegionHeader{.region = {2048, 1024}}), {buffer});
  }
  BOOST_TEST(is_refused_for("segment 4 (intermediate text region): the memory", one_mebibyte));
}

BOOST_FIXTURE_TEST_CASE(segment_headers_meet_the_memory_limit, SmallPage) {
  for (int count = 0; count < 3000; ++count) {
    add(extension, {});
  }
  const Octets file = this->file();
  BOOST_TEST(is_refused_for("segment headers", one_mebibyte));
  BOOST_TEST((check_stream(file, one_mebibyte).damage.at(0).kind == ErrorKind::over_limit));
}

BOOST_AUTO_TEST_CASE(a_stream_cannot_pile_up_dictionaries_but_may_replace_them) {
  const Octets dictionary = dictionary_data({.huffman = true}, {.side = 1024});
  for (const bool retained : {true, false}) {
    StreamBuilder stream;
    StreamDecoder decoder(one_mebibyte);
    Result<DecodedPage> page = DecodedPage{};
    for (int count = 0; count < 12 && page; ++count) {
      const std::uint32_t number = stream.add_global(symbol_dictionary, dictionary);
      stream.begin_page({.width = 64, .height = 64});
      stream.add(immediate_text, text_data({.region = small_region, .instance_count = 1}),
                 {{number, retained}});
      stream.end_page();
      page = decoder.decode_page(stream.take());
      BOOST_TEST(decoder.retained_memory() <= one_mebibyte.max_page_memory);
    }
    BOOST_TEST((retained ? static_cast<bool>(fails_with(page, ErrorKind::over_limit, "memory")) : page.ok()));
  }
}

BOOST_AUTO_TEST_CASE(a_long_chain_of_dictionaries_needs_neither_stack_nor_memory) {
  StreamBuilder stream;
  std::uint32_t latest =
      stream.add_global(symbol_dictionary, dictionary_data({.huffman = true}, {.side = 2048}));
  const Octets re_export =
      header_and(SymbolDictionaryHeader{.exported_count = 1}, arithmetic_numbers({{'e', 0}, {'e', 1}}));
  for (int count = 0; count < 3000; ++count) {
    latest = stream.add_global(symbol_dictionary, re_export, {{latest}});
  }
  stream.begin_page({.width = 64, .height = 64});
  stream.add(immediate_text, text_data({.region = small_region, .instance_count = 1}), {{latest}});
  const DecodedPage page = require(decode_embedded({}, stream.take(), {.max_page_memory = 4 << 20}));
  BOOST_TEST(Bitmap::from_raster(page.raster).pixel(8, 8));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test::jbig2
