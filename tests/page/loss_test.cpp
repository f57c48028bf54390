// `lossless` against what a receiver decodes.
#include <numeric>

#include "tests/page/helpers.hpp"

namespace huefax::test {
namespace {

using page::CodedPage;
using page::PageContext;
using page::PageOptions;

constexpr Rgb pure_blue{0, 0, 255};

// Lines one pixel wide, which no smaller picture can hold.
page::Page hatched(std::uint32_t width, std::uint32_t height, Density density, Rgb colour = {0, 0, 0}) {
  page::Page page = white_page(PixelFormat::rgb8, width, height, density);
  for (std::uint32_t x = 0; x < width; x += 2) {
    paint(page, {x, 0, 1, height}, colour);
  }
  return page;
}

int lines_in_first_row(const Raster& raster) {
  int lines = 0;
  bool in_line = false;
  for (std::uint32_t x = 0; x < raster.width(); ++x) {
    const bool inked = pixel_at(raster, x, 0) != Rgb{255, 255, 255};
    lines += inked && !in_line ? 1 : 0;
    in_line = inked;
  }
  return lines;
}

// The page goes, but is not lossless, and a demand for that is refused in these words.
CodedPage check_loss(const page::Page& page, PageOptions page_options, const PageContext& context,
                     std::string_view words) {
  BOOST_TEST_INFO_SCOPE(words);
  CodedPage coded = require(page::code_page(page, page_options, context));
  BOOST_TEST(!coded.lossless);
  page_options.lossless = true;
  BOOST_TEST(fails_with(page::code_page(page, page_options, context), ErrorKind::unsupported, words));
  return coded;
}

page::Page entity_page(const Raster& raster, const t43::PlanOptions& page_options = {}) {
  const auto plan = require(t43::plan_page(raster, 200, page_options, t43::all_features));
  return require(page::decode_page(plan.entity, {t4::Coding::t43}));
}

BOOST_AUTO_TEST_SUITE(page_loss)

BOOST_AUTO_TEST_CASE(a_colour_clipped_to_the_basic_gamut_range_is_a_loss) {
  for (const bool in_t503 : {false, true}) {
    PageContext context = full_peer();
    context.peer.features.set(t4::Feature::t503_document, in_t503);
    BOOST_TEST(require(page::code_page(page_with(pure_blue), {.lossless = true}, context)).lossless);
    context.peer.features.set(t4::Feature::custom_gamut, false);
    const CodedPage coded = check_loss(page_with(pure_blue), {}, context, "gamut_clipped");
    BOOST_TEST((in_t503 || !is_near(pixel_at(received(coded).pixels(), 830, 32), pure_blue, 50)));
  }
}

BOOST_AUTO_TEST_CASE(shrinking_to_the_far_ends_paper_is_a_loss_even_where_pixels_are_gained) {
  PageContext a4 = full_peer();
  a4.peer.max_width = t4::Width::a4;
  a4.peer.max_length = t4::Length::a4;
  const auto check = [&](const page::Page& page) {
    const CodedPage whole = require(page::code_page(page, {.lossless = true}, full_peer()));
    BOOST_TEST(received(check_loss(page, {}, a4, "paper")).height() < received(whole).height());
  };
  check(white_page(PixelFormat::bilevel, 2048, 2200, {204, 196}));
  check(white_page(PixelFormat::bilevel, 1728, 2800, {204, 196}));
  check(hatched(1000, 1100, {100, 100}, brick));
  a4.header_line = "Page 1";
  check_loss(white_page(PixelFormat::bilevel, 1728, 2390), {}, a4, "paper");
}

BOOST_AUTO_TEST_CASE(a_resolution_that_the_far_end_lacks_is_a_loss_unless_pixels_are_only_repeated) {
  using enum t4::Resolution;
  PageContext context = full_peer();
  context.peer.bilevel_resolutions = {r204x98, r204x196};
  context.peer.colour_resolutions = {r200x200};
  for (const Rgb colour : {Rgb{0, 0, 0}, brick}) {
    const CodedPage coded =
        check_loss(hatched(2592, 6, {300, 300}, colour), {.dpi = 300}, context, "300 x 300");
    BOOST_TEST(lines_in_first_row(received(coded).pixels()) < 1296);
  }
  context.peer.bilevel_resolutions = {r204x98, r408x391};
  const CodedPage doubled =
      require(page::code_page(hatched(1728, 6, {204, 196}), {.lossless = true}, context));
  BOOST_TEST(lines_in_first_row(received(doubled).pixels()) == 864);
}

BOOST_AUTO_TEST_CASE(a_fine_page_keeps_its_pixels_when_no_loss_is_allowed) {
  for (const page::Page& page : {hatched(2400, 6, {300, 300}, brick), hatched(1800, 6, {220, 220})}) {
    const int lines = lines_in_first_row(page.pixels());
    const CodedPage usual = require(page::code_page(page, {}, full_peer()));
    BOOST_TEST((lines_in_first_row(received(usual).pixels()) < lines && !usual.lossless));
    const CodedPage exact = require(page::code_page(page, {.lossless = true}, full_peer()));
    BOOST_TEST((lines_in_first_row(received(exact).pixels()) == lines && exact.lossless));
    check_loss(page, {.dpi = 200}, full_peer(), "resampled");
  }
  check_loss(hatched(4800, 6, {600, 600}, brick), {}, full_peer(), "resampled");
}

BOOST_AUTO_TEST_CASE(dithering_and_reducing_colours_are_losses_where_they_change_a_pixel) {
  page::Page page = page_with(brick);
  paint(page, {100, 16, 64, 32}, {40, 90, 160});
  for (const t43::PlanOptions& page_options :
       {t43::PlanOptions{.type = t43::PageType::cmy}, t43::PlanOptions{.max_colours = 2}}) {
    const Raster got = received(check_loss(page, {.t43 = page_options}, full_peer(), "as asked")).pixels();
    BOOST_TEST(
        !(is_near(pixel_at(got, 830, 32), brick, 9) && is_near(pixel_at(got, 130, 32), {40, 90, 160}, 9)));
    BOOST_TEST(
        require(page::code_page(page_with(pure_blue), {.lossless = true, .t43 = page_options}, full_peer()))
            .lossless);
  }
}

BOOST_AUTO_TEST_CASE(fewer_bits_are_a_loss_just_where_a_pixel_moves) {
  using Bits = std::array<std::uint8_t, 3>;
  PageContext basic = full_peer();
  basic.peer.features.set(t4::Feature::custom_gamut, false);
  int losses = 0;
  for (const Rgb colour : {Rgb{0, 0, 0}, Rgb{100, 100, 100}, brick}) {
    const page::Page page = page_with(colour);
    const auto send_in = [&](Bits bits) {
      return require(page::code_page(page, {.t43 = {.type = t43::PageType::lab, .bits = bits}}, basic));
    };
    const Raster whole = received(send_in({8, 8, 8})).pixels();
    for (const Bits bits : {Bits{3, 3, 3}, Bits{8, 4, 4}, Bits{8, 8, 2}}) {
      const CodedPage coded = send_in(bits);
      BOOST_TEST(coded.lossless == received(coded).pixels().same_pixels(whole), changes_of(coded));
      losses += coded.lossless ? 0 : 1;
    }
  }
  BOOST_TEST(losses == 6);
}

BOOST_AUTO_TEST_CASE(an_entity_coded_anew_in_fewer_bits_is_a_loss) {
  page::Page ramp = white_page(PixelFormat::grey16, 1728, 1);
  std::iota(ramp.edit_pixels().row16(0).begin(), ramp.edit_pixels().row16(0).end(), std::uint16_t{30'000});
  const page::Page deep = entity_page(ramp.pixels(), {.bits = {{12}}});
  const Raster got = received(check_loss(deep, {.t43 = {.bits = {{8}}}}, full_peer(), "fewer bits")).pixels();
  BOOST_TEST((deep.pixels().row16(0)[0] != deep.pixels().row16(0)[40] && got.format() == PixelFormat::grey8));
}

BOOST_AUTO_TEST_CASE(an_entity_coded_anew_for_the_far_ends_paper_is_a_loss) {
  const page::Page wide = entity_page(hatched(2048, 8, {200, 200}, brick).pixels());
  PageContext context = full_peer();
  context.peer.max_width = t4::Width::a4;
  const CodedPage turned = check_loss(wide, {}, context, "recoded_to_suit");
  BOOST_TEST(received(turned).width() == 1728U);
}

BOOST_AUTO_TEST_CASE(an_entity_coded_anew_loses_the_colours_that_srgb_lacks) {
  page::Page vivid = white_page(PixelFormat::lab16, 1728, 2);
  std::ranges::copy(std::array<std::uint16_t, 3>{40'000, 2'000, 32'896},
                    vivid.edit_pixels().row16(0).begin());
  PageContext headed = full_peer();
  headed.header_line = "Page 1";
  check_loss(entity_page(vivid.pixels()), {}, headed, "sRGB");
  BOOST_TEST(require(page::code_page(entity_page(page_with(pure_blue).pixels()), {}, headed)).lossless);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::test
