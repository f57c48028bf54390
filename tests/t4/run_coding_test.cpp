#include "t4/row_fill.hpp"
#include "t4/run_decoder.hpp"
#include "t4/run_encoder.hpp"
#include "tests/support/files.hpp"
#include "tests/t4/pages.hpp"
#include "tests/t4/peer/libtiff_peer.hpp"

using namespace huefax;
using namespace huefax::t4;
using namespace huefax::test;

namespace {

constexpr std::array run_codings{Coding::mh, Coding::mr, Coding::mmr};

// Our strip is libtiff's, octet for octet, and each side reads it.
void check_against_libtiff(const Raster& page, RunEncoding encoding) {
  encoding.end_marker = encoding.coding == Coding::mmr;
  encoding.k = mr_k(page.density().y);
  const Octets ours = require(encode_runs(page, encoding));
  const Octets theirs = libtiff_encode(page, encoding);
  BOOST_TEST((ours == theirs));
  BOOST_TEST(libtiff_decode(tiff_around(ours, page.width(), page.height(), encoding)).same_pixels(page));
  const DecodedRuns decoded = require(decode_runs(theirs, {encoding.coding, encoding.order, page.width()}));
  BOOST_TEST(decoded.raster.same_pixels(page));
  BOOST_TEST(decoded.report.bad_rows == 0U);
}

void check_own_strips(const TiffPage& page) {
  std::uint32_t top = 0;
  for (const Octets& strip : page.strips) {
    const std::uint32_t rows = std::min(page.rows_per_strip, page.raster.height() - top);
    const DecodedRuns decoded =
        require(decode_runs(strip, {page.encoding->coding, page.encoding->order, page.raster.width(), rows}));
    const OctetView expected = page.raster.octets().subspan(top * page.raster.row_octets());
    BOOST_TEST(std::memcmp(decoded.raster.octets().data(), expected.data(), decoded.raster.octets().size()) ==
               0);
    top += rows;
  }
}

struct Streamed {
  Octets pels;
  RunReport report;
};

Streamed decode_in_chunks(Random& random, OctetView data, const RunDecoding& decoding, std::size_t largest) {
  Streamed result;
  const std::size_t row_octets = (decoding.width + 7) / 8;
  RunDecoder decoder = require(RunDecoder::create(decoding, [&]() -> Result<std::span<std::uint8_t>> {
    result.pels.resize(result.pels.size() + row_octets, 0xA5);
    return std::span(result.pels).last(row_octets);
  }));
  bool fed = true;
  while (!data.empty()) {
    const std::size_t size = between(random, 0, std::min(largest, data.size()));
    fed = fed && decoder.feed(data.first(size)).ok();
    data = data.subspan(size);
  }
  BOOST_TEST(fed);
  result.report = require(decoder.finish());
  return result;
}

// The bits from the end of each EOL to the end of the next, counted one at a time.
std::vector<std::size_t> eol_spacings(OctetView data) {
  std::vector<std::size_t> spacings;
  std::size_t zeros = 0;
  std::size_t last = 0;
  for (std::size_t bit = 0; bit < data.size() * 8; ++bit) {
    const bool one = (data[bit / 8] >> bit % 8 & 1) != 0;
    if (one && zeros >= 11) {
      if (last != 0) {
        spacings.push_back(bit - last);
      }
      last = bit;
    }
    zeros = one ? 0 : zeros + 1;
  }
  return spacings;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(run_coding)

BOOST_AUTO_TEST_CASE(every_run_length_of_both_colours_is_coded_as_libtiff_codes_it) {
  constexpr std::uint32_t width = 5300;
  Raster page = require(Raster::create(PixelFormat::bilevel, width, width + 1));
  for (std::uint32_t y = 1; y <= width; ++y) {
    std::ranges::copy(page.row(y - 1), page.row(y).begin());
    invert_pels(page, y, width - y, width - y + 1);
  }
  for (const Coding coding : run_codings) {
    check_against_libtiff(page, {coding});
  }
}

BOOST_AUTO_TEST_CASE(random_pages_agree_with_libtiff_in_every_option) {
  Random random(1);
  for (int round = 0; round < 300; ++round) {
    Raster page =
        random_page(random, between(random, 1, round % 2 == 0 ? 140 : 3000), between(random, 1, 30));
    page.set_density({204, round % 5 == 0 ? 98.0 : 196.0});
    check_against_libtiff(page, {.coding = run_codings.at(round % 3),
                                 .order = static_cast<BitOrder>(between(random, 0, 1)),
                                 .aligned_eols = between(random, 0, 1) == 0});
  }
}

BOOST_AUTO_TEST_CASE(a_row_that_changes_at_every_pel_fits_the_buffers) {
  // libtiff 4.5 cannot read such rows at a multiple of 32 pels.
  Raster page = require(Raster::create(PixelFormat::bilevel, 1720, 4));
  std::ranges::fill(page.row(0), 0xAA);
  std::ranges::fill(page.row(1), 0x55);
  std::ranges::fill(page.row(3), 0xAA);
  for (const Coding coding : run_codings) {
    check_against_libtiff(page, {coding});
  }
}

BOOST_AUTO_TEST_CASE(every_bilevel_corpus_page_agrees_with_libtiff_both_ways, *needs_corpus()) {
  for (const ExpectedPage& expected : bilevel_corpus_pages()) {
    BOOST_TEST_INFO_SCOPE(expected.file);
    const TiffPage page = libtiff_read(expected.file, expected.page);
    check_own_strips(page);
    for (const Coding coding : run_codings) {
      check_against_libtiff(page.raster, {coding});
    }
  }
}

BOOST_AUTO_TEST_CASE(a_white_row_is_eol_then_its_run_then_one_rtc) {
  const Raster page = require(Raster::create(PixelFormat::bilevel, 1728, 1));
  // EOL, 010011011 for 1728, 00110101 for 0, and six EOLs.
  BOOST_TEST(to_hex(require(encode_runs(page, {Coding::mh, BitOrder::msb_first}))) ==
             "0014d9a8008008008008008008");
  // V0, and two EOLs.
  BOOST_TEST(to_hex(require(encode_runs(page, {Coding::mmr, BitOrder::msb_first}))) == "80080080");
}

BOOST_AUTO_TEST_CASE(an_encoder_drained_after_each_row_gives_the_same_octets) {
  Random random(2);
  const Raster page = random_page(random, 500, 40);
  for (const Coding coding : run_codings) {
    RunEncoder encoder(page.width(), {coding});
    Octets drained;
    for (std::uint32_t y = 0; y < page.height(); ++y) {
      encoder.put_row(page.row(y));
      append(drained, encoder.take());
    }
    encoder.finish();
    append(drained, encoder.take());
    BOOST_TEST((drained == require(encode_runs(page, {coding}))));
  }
}

BOOST_AUTO_TEST_CASE(sound_and_damaged_data_decode_alike_in_any_chunks) {
  Random random(3);
  for (int round = 0; round < 1500; ++round) {
    BOOST_TEST_INFO_SCOPE("round " << round);
    const Raster page = random_page(random, between(random, 1, 400), between(random, 1, 25));
    const Coding coding = run_codings.at(round % 3);
    RunDecoding decoding{.coding = coding, .width = page.width()};
    if (round % 5 == 0) {
      decoding.height = page.height();
    }
    Octets data = require(encode_runs(page, {.coding = coding, .end_marker = round % 7 != 0}));
    const bool sound = round % 4 == 0;
    if (!sound) {
      data = damaged(random, data);
    }
    const Streamed streamed = decode_in_chunks(random, data, decoding, round % 2 == 0 ? 1 : 50);
    const auto whole = decode_runs(data, decoding);
    if (!whole) {
      BOOST_TEST((!sound && streamed.report.rows == streamed.report.bad_rows));
      continue;
    }
    BOOST_TEST(std::ranges::equal(streamed.pels, whole->raster.octets()));
    BOOST_TEST(streamed.report.bad_rows == whole->report.bad_rows);
    BOOST_TEST(streamed.report.rows == decoding.height.value_or(whole->raster.height()));
    if (sound) {
      BOOST_TEST(whole->raster.same_pixels(page));
      BOOST_TEST(streamed.report.octets_used == data.size());
    }
  }
}

BOOST_AUTO_TEST_CASE(mmr_of_known_height_says_where_it_ends_with_or_without_eofb) {
  Random random(4);
  const Raster page = random_page(random, 300, 20);
  for (const bool end_marker : {false, true}) {
    Octets data = require(encode_runs(page, {.coding = Coding::mmr, .end_marker = end_marker}));
    const std::size_t size = data.size();
    data.resize(size + 50, 0xFF);
    const DecodedRuns decoded =
        require(decode_runs(data, {.coding = Coding::mmr, .width = 300, .height = 20}));
    BOOST_TEST(decoded.raster.same_pixels(page));
    BOOST_TEST(decoded.report.octets_used == size);
    BOOST_TEST(decoded.report.end_marker == end_marker);
  }
}

BOOST_AUTO_TEST_CASE(a_run_of_nothing_after_a_full_row_does_not_spoil_it) {
  // Five rows of 16 pels. A run of nothing follows the second and the fourth, and a run of 1 the third.
  const Octets page = require(from_hex("00198a003314d4006628e0026a2cc3700198a0020020020020020020"));
  const auto decoded =
      require(t4::decode_runs(page, {.order = t4::BitOrder::msb_first, .width = 16, .height = 5}));
  BOOST_TEST(decoded.report.bad_rows == 1U);
}

BOOST_AUTO_TEST_CASE(a_row_whose_last_code_is_cut_short_is_never_good) {
  // 7 white, 2 black, and then half of the code for 5 white or for 14.
  BOOST_TEST(!decode_runs(Octets{0xFF}, {Coding::mh, BitOrder::msb_first, 14}).ok());

  Random random(5);
  for (int round = 0; round < 150; ++round) {
    const Coding coding = run_codings.at(round % 3);
    const Raster page = random_page(random, 60, 6);
    const Octets data = require(encode_runs(page, {.coding = coding, .end_marker = false}));
    for (std::size_t size = 1; size < data.size(); ++size) {
      const auto cut = decode_runs(OctetView(data).first(size), {.coding = coding, .width = 60, .height = 6});
      BOOST_TEST((!cut || (cut->report.bad_rows > 0 && cut->report.octets_used <= size)));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_file_keeps_its_short_rows_and_whitens_its_missing_ones) {
  // Rows of 8 pels: no EOL, 2 white and 6 black; EOL, 2 white and 3 black; EOL, 8 white.
  const Octets data = require(from_hex("72 00 17 80 06 60"));
  const DecodedRuns decoded = require(decode_runs(data, {Coding::mh, BitOrder::msb_first, 8, 4}));
  BOOST_TEST(to_hex(decoded.raster.octets()) == "3f380000");
  BOOST_TEST(decoded.report.bad_rows == 2U);
  BOOST_TEST(decoded.report.longest_bad_run == 1U);
}

BOOST_AUTO_TEST_CASE(a_page_that_never_ends_stops_at_the_limits) {
  const Octets white_rows(1000, 0xFF);
  BOOST_TEST(
      fails_with(decode_runs(white_rows, {Coding::mmr}, {.max_height = 700}), ErrorKind::over_limit, "700"));
  BOOST_TEST(fails_with(decode_runs(white_rows, {Coding::mmr}, {.max_page_memory = 100'000}),
                        ErrorKind::over_limit, "100000"));
  BOOST_TEST(require(decode_runs(white_rows, {Coding::mmr}, {.max_height = 8000})).raster.height() == 8000U);
}

BOOST_AUTO_TEST_CASE(fill_brings_each_row_to_the_minimum_and_no_further) {
  Random random(5);
  const Raster page = random_page(random, 1728, 60);
  for (const Coding coding : {Coding::mh, Coding::mr}) {
    const Octets bare = require(encode_runs(page, {coding}));
    for (const std::size_t minimum : {0, 48, 144, 288, 576}) {
      const Octets filled = fill_rows(bare, coding == Coding::mr, minimum);
      std::vector<std::size_t> expected = eol_spacings(bare);
      BOOST_REQUIRE(expected.size() == page.height() + 5);
      for (std::size_t& bits : std::span(expected).first(page.height())) {
        bits = std::max(bits, minimum);
      }
      BOOST_TEST(eol_spacings(filled) == expected);
      BOOST_TEST(
          libtiff_decode(tiff_around(filled, page.width(), page.height(), {coding})).same_pixels(page));
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
