#include "t42/colour.hpp"

#include <lcms2.h>

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <vector>

#include "t42/code_space.hpp"
#include "t42/reproduction.hpp"
#include "t42/spectrum.hpp"
#include "tests/support/require.hpp"

namespace huefax::t42 {
namespace {

using test::fails_with;
using test::require;

double gap(const Xyz& one, const Xyz& other) {
  return std::hypot(one.x - other.x, one.y - other.y, one.z - other.z);
}

Xyz white_of(std::string_view name) { return require(white_point(require(parse_illuminant(name)))); }

BOOST_AUTO_TEST_SUITE(colour)

// T.42 6.2.1.3
BOOST_AUTO_TEST_CASE(codes_follow_the_printed_formulas) {
  const CodeSpace eight;
  const CodeSpace twelve{{12, 12, 12}};
  const CodeSpace optional{.gamut = full_gamut};
  BOOST_TEST((eight.codes({100, 0, 0}) == Codes{255, 128, 96}));
  BOOST_TEST((twelve.codes({100, 0, 0}) == Codes{4095, 2048, 1536}));
  BOOST_TEST((optional.codes({0, -128, 127}) == Codes{0, 0, 255}));
  const auto rounded = [](double l, double a, double b) {
    const auto code = [](double value) { return static_cast<std::uint16_t>(std::lround(value)); };
    return Codes{code(l), code(a), code(b)};
  };
  for (const auto& [l, a, b] : {Lab{0, -84.9, -74.9}, Lab{37.3, 11.2, -20.7}, Lab{99.1, 84.4, 124.2}}) {
    BOOST_TEST(
        (eight.codes({l, a, b}) == rounded(255.0 / 100 * l, 255.0 / 170 * a + 128, 255.0 / 200 * b + 96)));
    BOOST_TEST((twelve.codes({l, a, b}) ==
                rounded(4095.0 / 100 * l, 4095.0 / 170 * a + 2048, 4095.0 / 200 * b + 1536)));
    BOOST_TEST((optional.codes({l, a, b}) == rounded(255.0 / 100 * l, a + 128, b + 128)));
  }
}

BOOST_AUTO_TEST_CASE(the_basic_offsets_hold_at_every_depth) {
  for (std::uint8_t n = 1; n <= 16; ++n) {
    const CodeSpace space{{n, n, n}};
    BOOST_TEST(space.offset(0) == 0);
    BOOST_TEST(space.offset(1) == std::exp2(n - 1));
    BOOST_TEST(space.offset(2) == std::exp2(n - 2) + std::exp2(n - 3));
    const Codes top = space.codes({200, 200, 200});
    BOOST_TEST(top[2] == (1 << n) - 1);
    BOOST_TEST((space.codes(space.colour(top)) == top));
  }
  BOOST_TEST((CodeSpace{}.codes({-5, -200, -200}) == Codes{0, 0, 0}));
}

BOOST_AUTO_TEST_CASE(cielab_follows_appendix_2_on_both_sides_of_the_knee) {
  const auto root = [](double ratio) {
    return ratio > 0.008856 ? std::cbrt(ratio) : 7.7867 * ratio + 16.0 / 116;
  };
  for (const Xyz& colour : {Xyz{41, 21, 2}, Xyz{0.3, 0.5, 0.7}, Xyz{0.5, 3, 40}, Xyz{96.422, 100, 82.521}}) {
    const double y = colour.y / 100;
    const Lab printed{y > 0.008856 ? 116 * std::cbrt(y) - 16 : 903.3 * y,
                      500 * (root(colour.x / 96.422) - root(y)), 200 * (root(y) - root(colour.z / 82.521))};
    BOOST_TEST(difference(to_lab(colour), printed) < 0.002);
    BOOST_TEST(gap(to_xyz(to_lab(colour)), colour) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(srgb_returns_from_cielab) {
  for (const Srgb& colour : {Srgb{0, 0, 1}, Srgb{0.01, 0.5, 0.03}, Srgb{1, 1, 1}}) {
    const Srgb back = lab_to_srgb(srgb_to_lab(colour, white_of("A")), white_of("A"));
    BOOST_TEST(std::hypot(back[0] - colour[0], back[1] - colour[1], back[2] - colour[2]) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(each_illuminant_has_its_code_name_and_chromaticity) {
  struct Known {
    const char* name;
    std::uint32_t code;
    double x;  // CIE 15
    double y;
  };
  for (const Known& known :
       {Known{"D50", 0x00443530, 0.3457, 0.3585}, Known{"D65", 0x00443635, 0.3127, 0.3290},
        Known{"D75", 0x00443735, 0.2990, 0.3149}, Known{"A", 0x00005341, 0.4476, 0.4074},
        Known{"C", 0x00005343, 0.3101, 0.3162}, Known{"F2", 0x00004632, 0.3721, 0.3751},
        Known{"F7", 0x00004637, 0.3129, 0.3292}, Known{"F11", 0x00463131, 0.3805, 0.3769},
        Known{"2856K", 0x43540B28, 0.4476, 0.4074}, Known{"7504K", 0x43541D50, 0.2990, 0.3149}}) {
    BOOST_TEST_INFO_SCOPE(known.name);
    BOOST_TEST(require(parse_illuminant(known.name)).code == known.code);
    BOOST_TEST(name(Illuminant{known.code}) == known.name);
    const auto [x, y, z] = white_of(known.name);
    BOOST_TEST(std::hypot(x / (x + y + z) - known.x, y / (x + y + z) - known.y) < 0.0005);
  }
  BOOST_TEST(name(require(parse_illuminant("f11"))) == "F11");
}

BOOST_AUTO_TEST_CASE(unknown_illuminants_are_refused) {
  for (const char* text : {"", "D55", "6500", "999K", "70000K", "6500KK", "K"}) {
    BOOST_TEST(fails_with(parse_illuminant(text), ErrorKind::invalid_argument, "none of D50"));
  }
  BOOST_TEST(fails_with(white_point(colour_temperature(0)), ErrorKind::unsupported, "0K"));
}

BOOST_AUTO_TEST_CASE(little_cms_agrees_on_daylight_and_on_adaptation) {
  for (const std::uint16_t kelvin :
       {std::uint16_t{4000}, std::uint16_t{6500}, std::uint16_t{9300}, std::uint16_t{25000}}) {
    cmsCIExyY chromaticity;
    BOOST_REQUIRE(cmsWhitePointFromTemp(&chromaticity, kelvin));
    cmsCIEXYZ theirs;
    cmsxyY2XYZ(&theirs, &chromaticity);
    const Xyz white = require(white_point(colour_temperature(kelvin)));
    BOOST_TEST(gap(white, {100 * theirs.X, 100 * theirs.Y, 100 * theirs.Z}) < 0.01);

    const cmsCIEXYZ from{0.96422, 1, 0.82521};
    const cmsCIEXYZ colour{0.3, 0.2, 0.5};
    cmsCIEXYZ adapted;
    BOOST_REQUIRE(cmsAdaptToIlluminant(&adapted, &from, &theirs, &colour));
    BOOST_TEST(gap(adapt({30, 20, 50}, d50_white, white),
                   {100 * adapted.X, 100 * adapted.Y, 100 * adapted.Z}) < 0.01);
  }
}

// Appendix I
BOOST_AUTO_TEST_CASE(a_perfect_diffuser_gives_the_tables_check_sums) {
  const Xyz sums{96.421, 99.997, 82.524};
  BOOST_TEST(gap(require(tristimulus({360, 10, std::vector(43, 1.0)})), sums) < 1e-9);
  BOOST_TEST(gap(require(tristimulus({400, 20, std::vector(16, 1.0)})), sums) < 1e-9);
  BOOST_TEST(gap(require(tristimulus({380, 3, std::vector(120, 1.0)})), sums) < 1e-9);
}

BOOST_AUTO_TEST_CASE(one_band_gives_its_row_of_the_table_at_any_step) {
  std::vector<double> bands(31);
  bands[15] = 1;
  BOOST_TEST(gap(require(tristimulus({400, 10, bands})), {4.207, 9.650, 0.085}) < 1e-9);
  bands.assign(16, 0);
  bands[7] = 1;  // 540 nm, and half of 530 and 550
  BOOST_TEST(require(tristimulus({400, 20, bands})).y == 9.197 + (8.308 + 9.650) / 2,
             boost::test_tools::tolerance(1e-9));
  bands.assign(61, 0);
  bands[31] = 1;  // 555 nm: a quarter of the bands at 550 and 560
  BOOST_TEST(require(tristimulus({400, 5, bands})).y == (9.650 + 9.471) / 4,
             boost::test_tools::tolerance(1e-9));
}

BOOST_AUTO_TEST_CASE(a_short_or_coarse_spectrum_is_refused) {
  const std::vector bands(31, 0.5);
  BOOST_TEST(fails_with(tristimulus({410, 10, bands}), ErrorKind::invalid_argument, "400 to 700"));
  BOOST_TEST(fails_with(tristimulus({390, 10, bands}), ErrorKind::invalid_argument, "400 to 700"));
  BOOST_TEST(fails_with(tristimulus({}), ErrorKind::invalid_argument, "400 to 700"));
  BOOST_TEST(fails_with(tristimulus({400, 25, bands}), ErrorKind::invalid_argument, "not 25"));
  BOOST_TEST(fails_with(tristimulus({400, 10, std::vector(31, std::nan(""))}), ErrorKind::invalid_argument,
                        "finite"));
}

// Clause 7
const ReproductionInfo press{{95, 0, -2},  {16, 0, 0},   {55, -37, -50}, {48, 74, -3},
                             {89, -5, 93}, {47, 68, 48}, {50, -65, 27},  {24, 22, -46}};

BOOST_AUTO_TEST_CASE(a_colour_map_joins_like_corners_and_keeps_greys_on_the_axis) {
  using Info = ReproductionInfo;
  const Info screen = Info::srgb();
  const ColourMap map = require(ColourMap::create(screen, press));
  for (const auto corner : {&Info::white, &Info::black, &Info::cyan, &Info::magenta, &Info::yellow,
                            &Info::red, &Info::green, &Info::blue}) {
    BOOST_TEST(difference(map(screen.*corner), press.*corner) < 1e-9);
  }
  BOOST_TEST(difference(map({50, 0, 0}), {55.5, 0, -1}) < 1e-9);
  BOOST_TEST(difference(screen.blue, {29.57, 68.30, -112.03}) < 0.03);
}

BOOST_AUTO_TEST_CASE(a_colour_map_is_continuous_and_the_reverse_map_undoes_it) {
  const ColourMap there = require(ColourMap::create(ReproductionInfo::srgb(), press));
  const ColourMap back = require(ColourMap::create(press, ReproductionInfo::srgb()));
  const auto at_hue = [](int step) {
    return Lab{60, 40 * std::cos(step / 50.0), 40 * std::sin(step / 50.0)};
  };
  for (int step = 0; step < 315; ++step) {
    BOOST_TEST(difference(back(there(at_hue(step))), at_hue(step)) < 1e-9);
    BOOST_TEST(difference(there(at_hue(step)), there(at_hue(step + 1))) < 2);
  }
}

BOOST_AUTO_TEST_CASE(corners_out_of_order_are_refused) {
  ReproductionInfo swapped = press;
  std::swap(swapped.red, swapped.green);
  BOOST_TEST(fails_with(ColourMap::create(swapped, press), ErrorKind::invalid_argument, "in that order"));
  BOOST_TEST(!ColourMap::create({}, press).ok());
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::t42
