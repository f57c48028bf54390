#include <boost/test/unit_test.hpp>

#include "os/thread_pool.hpp"
#include "t82/codec.hpp"
#include "t82/decoder.hpp"
#include "t82/encoder.hpp"
#include "tests/support/bit_planes.hpp"
#include "tests/support/instruction_sets.hpp"
#include "tests/support/jbigkit.hpp"
#include "tests/support/require.hpp"

namespace huefax::t82 {
namespace {

using test::fails_with;
using test::pick;
using test::require;

Raster random_page(std::uint32_t width, std::uint32_t height, unsigned seed = 1) {
  std::mt19937 random(seed);
  Raster page = require(Raster::create(PixelFormat::bilevel, width, height));
  std::ranges::copy(test::random_plane(random, width, height), page.octets().begin());
  return page;
}

// A BIE with this header, and these octets after it.
Octets bie_of(const Header& header, std::string_view hex) {
  Octets bie;
  append_header(bie, header);
  append(bie, require(from_hex(hex)));
  return bie;
}

// A page as a T.85 sender streams it: of unknown length, with NEWLEN and `ending` after the last stripe.
Octets with_late_length(const Raster& page, std::string_view ending, std::uint32_t stripe_rows = 128) {
  Octets bie = require(encode(page, {.stripe_rows = stripe_rows, .variable_length = true}));
  std::fill_n(bie.begin() + 8, 4, 0xFF);
  append_marker(bie, Marker::newlen);
  append_big_endian(bie, page.height(), 4);
  append(bie, require(from_hex(ending)));
  return bie;
}

constexpr Header two_stripes{.width = 16, .height = 8, .stripe_rows = 4, .max_at_x = 8};
constexpr Header open_ended{.width = 16, .height = 0xFFFF'FFFF, .stripe_rows = 4, .options = option::vlength};

}  // namespace

BOOST_AUTO_TEST_SUITE(streams)

BOOST_AUTO_TEST_CASE(a_length_given_after_the_last_stripe_cuts_the_page_whatever_follows) {
  for (const std::uint32_t height : {1, 127, 128, 129, 256}) {
    const Raster page = random_page(50, height);
    for (const char* ending : {"", "ff02", "ff03", "ff02 0000", "0000", "ff02 ff0700000001aa ffa9"}) {
      BOOST_TEST(require(decode(with_late_length(page, ending))).same_pixels(page), height << " " << ending);
    }
    BOOST_TEST(require(decode(with_late_length(page, "ff02", 0xFFFF'FFFF))).same_pixels(page));
  }
}

BOOST_AUTO_TEST_CASE(a_stripe_that_newlen_may_shorten_is_held_back) {
  const Octets bie = with_late_length(random_page(50, 200), "ff02");
  Decoder decoder;
  require(decoder.feed(OctetView(bie).first(bie.size() - 8)));
  BOOST_TEST(decoder.rows_ready() == 128);
  require(decoder.feed(OctetView(bie).last(8)));
  require(decoder.finish());
  BOOST_TEST(decoder.rows_ready() == 200);
}

BOOST_AUTO_TEST_CASE(the_decoder_says_where_the_image_ended) {
  Decoder decoder;
  BOOST_TEST(require(decoder.feed(bie_of(two_stripes, "ff02 ff02 ffa9 0000"))) == Header::size + 6);
  BOOST_TEST(decoder.parser().size() == Header::size + 4);
  BOOST_TEST(to_hex(decoder.parser().trailer()) == "ffa9");
}

BOOST_AUTO_TEST_CASE(stripes_of_one_row_come_back) {
  const Raster page = random_page(333, 200);
  for (const bool resets : {false, true}) {
    const Octets bie = require(encode(page, {.stripe_rows = 1, .at_offsets = {7}, .reset_stripes = resets}));
    BOOST_TEST(require(decode(bie)).same_pixels(page));
  }
}

BOOST_AUTO_TEST_CASE(padding_bits_do_not_reach_the_coder) {
  const Raster page = random_page(50, 200);
  Raster dirty = page;
  for (std::uint32_t y = 0; y < dirty.height(); ++y) {
    dirty.row(y).back() |= static_cast<std::uint8_t>(y % 64);
  }
  BOOST_TEST((require(encode(dirty)) == require(encode(page))));
}

BOOST_AUTO_TEST_CASE(threads_and_instruction_sets_change_no_octet) {
  test::jbigkit::Planes planes{2500, 140};
  std::mt19937 random(2);
  for (int plane = 0; plane < 5; ++plane) {
    planes.rows.push_back(test::random_plane(random, planes.width, planes.height));
  }
  os::ThreadPool pool(3);
  for (const bool two_line : {false, true}) {
    const Options options{
        .order = Order::stripe_interleave, .two_line_template = two_line, .at_offsets = {5, 99}};
    const Octets bie = require(encode_planes(planes.views(), planes.width, options));
    BOOST_TEST((require(test::jbigkit::decode(bie)) == planes));
    test::for_each_instruction_set([&](const char* name) {
      BOOST_TEST((require(encode_planes(planes.views(), planes.width, options, pool.executor())) == bie),
                 name);
    });
    const std::vector<Raster> decoded = require(decode_planes(bie, {}, pool.executor()));
    for (std::size_t plane = 0; plane < planes.rows.size(); ++plane) {
      BOOST_TEST(std::ranges::equal(decoded.at(plane).octets(), planes.rows[plane]));
    }
  }
}

BOOST_AUTO_TEST_CASE(the_coded_sizes_of_the_planes_add_up_to_the_image) {
  const std::array pages{random_page(100, 300, 1), random_page(100, 300, 2)};
  const std::array planes{pages[0].octets(), pages[1].octets()};
  BOOST_TEST(require(encode_planes(planes, 100, {.at_offsets = {0, 9}})).size() ==
             Header::size + require(coded_size(planes[0], 100)) +
                 require(coded_size(planes[1], 100, {.at_offsets = {9}})));
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(faults)

BOOST_AUTO_TEST_CASE(a_bad_header_is_refused_with_the_cause) {
  struct Case {
    std::size_t octet;
    std::uint8_t value;
    ErrorKind kind;
    const char* words;
  };
  for (const Case& bad :
       {Case{0, 1, ErrorKind::corrupt, "beyond its last layer"},
        Case{1, 3, ErrorKind::unsupported, "progressive"}, Case{2, 0, ErrorKind::corrupt, "empty image"},
        Case{2, 37, ErrorKind::unsupported, "37 planes"}, Case{3, 1, ErrorKind::corrupt, "reserved bits"},
        Case{4, 1, ErrorKind::over_limit, "16777232 x 8"}, Case{7, 0, ErrorKind::corrupt, "empty image"},
        Case{8, 1, ErrorKind::over_limit, "16 x 16777224"}, Case{11, 0, ErrorKind::corrupt, "empty image"},
        Case{15, 0, ErrorKind::corrupt, "0 rows a stripe"},
        Case{16, 128, ErrorKind::corrupt, "AT offset of 128"}}) {
    Octets bie = bie_of(two_stripes, "ff02 ff02");
    bie[bad.octet] = bad.value;
    BOOST_TEST(fails_with(decode(bie), bad.kind, bad.words));
  }
  const Octets two_planes = bie_of({.planes = 2, .width = 1, .height = 1, .stripe_rows = 1}, "ff02 ff02");
  BOOST_TEST(fails_with(decode(two_planes), ErrorKind::unsupported, "2 planes, not one"));
}

BOOST_AUTO_TEST_CASE(a_bad_marker_segment_is_refused_with_the_cause) {
  const auto corrupt = [](const Header& header, std::string_view hex, std::string_view words) {
    return fails_with(decode(bie_of(header, hex)), ErrorKind::corrupt, words);
  };
  BOOST_TEST(corrupt(two_stripes, "ff02 12 ff04", "aborted the JBIG image in stripe 1"));
  BOOST_TEST(corrupt(two_stripes, "ff01", "marker FF 01"));
  BOOST_TEST(corrupt(two_stripes, "ff06 00000000 02 00", "offset 2"));
  BOOST_TEST(corrupt(two_stripes, "ff06 00000000 09 00", "MX is 8"));
  BOOST_TEST(corrupt(two_stripes, "ff06 00000000 00 01", "1 rows up"));
  BOOST_TEST(corrupt(two_stripes, "ff06 00000004 08 00", "row 4 of a stripe"));
  BOOST_TEST(corrupt(two_stripes, "ff06 00000002 08 00 ff06 00000001 07 00", "outside 2 to 3"));
  BOOST_TEST(corrupt(two_stripes, "ff05 00000004", "does not set VLENGTH"));
  BOOST_TEST(corrupt(open_ended, "ff05 00000000", "height of 0"));
  BOOST_TEST(corrupt(open_ended, "ff05 00000009 ff05 0000000a", "outside 1 to 9"));
  BOOST_TEST(corrupt(open_ended, "ff02 ff02 ff05 00000003", "outside 4 to"));
}

BOOST_AUTO_TEST_CASE(every_cut_of_an_image_is_reported_as_truncated) {
  const Octets bie =
      require(encode(random_page(60, 40), {.stripe_rows = 16, .at_offsets = {4}, .comment = {1, 2}}));
  for (std::size_t size = 0; size < bie.size(); ++size) {
    BOOST_TEST(fails_with(decode(OctetView(bie).first(size)), ErrorKind::truncated, "ends"), size);
  }
  BOOST_TEST(fails_with(decode(bie_of(open_ended, "ff02 ff02")), ErrorKind::truncated, "8 rows complete"));
  BOOST_TEST(fails_with(decode(bie_of(two_stripes, "ff02 ff02 ff07 ffffffff 00")), ErrorKind::truncated,
                        "within a marker segment"));
}

BOOST_AUTO_TEST_CASE(a_stream_without_end_meets_the_limits) {
  const auto fed_for_ever = [](std::string_view hex, const Limits& limits) {
    Decoder decoder(limits);
    Result<std::size_t> fed = decoder.feed(bie_of(open_ended, ""));
    const Octets piece = require(from_hex(hex));
    for (int round = 0; fed && round < 2000; ++round) {
      fed = decoder.feed(piece);
    }
    BOOST_TEST(decoder.rows_ready() <= limits.max_height);
    return fed;
  };
  BOOST_TEST(fails_with(fed_for_ever("ff02", {.max_height = 100}), ErrorKind::over_limit, "16 x 104"));
  BOOST_TEST(fails_with(fed_for_ever("ff02", {.max_page_memory = 100}), ErrorKind::over_limit, "100 octets"));
  for (const char* piece : {"12", "ff00", "ff06 00000000 00 00", "ff07 00000001 00"}) {
    BOOST_TEST(
        fails_with(fed_for_ever(piece, {.max_coded_page = 1000}), ErrorKind::over_limit, "1000 octets"));
  }
}

BOOST_AUTO_TEST_CASE(damaged_coded_data_gives_the_same_wrong_pixels_as_jbigkit) {
  int compared = 0;
  for (unsigned seed = 0; seed < 100; ++seed) {
    std::mt19937 random(seed);
    const Options options{.two_line_template = seed % 2 == 0, .typical_prediction = seed % 4 < 2};
    Octets bie = require(encode(random_page(pick(random, 50, 400), 100, seed), options));
    const std::size_t at = pick(random, Header::size, static_cast<std::uint32_t>(bie.size() - 3));
    if (bie[at - 1] != escape && bie[at] != escape) {
      bie[at] = static_cast<std::uint8_t>(pick(random, 0, 254));
    }
    const Raster page = require(decode(bie));
    if (const Result<test::jbigkit::Planes> peer = test::jbigkit::decode(bie)) {  // it refuses some
      BOOST_TEST(std::ranges::equal(page.octets(), peer->rows.at(0)), "seed " << seed);
      ++compared;
    }
  }
  BOOST_TEST(compared > 30);
}

BOOST_AUTO_TEST_CASE(any_damage_gives_an_image_within_the_limits_or_an_error) {
  const Limits limits{.max_width = 500, .max_height = 500};
  const Raster page = random_page(90, 50);
  int decoded = 0;
  for (unsigned seed = 0; seed < 3000; ++seed) {
    std::mt19937 random(seed);
    Octets bie =
        require(encode_planes(std::array{page.octets(), page.octets()}, page.width(),
                              {.order = seed % 2 == 0 ? Order::stripe_interleave : Order::plane_interleave,
                               .stripe_rows = 20,
                               .at_offsets = {70},
                               .variable_length = true}));
    for (std::uint32_t count = pick(random, 1, 3); count > 0; --count) {
      const auto at =
          bie.begin() + pick(random, 0, seed % 3 == 0 ? 27 : static_cast<std::uint32_t>(bie.size() - 1));
      const auto value = static_cast<std::uint8_t>(random());
      if (pick(random, 0, 1) == 0) {
        *at = value;
      } else {
        bie.insert(at, {escape, static_cast<std::uint8_t>(pick(random, 2, 7)), 0, 0, 0,
                        static_cast<std::uint8_t>(value % 64)});
      }
    }
    const Result<std::vector<Raster>> planes = decode_planes(bie, limits);
    decoded += planes ? 1 : 0;
    BOOST_REQUIRE(planes ? planes->at(0).width() <= 500 && planes->at(0).height() <= 500
                         : planes.error().kind != ErrorKind::invalid_argument);
  }
  BOOST_TEST(decoded > 300);
}

BOOST_AUTO_TEST_CASE(impossible_requests_are_refused_with_the_cause) {
  const auto invalid = [](const auto& result, std::string_view words) {
    return fails_with(result, ErrorKind::invalid_argument, words);
  };
  BOOST_TEST(invalid(Encoder::create(8, 8, 37), "37 planes"));
  BOOST_TEST(invalid(Encoder::create(8, 8, 1, {.stripe_rows = 0}), "0 rows a stripe"));
  BOOST_TEST(
      invalid(Encoder::create(8, 8, 1, {.two_line_template = true, .at_offsets = {4}}), "outside 5 to 127"));
  BOOST_TEST(invalid(Encoder::create(8, 8, 1, {.at_offsets = {3, 3}}), "2 AT offsets"));
  BOOST_TEST(invalid(encode(require(Raster::create(PixelFormat::grey8, 1, 1))), "bilevel"));

  Encoder encoder = require(Encoder::create(8, 2, 1));
  Octets rows(3);
  BOOST_TEST(invalid(encoder.move_at(0, 3), "AT offset of 3"));
  BOOST_TEST(invalid(encoder.put(std::array{OctetView(rows)}), "at most 2"));
  BOOST_TEST(invalid(encoder.finish(), "only 0 of 2 rows"));
  BOOST_TEST(invalid(Decoder().read(std::array{std::span(rows)}), "at most 0"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::t82
