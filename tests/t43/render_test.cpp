#include "t43/render.hpp"

#include <boost/test/unit_test.hpp>

#include "tests/support/require.hpp"

namespace huefax::t43 {
namespace {

using test::fails_with;
using test::require;
using Samples = std::vector<std::uint16_t>;

Result<Raster> render_row(const Header& header, const Samples& samples) {
  return render(
      {header, static_cast<std::uint32_t>(samples.size() / header.samples_per_pixel()), 1, samples});
}

void expect(const Header& header, const Samples& samples, PixelFormat format, const Samples& pixels) {
  const Raster raster = require(render_row(header, samples));
  BOOST_REQUIRE(raster.format() == format);
  const Samples got = bits_per_sample(format) == 8 ? Samples(raster.row(0).begin(), raster.row(0).end())
                                                   : Samples(raster.row16(0).begin(), raster.row16(0).end());
  BOOST_TEST(got == pixels, boost::test_tools::per_element());
}

BOOST_AUTO_TEST_SUITE(rendering)

// Tables 1 to 3
BOOST_AUTO_TEST_CASE(the_first_plane_is_red_or_cyan) {
  expect({.type = ImageType::rgb, .bits = {3}}, {0b100, 0b011, 0}, PixelFormat::rgb8,
         {255, 0, 0, 0, 255, 255, 0, 0, 0});
  expect({.type = ImageType::cmy, .bits = {3}}, {0b100, 0b011, 0}, PixelFormat::rgb8,
         {0, 255, 255, 255, 0, 0, 255, 255, 255});
  expect({.type = ImageType::cmyk, .bits = {4}}, {0b1000, 0b0010, 0b0101, 0}, PixelFormat::rgb8,
         {0, 255, 255, 255, 255, 0, 0, 0, 0, 255, 255, 255});
}

// L* = 100/3, 200/3 and 100 * 128/255 are sRGB's 78.4, 162.2 and 119.4.
BOOST_AUTO_TEST_CASE(grey_codes_are_lightness_at_any_depth) {
  expect({.bits = {2}}, {0, 1, 2, 3}, PixelFormat::grey8, {0, 78, 162, 255});
  expect({.bits = {8}}, {0, 85, 128, 255}, PixelFormat::grey8, {0, 78, 119, 255});
  expect({.bits = {12}}, {0, 4095}, PixelFormat::grey16, {0, 65535});
}

BOOST_AUTO_TEST_CASE(cielab_follows_the_headers_depths_gamut_and_illuminant) {
  expect({.type = ImageType::lab, .bits = {7, 4, 4}}, {127, 8, 6, 0, 8, 6}, PixelFormat::rgb8,
         {255, 255, 255, 0, 0, 0});
  expect({.type = ImageType::lab, .bits = {8, 9, 8}}, {255, 256, 96}, PixelFormat::rgb16,
         {65535, 65535, 65535});

  for (const t42::Illuminant illuminant : {t42::Illuminant{}, t42::colour_temperature(9300)}) {
    const Header header{
        .type = ImageType::lab, .bits = {12, 12, 12}, .gamut = t42::full_gamut, .illuminant = illuminant};
    const t42::Codes codes = t42::CodeSpace{header.bits, t42::full_gamut}.codes(
        t42::srgb_to_lab({0.2, 0.4, 0.8}, require(t42::white_point(illuminant))));
    const Raster raster = require(render_row(header, {codes.begin(), codes.end()}));
    for (int channel = 0; channel < 3; ++channel) {
      BOOST_TEST(std::abs(raster.row16(0)[channel] - (13107 << channel)) < 80);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_palette_looks_like_the_same_codes_as_cielab) {
  const Header eight{.type = ImageType::palette8, .bits = {1}, .palette = {{255, 128, 96}, {220, 128, 220}}};
  const Header twelve{
      .type = ImageType::palette12, .bits = {1}, .palette = {{4095, 2048, 1536}, {3520, 2048, 3520}}};
  BOOST_TEST(require(render_row(eight, {1, 0}))
                 .same_pixels(require(render_row({.type = ImageType::lab, .bits = {8, 8, 8}},
                                                 {220, 128, 220, 255, 128, 96}))));
  BOOST_TEST(require(render_row(twelve, {1, 0}))
                 .same_pixels(require(render_row({.type = ImageType::lab, .bits = {12, 12, 12}},
                                                 {3520, 2048, 3520, 4095, 2048, 1536}))));
}

BOOST_AUTO_TEST_CASE(a_palette_of_greys_gives_a_grey_picture) {
  expect(
      {.type = ImageType::palette8, .bits = {2}, .palette = {{255, 128, 96}, {0, 128, 96}, {128, 128, 96}}},
      {2, 1, 0}, PixelFormat::grey8, {119, 0, 255});
  expect({.type = ImageType::palette12, .bits = {1}, .palette = {{4095, 2048, 1536}, {0, 2048, 1536}}},
         {1, 0}, PixelFormat::grey16, {0, 65535});
}

BOOST_AUTO_TEST_CASE(rows_keep_their_order_and_the_page_its_resolution) {
  const Raster raster = require(render({{.dpi = 300}, 1, 3, {255, 0, 255}}));
  BOOST_TEST(to_hex(raster.octets()) == "ff00ff");
  BOOST_TEST((raster.density() == Density{300, 300}));
}

BOOST_AUTO_TEST_CASE(a_page_without_meaning_is_refused_by_name) {
  const Header palette{
      .type = ImageType::palette8, .bits = {2}, .palette = {{1, 2, 3}, {4, 5, 6}, {7, 8, 9}}};
  BOOST_TEST(fails_with(render_row(palette, {0, 3}), ErrorKind::corrupt, "index 3"));
  BOOST_TEST(
      fails_with(render_row({.type = ImageType::palette8}, {0}), ErrorKind::corrupt, "only 0 colours"));
  BOOST_TEST(
      fails_with(render_row({.type = ImageType::rgb, .bits = {3}}, {8}), ErrorKind::corrupt, "index 8"));
  BOOST_TEST(fails_with(render_row({.gamut = t42::Gamut{{}}}, {0}), ErrorKind::corrupt, "gamut range"));
  BOOST_TEST(fails_with(render({{}, 2, 2, {0}}), ErrorKind::invalid_argument, "number of samples"));
  BOOST_TEST(fails_with(render({{}, 2, 1, {0, 0}}, {.max_width = 1}), ErrorKind::over_limit, ""));

  Octets too_short(5);
  BOOST_TEST(fails_with(require(RowRenderer::create(palette)).render(Samples{0, 1}, too_short),
                        ErrorKind::invalid_argument, "too short"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::t43
