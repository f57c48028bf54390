#include "t4/jpeg.hpp"

#include <cmath>

#include "t4/libjpeg_session.hpp"
#include "tests/t4/pages.hpp"

using namespace huefax;
using namespace huefax::t4;
using namespace huefax::test;

namespace {

using Colour = std::array<std::uint8_t, 3>;

Raster painted(std::uint32_t width, std::uint32_t height, const auto& colour_at) {
  Raster page = require(Raster::create(PixelFormat::rgb8, width, height));
  for (std::uint32_t y = 0; y < height; ++y) {
    for (std::uint32_t x = 0; x < width; ++x) {
      std::ranges::copy(colour_at(x, y), &page.row(y)[3 * std::size_t{x}]);
    }
  }
  return page;
}

Raster flat(Colour colour) {
  return painted(32, 32, [&](std::uint32_t, std::uint32_t) { return colour; });
}

Raster ramps(std::uint32_t width, std::uint32_t height) {
  return painted(width, height, [](std::uint32_t x, std::uint32_t y) {
    return Colour{static_cast<std::uint8_t>(70 + x), static_cast<std::uint8_t>(80 + y), 120};
  });
}

int worst_difference(OctetView one, OctetView other) {
  BOOST_REQUIRE(one.size() == other.size());
  int worst = 0;
  for (std::size_t at = 0; at < one.size(); ++at) {
    worst = std::max(worst, std::abs(one[at] - other[at]));
  }
  return worst;
}

Octets coded(const Raster& page, const JpegEncoding& encoding = {}) {
  return require(encode_jpeg(page, encoding)).octets;
}

// The first pixel's samples, as libjpeg alone reads them.
Colour first_samples(const Octets& stream) {
  Octets row(3 * std::size_t{require(outline_jpeg(stream)).width});
  LibjpegSession<jpeg_decompress_struct> session;
  require(session.run([&](jpeg_decompress_struct& state) {
    jpeg_create_decompress(&state);
    jpeg_mem_src(&state, stream.data(), stream.size());
    jpeg_read_header(&state, TRUE);
    state.out_color_space = state.jpeg_color_space;
    jpeg_start_decompress(&state);
    JSAMPROW place = row.data();
    jpeg_read_scanlines(&state, &place, 1);
  }));
  return {row[0], row[1], row[2]};
}

// What another sender makes with libjpeg's defaults: JFIF, components 1 to 3, and no G3FAX entry.
Octets foreign_stream(Colour codes, int restart_rows, bool progressive = false) {
  Raster samples = painted(32, 64, [&](std::uint32_t, std::uint32_t) { return codes; });
  Octets stream(8192);
  unsigned char* start = stream.data();
  unsigned long size = stream.size();
  LibjpegSession<jpeg_compress_struct> session;
  require(session.run([&](jpeg_compress_struct& state) {
    jpeg_create_compress(&state);
    jpeg_mem_dest(&state, &start, &size);
    state.image_width = samples.width();
    state.image_height = samples.height();
    state.input_components = 3;
    state.in_color_space = JCS_YCbCr;
    jpeg_set_defaults(&state);
    jpeg_set_quality(&state, 100, TRUE);
    state.restart_in_rows = restart_rows;
    if (progressive) {
      jpeg_simple_progression(&state);
    }
    jpeg_start_compress(&state, TRUE);
    for (std::uint32_t y = 0; y < samples.height(); ++y) {
      JSAMPROW row = samples.row(y).data();
      jpeg_write_scanlines(&state, &row, 1);
    }
    jpeg_finish_compress(&state);
  }));
  stream.resize(size);
  return stream;
}

Octets with_height(Octets stream, std::uint32_t height) {
  const std::size_t at = require(outline_jpeg(stream)).height_at;
  stream[at] = static_cast<std::uint8_t>(height >> 8);
  stream[at + 1] = static_cast<std::uint8_t>(height);
  return stream;
}

constexpr Colour white{255, 255, 255};
constexpr Colour white_codes{255, 128, 96};  // T.42 6.2.1.3

}  // namespace

BOOST_AUTO_TEST_SUITE(jpeg)

BOOST_AUTO_TEST_CASE(the_fax_entries_follow_soi_and_come_back) {
  const JpegHeader header{.dpi = 300, .gamut = t42::Gamut{}, .illuminant = t42::Illuminant{}};
  const Octets stream = coded(flat(white), {header});
  BOOST_TEST(to_hex(OctetView(stream).first(52)) ==
             "ffd8"
             "ffe1000c47334641580007ca012c"
             "ffe1001447334641580100000064008000aa006000c8"
             "ffe1000c47334641580200443530");
  // SOF0: 8 bits, 32 by 32, and components 0, 1 and 2 sampled 2x2, 1x1 and 1x1.
  BOOST_TEST(to_hex(stream).find("ffc00011080020002003002200011101021101") != std::string::npos);
  BOOST_TEST((require(outline_jpeg(stream)).header == header));
  BOOST_TEST(is_fax_jpeg(stream));
  BOOST_TEST((require(decode_jpeg(stream)).raster.density() == Density{300, 300}));
}

