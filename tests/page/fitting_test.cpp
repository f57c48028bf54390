#include <set>

#include "page/layout.hpp"
#include "page/transform.hpp"
#include "tests/page/helpers.hpp"

using namespace huefax;
using namespace huefax::test;
using enum t4::Resolution;
using t4::Coding;

namespace {

constexpr std::array all_formats{PixelFormat::bilevel, PixelFormat::grey8, PixelFormat::grey16,
                                 PixelFormat::rgb8,    PixelFormat::rgb16, PixelFormat::lab16};

// Standard and fine resolution, on A4.
page::PageContext plain_peer() {
  page::PageContext context;
  context.peer.bilevel_resolutions = {r204x98, r204x196};
  return context;
}

// Such as "1728x2339 at 204x196: padded", for a blank bilevel page.
std::string outcome(std::uint32_t width, std::uint32_t height, Density density,
                    const page::PageContext& context, std::optional<int> dpi = {}) {
  const page::CodedPage page = require(
      page::code_page(white_page(PixelFormat::bilevel, width, height, density), {.dpi = dpi}, context));
  const t4::ResolutionFacts& facts = t4::facts(page.format.resolution);
  return std::to_string(page.width) + "x" + std::to_string(page.height) + " at " + std::to_string(facts.x) +
         "x" + std::to_string(facts.y) + ": " + changes_of(page);
}

double black_share(const Raster& page, Box box) {
  int inked = 0;
  for (std::uint32_t y = box.top; y < box.top + box.height; ++y) {
    const OctetView row = page.row(y);
    for (std::uint32_t x = box.left; x < box.left + box.width; ++x) {
      inked += page::is_black(row, x) ? 1 : 0;
    }
  }
  return static_cast<double>(inked) / (box.width * box.height);
}

Raster in_black_and_white(const page::Page& page) {
  return require(page::fit_page(page, {.colour = page::ColourMode::bilevel})).pixels();
}

Raster noise(Random& random, PixelFormat format, std::uint32_t width, std::uint32_t height) {
  if (format == PixelFormat::bilevel) {
    return random_page(random, width, height);
  }
  Raster picture = require(Raster::create(format, width, height));
  std::ranges::copy(random_octets(random, picture.octets().size()), picture.octets().begin());
  return picture;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(page_fitting)

BOOST_AUTO_TEST_CASE(a_fax_page_of_every_width_and_resolution_goes_pixel_for_pixel) {
  Random random(1);
  for (const t4::ResolutionFacts& facts : std::span(t4::all_resolutions).subspan(1)) {
    for (const t4::Width width : {t4::Width::a4, t4::Width::b4, t4::Width::a3}) {
      page::Page page{random_page(random, t4::pels_per_row(width, facts.resolution), 20)};
      page.edit_pixels().set_density(t4::density(facts.resolution));
      const page::CodedPage coded = require(page::code_page(page, {}, full_peer()));
      BOOST_TEST((coded.format.resolution == facts.resolution && coded.format.width == width));
      BOOST_TEST((coded.changes.empty() && coded.lossless));
      const Raster got = received(coded).pixels();
      BOOST_TEST((got.same_pixels(page.pixels()) && got.density() == page.density()));
    }
  }
}

BOOST_AUTO_TEST_CASE(metric_and_inch_resolutions_stand_for_each_other_and_200_dpi_pages_are_only_padded) {
  BOOST_TEST(outcome(1654, 2339, {200, 200}, plain_peer()) == "1728x2339 at 204x196: padded");
  BOOST_TEST(outcome(1700, 2200, {200, 200}, plain_peer()) == "1728x2200 at 204x196: padded");
  BOOST_TEST(outcome(1728, 2376, {203.2, 195.58}, plain_peer()) == "1728x2376 at 204x196: ");
  BOOST_TEST(outcome(1728, 1100, {200, 100}, plain_peer()) == "1728x1100 at 204x98: ");
}

BOOST_AUTO_TEST_CASE(a_bilevel_page_takes_the_offered_resolution_nearest_its_own) {
  const page::PageContext any = peer_with({});
  BOOST_TEST(outcome(2480, 3508, {300, 300}, any) == "2592x3508 at 300x300: padded");
  BOOST_TEST(outcome(2480, 3508, {300, 300}, plain_peer()) == "1728x2292 at 204x196: resampled padded");
  BOOST_TEST(outcome(1240, 1754, {150, 150}, any) == "1728x2339 at 200x200: enlarged padded");
  BOOST_TEST(outcome(1728, 2200, {204, 196}, {}) == "1728x1100 at 204x98: resampled");
  BOOST_TEST(outcome(1728, 1000, {204, 391}, plain_peer()) == "1728x500 at 204x196: resampled");
}

BOOST_AUTO_TEST_CASE(a_request_for_a_resolution_is_met_or_recorded) {
  BOOST_TEST(outcome(1728, 500, {204, 98}, peer_with({}), 400) == "3456x2000 at 400x400: enlarged");
  BOOST_TEST(outcome(1728, 500, {204, 196}, plain_peer(), 100) == "1728x250 at 204x98: resampled");
  BOOST_TEST(outcome(1728, 500, {204, 196}, plain_peer(), 400) == "1728x500 at 204x196: dpi_not_offered");
}

BOOST_AUTO_TEST_CASE(a_missing_or_silly_density_is_inferred_from_the_size) {
  const page::PageContext any = peer_with({});
  BOOST_TEST(outcome(1728, 2200, {}, any) == "1728x2200 at 204x196: density_inferred");
  BOOST_TEST(outcome(1728, 1143, {72, 72}, any) == "1728x1143 at 204x98: density_inferred");
  BOOST_TEST(outcome(2480, 3508, {1, 1}, any) == "2592x3508 at 300x300: density_inferred padded");
  BOOST_TEST(outcome(595, 842, {72, 72}, any) == "1728x2339 at 200x200: enlarged padded");
  for (const double silly : {0.0, -5.0, 96.0, 1e9, std::nan(""), HUGE_VAL}) {
    BOOST_TEST(outcome(768, 512, {silly, silly}, any) == "1728x512 at 200x200: padded");
  }
}

BOOST_AUTO_TEST_CASE(a_page_too_large_takes_wider_paper_or_is_turned_or_shrinks) {
  const page::PageContext any = peer_with({});
  BOOST_TEST(outcome(2339, 1654, {200, 200}, any) == "1728x2339 at 200x200: rotated padded");
  BOOST_TEST(outcome(2339, 3307, {200, 200}, any) == "2432x3307 at 200x200: padded");
  BOOST_TEST(outcome(2432, 3400, {204, 196}, plain_peer()) == "1728x2397 at 204x196: resampled padded");
  BOOST_TEST(outcome(1700, 2800, {200, 200}, plain_peer()) == "1728x2397 at 204x196: resampled padded");
  BOOST_TEST(outcome(4000, 3000, {}, any) == "1728x2304 at 200x200: rotated resampled");
  BOOST_TEST(outcome(1000, 400, {200, 200}, any) == "1728x400 at 200x200: padded");
}

BOOST_AUTO_TEST_CASE(any_picture_is_laid_out_within_the_sheet_with_its_aspect_kept) {
  Random random(2);
  for (int round = 0; round < 5000; ++round) {
    const double dpi = between(random, 0, 3) * 100.0 + (round % 2 == 0 ? 0 : between(random, 50, 99));
    const page::Source source{
        between(random, 200, 6000), between(random, 200, 6000), {dpi, round % 3 == 0 ? dpi / 2 : dpi}};
    const t4::Resolution resolution = t4::all_resolutions.at(between(random, 0, 14)).resolution;
    const page::Sheet sheet{
        resolution, static_cast<t4::Width>(between(random, 0, 2)),
        page::rows_allowed(static_cast<t4::Length>(between(random, 0, 2)), resolution, 60000)};
    const page::Layout layout = page::lay_out(source, sheet);
    const Density own = dpi > 0 ? source.density : Density{1, 1};
    const double meant = (source.width / own.x) / (source.height / own.y);
    const double made =
        (layout.width / t4::density(resolution).x) / (layout.height / t4::density(resolution).y);
    BOOST_TEST_INFO("round " << round);
    // 204 x 196 stands for 200 x 200, which is 4% off square.
    BOOST_TEST(
        (layout.paper <= sheet.max_width && layout.width <= t4::pels_per_row(layout.paper, resolution) &&
         layout.height <= sheet.max_rows && std::abs((layout.rotated ? 1 / made : made) / meant - 1) < 0.06));
  }
}

BOOST_AUTO_TEST_CASE(a_thread_of_a_picture_still_makes_a_page) {
  BOOST_TEST(outcome(1, 1, {}, {}) == "1728x1 at 204x98: padded");
  BOOST_TEST(outcome(1, 65537, {300, 300}, plain_peer()) == "1728x2397 at 204x196: resampled padded");
  BOOST_TEST(fails_with(page::code_page({}, {}, {}), ErrorKind::corrupt, "empty"));
}

BOOST_AUTO_TEST_CASE(a_picture_that_fits_is_centred_and_gains_no_new_colour) {
  page::Page picture = white_page(PixelFormat::rgb8, 100, 30, {});
  paint(picture, {0, 0, 100, 30}, {10, 200, 90});
  paint(picture, {33, 7, 1, 1}, {250, 0, 0});
  const Raster page = require(page::fit_page(picture, {})).pixels();
  BOOST_TEST((page.width() == 1728 && page.height() == 30));
  BOOST_TEST(pixel_at(page, 813, 7) == (Rgb{255, 255, 255}));
  BOOST_TEST(pixel_at(page, 814 + 33, 7) == (Rgb{250, 0, 0}));

  picture.edit_pixels().set_density({150, 150});
  const Raster enlarged = require(page::fit_page(picture, {})).pixels();
  std::set<Rgb> colours;
  for (std::uint32_t y = 0; y < enlarged.height(); ++y) {
    for (std::uint32_t x = 700; x < 1000; ++x) {
      colours.insert(pixel_at(enlarged, x, y));
    }
  }
  BOOST_TEST((enlarged.height() == 40 && colours.size() == 3));
}

BOOST_AUTO_TEST_CASE(shrinking_averages_by_area_and_leaves_flat_colour_exact) {
  Raster row = require(Raster::create(PixelFormat::grey8, 3, 1));
  std::ranges::copy(Octets{0, 90, 240}, row.octets().begin());
  BOOST_TEST(std::ranges::equal(require(page::scale(row, 2, 1, page::Enlarging::repeat, {})).octets(),
                                Octets{30, 190}));
  for (const PixelFormat format : all_formats) {
    const Raster white = require(Raster::create(format, 997, 31));
    BOOST_TEST(require(page::scale(white, 61, 13, page::Enlarging::repeat, {}))
                   .same_pixels(require(Raster::create(format, 61, 13))));
  }
}

BOOST_AUTO_TEST_CASE(shrinking_a_bilevel_page_loses_no_hairline) {
  for (std::uint32_t at = 20; at < 32; ++at) {
    Raster picture = require(Raster::create(PixelFormat::bilevel, 60, 60));
    invert_pels(picture, at, 0, 60);
    for (const std::uint32_t side : {40, 30, 20, 15}) {
      for (const Raster& lined : {picture, require(page::rotate(picture, {}))}) {
        const double lines =
            side * black_share(require(page::scale(lined, side, side, page::Enlarging::repeat, {})),
                               {0, 0, side, side});
        BOOST_TEST((lines > 0.99 && lines < 2.01));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(turning_and_doubling_can_be_undone_in_every_format) {
  Random random(3);
  for (const PixelFormat format : all_formats) {
    const Raster picture = noise(random, format, 77, 69);
    Raster turned = picture;
    for (int turn = 0; turn < 4; ++turn) {
      turned = require(page::rotate(turned, {}));
    }
    BOOST_TEST(turned.same_pixels(picture));
    const Raster doubled = require(page::scale(picture, 154, 207, page::Enlarging::repeat, {}));
    BOOST_TEST(require(page::scale(doubled, 77, 69, page::Enlarging::repeat, {})).same_pixels(picture));
  }
  Raster marked = require(Raster::create(PixelFormat::bilevel, 5, 3));
  invert_pels(marked, 0, 0, 1);
  BOOST_TEST(to_hex(require(page::rotate(marked, {})).octets()) == "0000000080");
  BOOST_TEST(to_hex(require(page::pad(marked, 23, 1, {})).row(1)) == "004000");
}

BOOST_AUTO_TEST_CASE(the_header_line_goes_above_the_page_at_every_resolution) {
  Random random(4);
  page::PageContext context = peer_with({Coding::mmr});
  context.header_line = "2026-01-02 10:00  +44 1632 960123  Page 1 of 2 \xE9\n" + std::string(500, 'W');
  for (const t4::ResolutionFacts& facts : std::span(t4::all_resolutions).subspan(1)) {
    page::Page page{random_page(random, t4::pels_per_row(t4::Width::a4, facts.resolution), 10)};
    page.edit_pixels().set_density(t4::density(facts.resolution));
    const page::CodedPage coded = require(page::code_page(page, {}, context));
    const Raster got = received(coded).pixels();
    const std::uint32_t added = got.height() - 10;
    BOOST_TEST(changes_of(coded) == "header_added");
    BOOST_TEST(std::ranges::equal(got.octets().last(page.pixels().octets().size()), page.pixels().octets()));
    BOOST_TEST((added * 25.4 / facts.y > 4 && added * 25.4 / facts.y < 6.5));
    BOOST_TEST(black_share(got, {got.width() / 2, 0, 100, added}) > 0.1);
    BOOST_TEST(black_share(got, {got.width() - 40, 0, 40, added}) == 0);
  }
}

BOOST_AUTO_TEST_CASE(the_header_line_is_the_same_black_letters_in_every_pixel_format) {
  page::PageContext context = full_peer();
  context.header_line = "T";
  for (const PixelFormat format : all_formats) {
    page::Page page = white_page(format, 1728, 4);
    page.edit_pixels().row(2)[1] = 0x40;
    const Raster got = received(require(page::code_page(page, {.coding = Coding::t43}, context))).pixels();
    // The bar of the T, then the paper beside its stem.
    BOOST_TEST(pixel_at(got, 48, 7) == (Rgb{0, 0, 0}));
    BOOST_TEST(pixel_at(got, 48, 12) == (Rgb{255, 255, 255}));
  }
}

BOOST_AUTO_TEST_CASE(an_a4_page_with_a_header_line_still_fits_a4_paper_unscaled) {
  page::PageContext context = plain_peer();
  context.header_line = "Page 1";
  BOOST_TEST(outcome(1654, 2339, {200, 200}, context) == "1728x2375 at 204x196: padded header_added");
}

BOOST_AUTO_TEST_CASE(strokes_of_any_colour_become_solid_against_any_fill) {
  constexpr Rgb white{255, 255, 255};
  const std::vector<std::pair<Rgb, Rgb>> inks_on_fills{
      {{255, 255, 0}, white},       {{220, 30, 30}, white},     {{215, 215, 215}, white},
      {{0, 0, 0}, {200, 220, 255}}, {{0, 0, 0}, {220, 30, 30}}, {white, {20, 60, 140}}};
  for (const auto& [ink, fill] : inks_on_fills) {
    page::Page page = white_page(PixelFormat::rgb8, 1728, 64);
    paint(page, {100, 0, 200, 64}, fill);
    paint(page, {201, 10, 3, 40}, ink);
    const Raster got = in_black_and_white(page);
    BOOST_TEST(black_share(got, {201, 10, 3, 40}) == (ink == white ? 0 : 1));
    BOOST_TEST(black_share(got, {199, 10, 2, 40}) == (ink == white ? 1 : 0));
  }
}

BOOST_AUTO_TEST_CASE(fills_become_dots_that_keep_their_order_down_to_the_palest) {
  page::Page page = white_page(PixelFormat::rgb8, 1728, 64);
  const Octets levels{244, 220, 180, 128, 70, 20};
  for (std::uint32_t at = 0; at < levels.size(); ++at) {
    paint(page, {100 * at, 0, 80, 64}, {levels[at], levels[at], levels[at]});
  }
  const Raster got = in_black_and_white(page);
  double lighter = 0;
  for (std::uint32_t at = 0; at < levels.size(); ++at) {
    const double share = black_share(got, {100 * at + 8, 8, 64, 48});
    const bool is_tint = levels[at] > 160;
    BOOST_TEST(
        (share > lighter && (is_tint ? share < 0.04 : std::abs(share - (1 - levels[at] / 255.0)) < 0.12)));
    lighter = share;
  }
  BOOST_TEST(black_share(got, {700, 0, 1000, 64}) == 0);
}

BOOST_AUTO_TEST_CASE(the_grey_and_grain_of_scanned_paper_become_white) {
  Random random(5);
  page::Page page = white_page(PixelFormat::grey8, 1728, 64);
  for (std::uint8_t& tone : page.edit_pixels().octets()) {
    tone = static_cast<std::uint8_t>(212 + random() % 9 + random() % 9);
  }
  std::ranges::fill(page.edit_pixels().row(30), 90);
  const Raster got = in_black_and_white(page);
  BOOST_TEST(black_share(got, {0, 30, 1728, 1}) == 1);
  BOOST_TEST(black_share(got, {0, 0, 1728, 30}) == 0);
}

BOOST_AUTO_TEST_CASE(fitting_for_a_file_makes_grey_on_request) {
  const Raster grey =
      require(page::fit_page(page_with({255, 0, 0}), {.colour = page::ColourMode::grey})).pixels();
  BOOST_TEST((grey.format() == PixelFormat::grey8 && grey.density() == Density{200, 200}));
  // Red's L* is 54.3 under D50.
  BOOST_TEST(is_near(pixel_at(grey, 830, 32), {130, 130, 130}, 1));
}

BOOST_AUTO_TEST_SUITE_END()
