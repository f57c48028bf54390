#include "t88/profile/checker.hpp"

#include <boost/test/unit_test.hpp>
#include <functional>
#include <set>

#include "tests/t88/stream_builder.hpp"

namespace huefax::test::jbig2 {

BOOST_AUTO_TEST_SUITE(t88_checker)
using namespace t88;
using enum SegmentType;
using enum Profile;

namespace {

constexpr PageInfo striped_page{.width = 64,
                                .height = 32,
                                .may_refine = true,
                                .auxiliary_buffers = true,
                                .combination_overridden = true,
                                .striped = true,
                                .max_stripe_rows = 32};
constexpr RegionInfo top_stripe{64, 16};
constexpr GenericTemplate ten_pixels = GenericTemplate::nominal(2);
constexpr RefinementTemplate ten_refining{1};

// Each adds segments to the first of a page's two stripes. The last that it adds is the one in question.
using Content = std::function<void(StreamBuilder&)>;

Content generic(GenericRegionHeader header) {
  header.region.width = top_stripe.width;
  header.region.height = top_stripe.height;
  return [=](StreamBuilder& stream) { stream.add_generic(header, Bitmap(64, 16, true)); };
}

Content with_at(std::int8_t x, std::int8_t y, GenericTemplate pixels = ten_pixels) {
  pixels.at[0] = {x, y};
  return generic({.pixels = pixels});
}

Content dictionary(const SymbolDictionaryHeader& header, Squares squares = {}) {
  return [=](StreamBuilder& stream) {
    References inputs;
    if (header.refines) {
      inputs.push_back({stream.add(symbol_dictionary, dictionary_data({.pixels = ten_pixels}))});
    }
    stream.add(symbol_dictionary, dictionary_data(header, squares), inputs);
  };
}

Content text(TextRegionHeader header) {
  header.region = top_stripe;
  header.instance_count = 2;
  return [=](StreamBuilder& stream) {
    const Octets symbols = dictionary_data({.huffman = header.huffman, .pixels = ten_pixels});
    stream.add(immediate_text, text_data(header), {{stream.add(symbol_dictionary, symbols)}});
  };
}

Content patterns(const PatternDictionaryHeader& header) {
  return [=](StreamBuilder& stream) { stream.add(pattern_dictionary, pattern_data(header)); };
}

// Two planes, on a grid of 8 columns.
Content halftone(HalftoneRegionHeader header) {
  header.region = top_stripe;
  header.grid_width = 8;
  header.grid_height = std::max(header.grid_height, 2U);
  return [=](StreamBuilder& stream) {
    const Octets four = pattern_data({header.mmr, header.template_number, 8, 8, 3});
    stream.add(immediate_halftone, halftone_data(header, 2), {{stream.add(pattern_dictionary, four)}});
  };
}

// Auxiliary buffers of half the page each, which are then refined unless `kept`.
Content buffers(int count, bool kept, RefinementRegionHeader header = {}) {
  header.region = top_stripe;
  return [=](StreamBuilder& stream) {
    const Bitmap black(64, 16, true);
    for (int made = 0; made < count; ++made) {
      const std::uint32_t buffer =
          stream.add(intermediate_generic, generic_data({.region = top_stripe, .pixels = ten_pixels}, black));
      if (!kept) {
        stream.add(immediate_refinement, refinement_data(header, black, black), {{buffer}});
      }
    }
  };
}

Content both(const Content& first, const Content& second) {
  return [=](StreamBuilder& stream) {
    first(stream);
    second(stream);
  };
}

StreamReport check_page(const Content& content, const PageInfo& page = striped_page,
                        std::uint32_t last_row = 15) {
  StreamBuilder stream;
  stream.begin_page(page);
  content(stream);
  stream.end_stripe(last_row);
  stream.end_page();
  StreamReport report = check_stream(stream.file());
  BOOST_REQUIRE_MESSAGE(report.damage.empty(), (report.damage.empty() ? "" : report.damage[0].message));
  return report;
}

std::vector<int> broken_rows(const StreamReport& report, Profile profile) {
  std::vector<int> rows;
  for (const Breach& breach : report.verdict(profile).breaches) {
    rows.push_back(static_cast<int>(breach.row));
  }
  BOOST_TEST(report.verdict(profile).met == rows.empty());
  return rows;
}

struct RowCase {
  Profile profile;
  std::vector<int> rows;
  Content breaking;
  Content keeping;  // as like it as the profile allows
};

std::vector<RowCase> row_cases() {
  const GenericTemplate twelve = GenericTemplate::nominal(0, true);
  const Content mmr = generic({.mmr = true});
  const Content arithmetic = generic({.pixels = ten_pixels});
  const Content huffman_text = text({.huffman = true});
  const Content plain_halftone = halftone({.mmr = true});
  const Content thirteen = generic({.pixels = GenericTemplate::nominal(1)});
  const Content refining = dictionary({.refines = true, .refinement = ten_refining});
  const auto squares = [](std::uint32_t count) { return dictionary({.huffman = true}, {count, 256}); };
  return {
      {base, {1}, arithmetic, mmr},
      {lower_arithmetic, {1}, mmr, arithmetic},
      {upper_huffman, {1}, patterns({false, 2, 4, 4}), patterns({true, 0, 4, 4})},
      {medium_arithmetic, {2, 3}, thirteen, generic({.pixels = GenericTemplate::nominal(3)})},
      {medium_mixed, {2, 3}, generic({}), thirteen},
      {medium_mixed, {2, 3}, generic({.pixels = twelve}), mmr},
      {medium_mixed, {2, 3}, dictionary({}), dictionary({.pixels = GenericTemplate::nominal(1)})},
      {graphic_arts, {2, 3}, generic({}), generic({.pixels = twelve})},
      {lower_arithmetic, {4, 5}, with_at(3, -1), with_at(-127, 0)},
      {medium_arithmetic, {4, 5}, with_at(-128, 0), with_at(2, -1)},
      {medium_mixed, {4, 5}, with_at(0, -16), with_at(127, -15)},
      {medium_mixed, {4, 5}, patterns({false, 2, 128, 1}), patterns({false, 2, 127, 1})},
      {graphic_arts, {4, 5}, with_at(0, -32, twelve), with_at(-128, -31, twelve)},
      {medium_arithmetic, {6}, generic({.typical_prediction = true, .pixels = ten_pixels}), arithmetic},
      {lower_arithmetic, {7}, text({.refines = true, .refinement = ten_refining}), text({})},
      {medium_arithmetic,
       {8, 9},
       text({.refines = true}),
       text({.refines = true, .refinement = ten_refining})},
      {medium_mixed,
       {10, 11},
       text({.refines = true, .refinement = {0, {{{-2, -1}, {-1, -1}}}}}),
       text({.refines = true})},
      {medium_arithmetic, {13}, buffers(1, true), arithmetic},
      {medium_mixed,
       {13, 14},
       buffers(3, true),
       both(buffers(3, false, {.typical_prediction = true}), buffers(2, true))},
      {medium_arithmetic, {1, 15}, dictionary({.huffman = true}), dictionary({.pixels = ten_pixels})},
      {upper_huffman,
       {1, 15},
       dictionary({.pixels = ten_pixels}),
       dictionary({.huffman = true, .tables = {5, 3}})},
      {base, {16}, dictionary({.huffman = true, .tables = {.height = 5}}), dictionary({.huffman = true})},
      {base,
       {16},
       text({.huffman = true, .tables = {.delta_s = 9}}),
       text({.huffman = true, .log_strip_size = 3})},
      {graphic_arts, {17}, dictionary({}), generic({.typical_prediction = true, .pixels = twelve})},
      {base, {17, 18}, squares(127), squares(126)},
      {base, {17, 18}, both(squares(64), squares(63)), both(squares(63), squares(63))},
      {lower_arithmetic, {7, 20}, refining, dictionary({.pixels = ten_pixels})},
      {medium_arithmetic,
       {20},
       dictionary({.refines = true, .refinement = ten_refining}, {.aggregated = 2}),
       refining},
      {base, {21}, patterns({true, 0, 4, 4}), mmr},
      {upper_huffman,
       {21, 22},
       halftone({.mmr = true, .grid_height = 141}),
       halftone({.mmr = true, .grid_height = 140})},
      {medium_mixed,
       {21, 22},
       halftone({.template_number = 2, .skips = true}),
       halftone({.template_number = 2, .vector_x = 1000, .vector_y = 700})},
      {base, {25}, text({.huffman = true, .transposed = true}), huffman_text},
      {lower_arithmetic, {26}, text({.corner = Corner::top_left}), text({})},
      {base, {27}, both(huffman_text, mmr), both(huffman_text, huffman_text)},
      {lower_arithmetic, {27}, both(arithmetic, text({})), both(arithmetic, arithmetic)},
      {medium_mixed,
       {30},
       text({.default_pixel = true}),
       both(mmr, text({.corner = Corner::top_right, .transposed = true}))},
      {upper_huffman, {31}, halftone({.mmr = true, .default_pixel = true}), plain_halftone},
      {base,
       {32},
       generic({.region = {.combination = Combination::replace}, .mmr = true}),
       generic({.region = {.combination = Combination::bit_xor}, .mmr = true})},
      {medium_mixed,
       {33},
       text({.combination = Combination::bit_and}),
       text({.combination = Combination::bit_xor})},
      {upper_huffman,
       {34},
       halftone({.mmr = true, .combination = Combination::bit_xnor}),
       halftone({.mmr = true, .combination = Combination::bit_xor})},
  };
}

}  // namespace

BOOST_AUTO_TEST_CASE(each_row_that_a_stream_can_break_is_found_where_it_is_broken) {
  std::set<int> seen;
  const auto expect = [&](const StreamReport& report, Profile profile, const std::vector<int>& rows) {
    BOOST_TEST(broken_rows(report, profile) == rows, boost::test_tools::per_element());
    seen.insert(rows.begin(), rows.end());
  };
  for (const RowCase& row : row_cases()) {
    BOOST_TEST_CONTEXT("profile " << number_of(row.profile) << ", row " << row.rows.back()) {
      const StreamReport report = check_page(row.breaking);
      expect(report, row.profile, row.rows);
      const SegmentSummary& culprit = report.segments.at(report.segments.size() - 3);
      for (const Breach& breach : report.verdict(row.profile).breaches) {
        BOOST_TEST(breach.segment == culprit.header.number);
        BOOST_TEST(breach.offset == culprit.offset);
      }
      expect(check_page(row.keeping), row.profile, {});
    }
  }
  // Only a refinement region has TPGR, and in profile 4 it can have no buffer to refine.
  expect(check_page(buffers(1, false, {.typical_prediction = true, .pixels = ten_refining})),
         medium_arithmetic, {12, 13});

  const Content nothing = [](StreamBuilder&) {};
  PageInfo black = striped_page;
  black.default_pixel = true;
  expect(check_page(nothing, black), medium_mixed, {29});
  expect(check_page(nothing, black), graphic_arts, {});
  for (const Profile profile : all_profiles) {
    expect(check_page(nothing, striped_page, 31), profile, {27, 28});
    expect(check_page(nothing, striped_page, 30), profile, {});
  }
  // Rows 19, 23 and 24 allow every value wherever their function is allowed at all.
  seen.insert({19, 23, 24});
  BOOST_TEST(seen.size() == std::size_t{row_count});
}

BOOST_AUTO_TEST_CASE(a_breach_counts_its_segments_and_gives_the_first_reason) {
  const StreamReport report = check_page(both(with_at(3, -9), both(with_at(2, -1), with_at(4, -2))));
  const Breach& breach = report.verdict(lower_arithmetic).breaches.at(1);
  BOOST_TEST(breach.count == 2U);
  BOOST_TEST(breach.segment == 1U);
  BOOST_TEST(breach.reason == "an AT pixel is at (3, -9), beyond 127 columns or 0 rows above");
}

BOOST_AUTO_TEST_CASE(dictionary_memory_follows_the_formula_and_the_retention_flags) {
  BOOST_TEST(check_page(generic({})).dictionary_memory == 0U);
  // 33 pixels round up to 64.
  BOOST_TEST(check_page(dictionary({.huffman = true}, {3, 33})).dictionary_memory ==
             8192U + 3 * (32 + 8 * 33));
  BOOST_TEST(check_page(dictionary({.refines = true})).dictionary_memory ==
             8192U + 1024 + 8192 + 2 * (32 + 4 * 4));
  BOOST_TEST(check_page(patterns({false, 0, 5, 6, 9})).dictionary_memory ==
             8192U + 65536 + 10 * (32 + 4 * 6));

  const auto two_pages = [](bool global, bool retained) {
    StreamBuilder stream;
    const Octets symbol = dictionary_data({.huffman = true}, {.side = 32});
    for (int page = 0; page < 2; ++page) {
      stream.begin_page(striped_page);
      const std::uint32_t number =
          global ? stream.add_global(symbol_dictionary, symbol) : stream.add(symbol_dictionary, symbol);
      stream.add(immediate_text, text_data({.region = top_stripe, .instance_count = 1}),
                 {{number, retained}});
      stream.end_page();
    }
    return check_stream(stream.file()).dictionary_memory - 8192;
  };
  BOOST_TEST(two_pages(true, true) == 2 * 160U);
  BOOST_TEST(two_pages(true, false) == 160U);
  BOOST_TEST(two_pages(false, true) == 160U);
}

BOOST_AUTO_TEST_CASE(segments_and_pages_are_listed_with_or_without_a_file_header) {
  StreamBuilder stream;
  stream.add_global(profiles, Octets{0, 0, 0, 2, 0, 0, 1, 1, 0, 0, 1, 2});
  stream.add_global(extension, Octets{0x20, 0, 0, 0, 'B', 'y', 0, 'm', 0x1B, 0xE9, 0, 0});
  PageInfo info{
      .width = 64, .height = not_yet_known, .lossless = true, .striped = true, .max_stripe_rows = 20};
  info.set_density({204, 98});
  stream.begin_page(info);
  stream.end_stripe(9);
  stream.end_stripe(29);
  stream.end_page();
  const StreamReport file = check_stream(stream.file());
  const StreamReport bare = check_stream(stream.take());
  BOOST_TEST(file.file.has_value());
  BOOST_TEST(!bare.file.has_value());
  BOOST_TEST(file.segments.at(0).offset == 13U);
  BOOST_TEST(bare.segments.at(0).data_offset == 11U);
  for (const StreamReport& report : {file, bare}) {
    BOOST_TEST((report.declared_profiles == std::vector<std::uint32_t>{0x101, 0x102}));
    BOOST_TEST(report.segments.at(1).detail == "comment, By: m??");
    BOOST_TEST(report.segments.at(2).detail ==
               "64 x unknown, 204 x 98 dpi, lossless, stripes of up to 20 rows");
    const PageSummary& page = report.pages.at(0);
    BOOST_TEST(page.height == 30U);
    BOOST_TEST(page.stripes == 2U);
    BOOST_TEST(page.tallest_stripe == 20U);
    BOOST_TEST(page.coded_octets == 30U + 15 + 15 + 11);
    BOOST_TEST(report.verdict(base).met);
  }
}

BOOST_AUTO_TEST_CASE(damage_meets_no_profile_and_what_follows_it_is_still_checked) {
  StreamBuilder stream;
  stream.begin_page(striped_page);
  stream.add(immediate_generic, header_and(GenericRegionHeader{.region = top_stripe, .mmr = true}));
  stream.end_stripe(15);
  stream.end_page();
  stream.add_global(code_table, {});
  stream.begin_page(striped_page);
  const std::uint32_t arithmetic =
      stream.add_generic({.region = top_stripe, .pixels = ten_pixels}, Bitmap(64, 16));
  stream.end_stripe(15);
  stream.end_page();
  const StreamReport report = check_stream(stream.file());
  BOOST_REQUIRE(report.damage.size() == 2U);
  BOOST_TEST(
      report.damage[0].message.starts_with("page 1: segment 1 (immediate generic region): the MMR data"));
  BOOST_TEST(report.damage[1].message == "segment 4 (code table): the code table ends early");
  BOOST_TEST(report.verdict(upper_huffman).breaches.at(0).segment == arithmetic);
  BOOST_TEST(report.verdict(medium_mixed).breaches.empty());
  BOOST_TEST(!report.verdict(medium_mixed).met);
  BOOST_TEST(!check_stream({}).verdict(base).met);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test::jbig2