BOOST_AUTO_TEST_CASE(the_samples_are_cielab_and_white_is_exact_at_any_quality) {
  for (const int quality : {20, 75, 90}) {
    const Octets stream = coded(flat(white), {.quality = quality});
    BOOST_TEST(first_samples(stream) == white_codes);
    BOOST_TEST(require(decode_jpeg(stream)).raster.same_pixels(flat(white)));
  }
  // sRGB's red is L* 54.3, a* 80.8, b* 69.9 under D50.
  BOOST_TEST(first_samples(coded(flat({255, 0, 0}))) == (Colour{138, 249, 185}));
}

BOOST_AUTO_TEST_CASE(a_smooth_page_returns_closely_at_any_size) {
  Random random(1);
  for (int round = 0; round < 30; ++round) {
    const Raster page = ramps(between(random, 1, 100), between(random, 1, 100));
    const JpegEncoding encoding{{.subsampled = round % 2 == 0}, 90, round % 3 == 0};
    const DecodedJpeg decoded = require(decode_jpeg(coded(page, encoding)));
    BOOST_TEST(worst_difference(decoded.raster.octets(), page.octets()) <= 6);
    BOOST_TEST((decoded.outline.header == encoding.header));
    BOOST_TEST(decoded.bad_rows == 0U);
  }
}

BOOST_AUTO_TEST_CASE(a_grey_page_has_one_component) {
  const Raster grey = require(decode_jpeg(coded(flat({119, 119, 119}), {{.colour = false}}))).raster;
  BOOST_TEST((grey.format() == PixelFormat::grey8));
  BOOST_TEST(grey.row(5)[5] == 119);
}

BOOST_AUTO_TEST_CASE(blue_is_clipped_unless_the_range_is_widened) {
  const Raster blue = flat({0, 0, 255});
  BOOST_TEST(require(encode_jpeg(blue, {})).clipping.worst > 30);
  const EncodedJpeg wide = require(encode_jpeg(blue, {{.gamut = t42::srgb_gamut}}));
  BOOST_TEST(wide.clipping.pixels == 0U);
  BOOST_TEST(worst_difference(require(decode_jpeg(wide.octets)).raster.octets(), blue.octets()) <= 8);
}

BOOST_AUTO_TEST_CASE(a_stream_with_libjpegs_defaults_is_still_read_as_cielab) {
  const Octets stream = foreign_stream(white_codes, 0);
  BOOST_TEST(!is_fax_jpeg(stream));
  const Raster page = require(decode_jpeg(stream)).raster;
  BOOST_TEST(std::ranges::count(page.octets(), 255) == 32 * 64 * 3);
  BOOST_TEST(!page.density().known());
}

BOOST_AUTO_TEST_CASE(with_no_height_the_rows_are_counted_across_restart_markers) {
  for (const int restart_rows : {0, 1, 3}) {
    const DecodedJpeg decoded =
        require(decode_jpeg(with_height(foreign_stream(white_codes, restart_rows), 0)));
    BOOST_TEST(decoded.raster.height() == 64U);
    BOOST_TEST(std::ranges::count(decoded.raster.octets(), 255) == 32 * 64 * 3);
    BOOST_TEST(decoded.bad_rows == 0U);
  }
}

BOOST_AUTO_TEST_CASE(a_stream_cut_short_keeps_its_top_and_counts_the_rest_as_bad) {
  Octets stream = coded(ramps(160, 160));
  const Raster whole = require(decode_jpeg(stream)).raster;
  stream.resize(stream.size() - 200);
  stream.resize(stream.size() + 100);
  const DecodedJpeg decoded = require(decode_jpeg(stream));
  BOOST_TEST((decoded.raster.height() >= 64 && decoded.raster.height() < 160));
  BOOST_TEST(decoded.raster.height() + decoded.bad_rows == 160U);
  BOOST_TEST(worst_difference(decoded.raster.row(50), whole.row(50)) == 0);
}

BOOST_AUTO_TEST_CASE(twelve_bit_and_progressive_streams_are_unsupported) {
  Octets stream = coded(flat(white));
  const std::size_t height_at = require(outline_jpeg(stream)).height_at;
  stream[height_at - 4] = 0xC1;
  stream[height_at - 1] = 12;
  BOOST_TEST(fails_with(decode_jpeg(stream), ErrorKind::unsupported, "12-bit JPEG"));
  BOOST_TEST(is_fax_jpeg(stream));
  BOOST_TEST(fails_with(decode_jpeg(foreign_stream(white_codes, 0, true)), ErrorKind::unsupported, "FF C2"));
}

BOOST_AUTO_TEST_CASE(damaged_streams_give_an_error_or_a_page_within_the_limits) {
  Random random(2);
  const Limits limits{.max_page_memory = 1 << 20};
  const std::array streams{coded(ramps(40, 40), {{.gamut = t42::srgb_gamut}}),
                           coded(ramps(40, 40), {{.colour = false}, 75, true}),
                           foreign_stream(white_codes, 1)};
  int pages = 0;
  for (int round = 0; round < 3000; ++round) {
    const auto decoded = decode_jpeg(damaged(random, streams.at(round % 3)), limits);
    BOOST_TEST((decoded ? decoded->raster.octets().size() <= limits.max_page_memory
                        : !decoded.error().message.empty()));
    pages += decoded ? 1 : 0;
  }
  BOOST_TEST((pages > 300 && pages < 2700));
}

BOOST_AUTO_TEST_SUITE_END()
