#include "t88/decode/decoder.hpp"

#include <boost/test/unit_test.hpp>

#include "t88/decode/huffman_decoder.hpp"
#include "t88/decode/mq_decoder.hpp"
#include "tests/support/require.hpp"
#include "tests/t88/stream_builder.hpp"

namespace huefax::test::jbig2 {

BOOST_AUTO_TEST_SUITE(t88_decoder)
using namespace t88;
using enum SegmentType;

namespace {

constexpr PageInfo small_page{.width = 40, .height = 20};
constexpr RegionInfo whole_page{40, 20};

Bitmap picture_of(Result<DecodedPage> page) { return Bitmap::from_raster(require(std::move(page)).raster); }

Result<DecodedPage> decode_taken(StreamBuilder& stream) { return decode_embedded({}, stream.take()); }

// What text_data() makes of squares.
Bitmap row_of_squares(std::uint32_t count, std::uint32_t side = 4) {
  Bitmap page(small_page.width, small_page.height);
  page.draw(Bitmap(count * side, side, true), 8, 9 - std::int64_t{side});
  return page;
}

void add_text_page(StreamBuilder& stream, Reference dictionary, std::uint32_t count = 1) {
  stream.begin_page(small_page);
  stream.add(immediate_text, text_data({.region = whole_page, .instance_count = count}), {dictionary});
  stream.end_page();
}

// Mostly close by, where it can be told from the fixed pixels.
Offset random_place(std::mt19937& random) {
  const unsigned reach = std::array{4U, 4U, 40U, 128U}.at(random() % 4);
  const int y = -static_cast<int>(random() % 2 * (random() % reach));
  const int x = static_cast<int>(random() % (y == 0 ? reach : 2 * reach)) - static_cast<int>(reach);
  return {static_cast<std::int8_t>(x), static_cast<std::int8_t>(y)};
}

bool mentions(const DecodedPage& page, std::string_view words) {
  return std::ranges::any_of(page.tolerated, [&](const auto& note) { return note.find(words) != note.npos; });
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_arithmetic_decoder_gives_the_test_sequence_of_h2) {
  const Octets coded = require(from_hex("84C73BFCE1A1430402200000410DBB86F4317FFF88FF37471ADB6ADFFFAC"));
  decoding::MqDecoder coder(coded);
  decoding::Context context{};
  Octets decisions(32);
  for (std::size_t bit = 0; bit < 256; ++bit) {
    decisions[bit / 8] |= static_cast<std::uint8_t>(coder.decode(context) << (7 - bit % 8));
  }
  BOOST_TEST(to_hex(decisions) == "00020051000000c00352872aaaaaaaaa82c02000fcd79ef6bf7fed904f46a3bf");
}

BOOST_AUTO_TEST_CASE(the_code_table_printed_in_b4_is_table_b1) {
  decoding::Budget budget({});
  const Octets coded = require(from_hex("42 00000000 00010110 49238180"));
  const decoding::HuffmanTable table = require(decode_code_table(coded, budget));
  const Octets codes{0b0'10'110'11, 0b1'0000000};
  decoding::BitReader bits(codes);
  for (const HuffmanLine& expected : standard_table(1)) {
    const HuffmanLine& line = table.lines.at(table.code.read(bits).value());
    BOOST_TEST(line.base == expected.base);
    BOOST_TEST(line.range_length == expected.range_length);
  }
  BOOST_TEST(
      fails_with(decode_code_table(OctetView(coded).first(11), budget), ErrorKind::corrupt, "ends early"));
  const Octets too_short{1, 1, 1};
  BOOST_TEST(fails_with(decoding::PrefixCode::from_lengths(too_short), ErrorKind::corrupt, "no prefix code"));
}

BOOST_AUTO_TEST_CASE(generic_regions_decode_with_every_template_wherever_the_at_pixels_lie) {
  std::mt19937 random(1);
  for (int round = 0; round < 100; ++round) {
    const auto width =
        static_cast<std::uint32_t>(round < 10 ? 1 + round * 16 - round % 2 : 1 + random() % 170);
    const Bitmap bitmap = blotches(width, 12, random);
    GenericRegionHeader header{.region = {width, 12},
                               .typical_prediction = random() % 2 == 0,
                               .pixels = GenericTemplate::nominal(round % 5 % 4, round % 5 == 4)};
    for (Offset& place : header.pixels.at) {
      place = round >= 20 && random() % 3 != 0 ? random_place(random) : place;
    }
    StreamBuilder stream;
    stream.begin_page({.width = width, .height = 12});
    stream.add_generic(header, bitmap);
    BOOST_TEST((picture_of(decode_taken(stream)) == bitmap), "round " << round);
  }
}

BOOST_AUTO_TEST_CASE(refinements_of_the_page_decode_with_both_templates_and_with_prediction) {
  std::mt19937 random(2);
  for (int round = 0; round < 48; ++round) {
    const auto width = static_cast<std::uint32_t>(2 + random() % 140);
    const Bitmap before = blotches(width + 5, 14, random);
    const Bitmap reference = before.crop(3, 2, width, 10);
    Bitmap refined = reference;
    for (std::uint32_t y = 0; y < 10; y += 3) {
      refined.draw(Bitmap(2, 1, true), static_cast<std::int64_t>(random() % width), y, Combination::bit_xor);
    }
    RefinementRegionHeader header{{width, 10, 3, 2, Combination::replace}, round % 4 < 2};
    header.pixels.number = static_cast<std::uint8_t>(round % 2);
    if (round >= 16) {
      const Offset place = random_place(random);
      header.pixels.at = {random_place(random), Offset{place.x, static_cast<std::int8_t>(-place.y - 1)}};
    }
    StreamBuilder stream;
    stream.begin_page({.width = width + 5, .height = 14, .may_refine = true});
    stream.add_generic({.region = {width + 5, 14}, .mmr = true}, before);
    stream.add(immediate_refinement, refinement_data(header, refined, reference));
    Bitmap after = before;
    after.draw(refined, 3, 2, Combination::replace);
    BOOST_TEST((picture_of(decode_taken(stream)) == after), "round " << round);
  }
}

BOOST_AUTO_TEST_CASE(a_region_of_unknown_length_has_the_rows_that_its_end_counts) {
  std::mt19937 random(3);
  const Bitmap bitmap = blotches(40, 9, random);
  for (const bool mmr : {false, true}) {
    const auto with_count = [&](std::uint32_t rows) {
      StreamBuilder stream;
      stream.begin_page(small_page);
      Octets page = stream.take();
      write_header(
          page,
          SegmentHeader{.number = 1, .type = immediate_generic, .page = 1, .data_length = not_yet_known});
      append(page, generic_data({.region = whole_page, .mmr = mmr}, bitmap));
      append_big_endian(page, 0, mmr ? 2 : 0);
      append_big_endian(page, rows, 4);
      return decode_embedded({}, page);
    };
    BOOST_TEST((picture_of(with_count(9)) == bitmap.crop(0, 0, 40, 20)));
    BOOST_TEST(fails_with(with_count(21), ErrorKind::corrupt, "row count of 21"));
  }
}

BOOST_AUTO_TEST_CASE(a_page_of_unknown_height_ends_with_its_last_stripe) {
  const auto begin = [](StreamBuilder& stream) {
    stream.begin_page(
        {.width = 40, .height = not_yet_known, .default_pixel = true, .striped = true, .max_stripe_rows = 8});
    stream.add_generic({.region = {40, 3, 0, 2, Combination::bit_and}}, Bitmap(40, 3));
  };
  Bitmap expected(40, 12, true);
  expected.draw(Bitmap(40, 3), 0, 2, Combination::replace);
  StreamBuilder stream;
  begin(stream);
  stream.end_stripe(7);
  stream.end_stripe(11);
  BOOST_TEST((picture_of(decode_taken(stream)) == expected));

  begin(stream);
  const DecodedPage unstriped = require(decode_taken(stream));
  BOOST_TEST(unstriped.raster.height() == 5U);
  BOOST_TEST(mentions(unstriped, "no end of stripe"));

  begin(stream);
  stream.end_stripe(7);
  stream.end_stripe(6);
  BOOST_TEST(fails_with(decode_taken(stream), ErrorKind::corrupt, "no lower than the one before"));
}

BOOST_AUTO_TEST_CASE(a_page_states_its_density_and_whether_it_is_lossless) {
  PageInfo info{.width = 8, .height = 8, .lossless = true};
  info.set_density({204, 196});
  StreamBuilder stream;
  stream.begin_page(info);
  const DecodedPage page = require(decode_taken(stream));
  BOOST_TEST((page.raster.density() == Density{204, 196}));
  BOOST_TEST(page.lossless);
  BOOST_TEST(page.coded_octets == 30U);
  BOOST_TEST(page.tolerated.empty());
}

BOOST_AUTO_TEST_CASE(embedded_segments_may_come_in_any_order_and_with_an_end_of_line) {
  StreamBuilder stream;
  const std::uint32_t dictionary = stream.add_global(symbol_dictionary, dictionary_data({}));
  const Octets globals = stream.take();
  stream.begin_page(small_page);
  const Octets information = stream.take();
  stream.add(immediate_text, text_data({.region = whole_page, .instance_count = 3}), {{dictionary}});
  Octets page = stream.take();
  append(page, information);
  append(page, Octets{'\r', '\n'});
  BOOST_TEST((picture_of(decode_embedded(globals, page)) == row_of_squares(3)));
  BOOST_TEST(fails_with(decode_embedded({}, page), ErrorKind::corrupt, "refers to segment 0"));
  BOOST_TEST(fails_with(decode_embedded(globals, {}), ErrorKind::truncated, "after a dictionary"));
  BOOST_TEST(fails_with(decode_embedded({}, {}), ErrorKind::corrupt, "no page"));
}

BOOST_AUTO_TEST_CASE(pages_of_a_file_decode_in_any_order_and_a_bad_one_spoils_no_other) {
  StreamBuilder stream;
  const std::uint32_t first = stream.add_global(symbol_dictionary, dictionary_data({}));
  add_text_page(stream, {first, true}, 1);
  add_text_page(stream, {77, true});
  const std::uint32_t second =
      stream.add_global(symbol_dictionary, dictionary_data({.refines = true}), {{first}});
  stream.add_global(code_table, {});  // damaged, but no page needs it
  add_text_page(stream, {second}, 3);
  const Octets file = stream.file();
  FileDecoder decoder = require(FileDecoder::open(file));
  BOOST_TEST(decoder.page_count() == 3U);
  for (const std::uint32_t index : {2, 0, 2, 2, 0}) {
    BOOST_TEST((picture_of(decoder.decode_page(index)) == row_of_squares(index + 1)));
    BOOST_TEST(fails_with(decoder.decode_page(1), ErrorKind::corrupt, "refers to segment 77"));
  }
  BOOST_TEST(fails_with(decoder.decode_page(3), ErrorKind::invalid_argument, "no page 4"));
}

BOOST_AUTO_TEST_CASE(no_cut_of_a_file_loses_a_page_in_silence) {
  StreamBuilder stream;
  const std::uint32_t dictionary = stream.add_global(symbol_dictionary, dictionary_data({}));
  add_text_page(stream, {dictionary, true}, 1);
  const std::size_t first_page_end = stream.file().size();
  add_text_page(stream, {dictionary}, 2);
  const Octets file = stream.file();
  for (std::size_t size = 0; size < file.size(); ++size) {
    Result<FileDecoder> decoder = FileDecoder::open(OctetView(file).first(size));
    if (size >= first_page_end) {
      BOOST_REQUIRE(decoder.ok());
      BOOST_TEST(decoder->page_count() == 2U);
      BOOST_TEST((picture_of(decoder->decode_page(0)) == row_of_squares(1)));
    }
    BOOST_TEST(fails_with(decoder ? decoder->decode_page(decoder->page_count() - 1) : decoder.error(),
                          ErrorKind::truncated, ""),
               "size " << size);
  }
}

BOOST_AUTO_TEST_CASE(only_a_true_count_of_pages_excuses_a_broken_end) {
  StreamBuilder stream;
  for (int page = 0; page < 2; ++page) {
    stream.begin_page(small_page);
    stream.end_page();
  }
  stream.add_global(symbol_dictionary, dictionary_data({}));
  const Octets segments = stream.take();
  for (const std::optional<std::uint32_t> stated : {std::optional<std::uint32_t>{}, {0}, {1}, {2}, {3}}) {
    for (const std::size_t cut : {0, 5}) {
      const Octets file =
          header_and(FileHeader{.page_count = stated}, OctetView(segments).first(segments.size() - cut));
      BOOST_TEST(require(FileDecoder::open(file)).page_count() == (stated == 2U ? 2U : 3U));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_stream_keeps_a_dictionary_until_its_flags_release_it) {
  StreamBuilder stream;
  const std::uint32_t dictionary = stream.add_global(symbol_dictionary, dictionary_data({}));
  stream.begin_page(small_page);
  stream.end_page();
  Octets first = stream.take();
  const std::size_t first_size = first.size();
  first.resize(first_size + 20, 0xFF);
  add_text_page(stream, {dictionary, true}, 2);
  const Octets second = stream.take();
  add_text_page(stream, {dictionary, false}, 3);
  const Octets third = stream.take();

  StreamDecoder decoder;
  BOOST_TEST(require(decoder.decode_page(first)).coded_octets == first_size);
  const std::size_t held = decoder.retained_memory();
  BOOST_TEST(held > 0U);
  BOOST_TEST((picture_of(decoder.decode_page(second)) == row_of_squares(2)));
  BOOST_TEST(fails_with(decoder.decode_page(OctetView(third).first(third.size() - 11)), ErrorKind::truncated,
                        "end of"));
  BOOST_TEST(decoder.retained_memory() == held);

  StreamDecoder copy = decoder;
  BOOST_TEST((picture_of(decoder.decode_page(third)) == row_of_squares(3)));
  BOOST_TEST(decoder.retained_memory() == 0U);
  BOOST_TEST(fails_with(decoder.decode_page(third), ErrorKind::corrupt, "refers to segment 0"));
  BOOST_TEST((picture_of(copy.decode_page(third)) == row_of_squares(3)));
}

BOOST_AUTO_TEST_CASE(what_is_not_supported_is_refused_by_name) {
  const auto with_segment = [](SegmentType type, const Octets& data, bool global = false) {
    StreamBuilder stream;
    stream.begin_page(small_page);
    global ? stream.add_global(type, data) : stream.add(type, data);
    stream.end_stripe(19);
    return decode_taken(stream);
  };
  const GenericRegionHeader coloured{.region = {.width = 1, .height = 1, .colour = true}};
  BOOST_TEST(fails_with(with_segment(immediate_generic, header_and(coloured)), ErrorKind::unsupported,
                        "colour extension"));
  BOOST_TEST(fails_with(with_segment(colour_palette, {}), ErrorKind::unsupported, "colour extension"));
  BOOST_TEST(fails_with(with_segment(SegmentType{9}, {}), ErrorKind::unsupported, "type 9 is reserved"));
  for (const bool global : {false, true}) {
    BOOST_TEST(
        fails_with(with_segment(extension, {0xA0, 0, 0, 7}, global), ErrorKind::unsupported, "a0000007"));
    BOOST_TEST(with_segment(extension, {0x20, 0, 0, 7}, global).ok());
  }
  BOOST_TEST(fails_with(with_segment(immediate_generic, header_and(GenericRegionHeader{}), true),
                        ErrorKind::corrupt, "belongs to no page"));
}

BOOST_AUTO_TEST_CASE(data_that_contradicts_its_header_is_refused) {
  StreamBuilder stream;
  const auto text_with = [&](const Octets& dictionary, const Octets& text) {
    stream.begin_page(small_page);
    stream.add(immediate_text, text, {{stream.add(symbol_dictionary, dictionary)}});
    return decode_taken(stream);
  };
  const Octets two_instances = text_data({.region = whole_page, .instance_count = 2});
  Octets one_stated = two_instances;
  one_stated.at(22) = 1;
  BOOST_TEST(fails_with(text_with(dictionary_data({}), one_stated), ErrorKind::corrupt,
                        "stated number of symbol inst"));
  BOOST_TEST(fails_with(text_with(header_and(SymbolDictionaryHeader{}), two_instances), ErrorKind::corrupt,
                        "no dictionary has given"));
  Octets none_exported = dictionary_data({});
  none_exported.at(13) = 0;
  BOOST_TEST(
      fails_with(text_with(none_exported, two_instances), ErrorKind::corrupt, "1 symbols are exported"));
  const Octets negative =
      header_and(SymbolDictionaryHeader{.new_count = 1}, arithmetic_numbers({{'h', 1}, {'w', -1}}));
  BOOST_TEST(fails_with(text_with(negative, two_instances), ErrorKind::corrupt, "negative size"));
  BOOST_TEST(fails_with(text_with(dictionary_data({.uses_contexts = true}), two_instances),
                        ErrorKind::corrupt, "no dictionary has retained"));

  stream.begin_page(small_page);
  const std::uint32_t patterns =
      stream.add(pattern_dictionary, pattern_data({.width = 2, .height = 2, .grey_max = 2}));
  stream.add(immediate_halftone,
             halftone_data({.region = whole_page, .grid_width = 2, .grid_height = 2}, 2, 3), {{patterns}});
  BOOST_TEST(fails_with(decode_taken(stream), ErrorKind::corrupt, "grey value 3 has no pattern"));

  stream.begin_page(small_page);
  stream.add_generic({.region = whole_page, .mmr = true}, Bitmap(40, 19, true));
  BOOST_TEST(fails_with(decode_taken(stream), ErrorKind::corrupt, "row 20 of 20"));
}

BOOST_AUTO_TEST_CASE(patterns_of_any_size_tile_a_grid_that_overhangs_its_region) {
  for (const std::uint32_t side : {1, 3, 7, 31, 33, 65, 128}) {
    for (const Combination how : {Combination::bit_or, Combination::bit_xor, Combination::replace}) {
      const auto narrow = static_cast<std::uint8_t>(side);
      const HalftoneRegionHeader header{.region = {200, 9},
                                        .mmr = true,
                                        .combination = how,
                                        .grid_width = 150 / side + 1,
                                        .grid_height = 4,
                                        .grid_x = -256,
                                        .grid_y = -256,
                                        .vector_x = static_cast<std::uint16_t>(256 * side)};
      StreamBuilder stream;
      stream.begin_page({.width = 200, .height = 9});
      const std::uint32_t patterns =
          stream.add(pattern_dictionary,
                     pattern_data({.template_number = 2, .width = narrow, .height = 3, .grey_max = 1}));
      stream.add(immediate_halftone, halftone_data(header, 1), {{patterns}});
      Bitmap expected(200, 9);
      for (std::int64_t row = 0; row < header.grid_height; ++row) {
        expected.draw(Bitmap(header.grid_width * side, 3, true), -1, row * side - 1, how);
      }
      BOOST_TEST((picture_of(decode_taken(stream)) == expected), "side " << side);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test::jbig2
