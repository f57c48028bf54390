#include "t42/rows.hpp"

#include <lcms2.h>

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <random>

#include "tests/support/instruction_sets.hpp"
#include "tests/support/require.hpp"

namespace huefax::t42 {
namespace {

using test::require;
using Words = std::vector<std::uint16_t>;
using enum PixelFormat;

template <typename Sample>
OctetView octets_of(const std::vector<Sample>& samples) {
  return {reinterpret_cast<const std::uint8_t*>(samples.data()), samples.size() * sizeof(Sample)};
}

template <typename Sample>
Words encode(const std::vector<Sample>& samples, PixelFormat format, const CodeSpace& space,
             Components components = Components::colour) {
  Words codes(samples.size() / channel_count(format) * static_cast<int>(components));
  require(RowEncoder::create(format, space, components)).convert(octets_of(samples), codes);
  return codes;
}

template <typename Sample>
std::vector<Sample> decode(const Words& codes, const CodeSpace& space, PixelFormat format) {
  std::vector<Sample> samples(codes.size());
  require(RowDecoder::create(space, format))
      .convert(codes, {reinterpret_cast<std::uint8_t*>(samples.data()), samples.size() * sizeof(Sample)});
  return samples;
}

template <typename Sample>
std::vector<Sample> random_samples(std::size_t count, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<Sample> samples(count);
  std::ranges::generate(samples, [&] { return static_cast<Sample>(random()); });
  return samples;
}

template <typename Sample>
int greatest_gap(const std::vector<Sample>& one, const std::vector<Sample>& other) {
  int gap = 0;
  for (std::size_t at = 0; at < one.size(); ++at) {
    gap = std::max(gap, std::abs(one[at] - other[at]));
  }
  return gap;
}

// Little CMS's CIELAB for sRGB pixels.
std::vector<Lab> lcms_lab(const void* pixels, std::size_t count, cmsUInt32Number format) {
  cmsHPROFILE srgb = cmsCreate_sRGBProfile();
  cmsHPROFILE lab = cmsCreateLab4Profile(nullptr);
  cmsHTRANSFORM transform =
      cmsCreateTransform(srgb, format, lab, TYPE_Lab_DBL, INTENT_RELATIVE_COLORIMETRIC, cmsFLAGS_NOOPTIMIZE);
  std::vector<Lab> colours(count);
  cmsDoTransform(transform, pixels, colours.data(), static_cast<cmsUInt32Number>(count));
  cmsDeleteTransform(transform);
  cmsCloseProfile(lab);
  cmsCloseProfile(srgb);
  return colours;
}

double worst_difference(const Words& codes, const CodeSpace& space, const std::vector<Lab>& colours) {
  double worst = 0;
  for (std::size_t at = 0; at < colours.size(); ++at) {
    worst = std::max(
        worst, difference(space.colour({codes[3 * at], codes[3 * at + 1], codes[3 * at + 2]}), colours[at]));
  }
  return worst;
}

constexpr Gamut roomy_gamut{{{{0, 100}, {128, 300}, {128, 300}}}};
const std::array some_illuminants{Illuminant{}, Illuminant{0x00443635}, Illuminant{0x00005341},
                                  colour_temperature(9300)};

BOOST_AUTO_TEST_SUITE(rows)

BOOST_AUTO_TEST_CASE(little_cms_agrees_with_our_cielab) {
  const CodeSpace space{{16, 16, 16}, full_gamut};
  const auto shallow = random_samples<std::uint8_t>(60'000, 1);
  const auto deep = random_samples<std::uint16_t>(60'000, 2);
  BOOST_TEST(worst_difference(encode(shallow, rgb8, space), space,
                              lcms_lab(shallow.data(), 20'000, TYPE_RGB_8)) < 0.02);
  BOOST_TEST(worst_difference(encode(deep, rgb16, space), space, lcms_lab(deep.data(), 20'000, TYPE_RGB_16)) <
             0.02);
}

// All six faces of the cube, and a sample of its inside. `bench/run colour` covers the whole.
BOOST_AUTO_TEST_CASE(the_widened_gamut_returns_srgb_colours_closely) {
  Octets pixels = random_samples<std::uint8_t>(60'000, 7);
  for (int at = 0; at < 6 << 16; ++at) {
    std::array<std::uint8_t, 3> colour{static_cast<std::uint8_t>(at), static_cast<std::uint8_t>(at >> 8),
                                       static_cast<std::uint8_t>(at >> 16 < 3 ? 0 : 255)};
    std::swap(colour[2], colour[(at >> 16) % 3]);
    append(pixels, colour);
  }
  const CodeSpace eight{.gamut = srgb_gamut};
  const CodeSpace twelve{{12, 12, 12}, srgb_gamut};
  Words codes(pixels.size());
  BOOST_TEST(require(RowEncoder::create(rgb8, twelve, Components::colour)).convert(pixels, codes).pixels ==
             0);
  BOOST_TEST(greatest_gap(decode<std::uint8_t>(codes, twelve, rgb8), pixels) <= 2);

  const CodeSpace fine{{16, 16, 16}, full_gamut};
  const Octets back = decode<std::uint8_t>(encode(pixels, rgb8, eight), eight, rgb8);
  BOOST_TEST(worst_difference(encode(back, rgb8, fine), fine,
                              lcms_lab(pixels.data(), pixels.size() / 3, TYPE_RGB_8)) < 1.3);
}

BOOST_AUTO_TEST_CASE(rows_match_the_double_precision_formulas_under_any_illuminant) {
  const auto pixels = random_samples<std::uint16_t>(3'000, 3);
  for (const Illuminant illuminant : some_illuminants) {
    const CodeSpace space{{16, 16, 16}, roomy_gamut, illuminant};
    std::vector<Lab> exact;
    for (std::size_t at = 0; at < pixels.size(); at += 3) {
      exact.push_back(srgb_to_lab({pixels[at] / 65535.0, pixels[at + 1] / 65535.0, pixels[at + 2] / 65535.0},
                                  require(white_point(illuminant))));
    }
    const Words codes = encode(pixels, rgb16, space);
    BOOST_TEST(worst_difference(codes, space, exact) < 0.004);
    BOOST_TEST(greatest_gap(decode<std::uint16_t>(codes, space, rgb16), pixels) < 64);
  }
}

BOOST_AUTO_TEST_CASE(neutral_pixels_give_neutral_codes_and_return_neutral) {
  Octets greys;
  Octets pixels;
  for (int level = 0; level < 256; ++level) {
    greys.push_back(static_cast<std::uint8_t>(level));
    pixels.insert(pixels.end(), 3, greys.back());
  }
  for (const Illuminant illuminant : some_illuminants) {
    for (std::uint8_t bits = 3; bits <= 16; ++bits) {
      const CodeSpace space{{bits, bits, bits}, {}, illuminant};
      Words expected;
      for (const std::uint16_t lightness : encode(greys, grey8, space, Components::lightness)) {
        expected.insert(expected.end(), {lightness, static_cast<std::uint16_t>(1 << (bits - 1)),
                                         static_cast<std::uint16_t>(3 << (bits - 3))});
      }
      BOOST_TEST((encode(pixels, rgb8, space) == expected));
      BOOST_TEST((encode(greys, grey8, space) == expected));

      const Words back = decode<std::uint16_t>(expected, space, rgb16);
      Words neutral;
      for (const std::uint16_t level :
           decode<std::uint16_t>(encode(pixels, rgb8, space, Components::lightness), space, grey16)) {
        neutral.insert(neutral.end(), 3, level);
      }
      BOOST_TEST((back == neutral));
      BOOST_TEST(back.front() == 0);
      BOOST_TEST(back.back() == 65535);
    }
  }
}

BOOST_AUTO_TEST_CASE(runs_convert_as_single_pixels_do) {
  std::mt19937 random(4);
  const Octets colours{255, 255, 255, 0, 0, 255, 200, 30, 40};
  Octets pixels;
  while (pixels.size() < 20'000) {
    const OctetView colour = OctetView(colours).subspan(3 * (random() % 3), 3);
    for (auto length = random() % 600; length > 0; --length) {
      append(pixels, colour);
    }
  }
  const RowEncoder encoder = require(RowEncoder::create(rgb8, {}, Components::colour));
  const RowDecoder decoder = require(RowDecoder::create({}, rgb8));
  Octets codes(pixels.size());
  Octets back(pixels.size());
  const Clipping clipping = encoder.convert(pixels, codes);
  decoder.convert(codes, back);

  Octets single_codes(pixels.size());
  Octets single_back(pixels.size());
  Clipping single_clipping;
  for (std::size_t at = 0; at < pixels.size(); at += 3) {
    single_clipping +=
        encoder.convert(OctetView(pixels).subspan(at, 3), std::span(single_codes).subspan(at, 3));
    decoder.convert(OctetView(codes).subspan(at, 3), std::span(single_back).subspan(at, 3));
  }
  BOOST_TEST((codes == single_codes));
  BOOST_TEST((back == single_back));
  BOOST_TEST(clipping.pixels == single_clipping.pixels);
  BOOST_TEST(clipping.pixels > 0);
}

BOOST_AUTO_TEST_CASE(the_basic_range_clips_pure_blue_and_says_by_how_much) {
  const Octets pixels{0, 0, 255, 255, 0, 0, 0, 0, 255};
  Words codes(9);
  const Clipping clipping = require(RowEncoder::create(rgb8, {}, Components::colour)).convert(pixels, codes);
  BOOST_TEST(clipping.pixels == 2);
  BOOST_TEST(clipping.worst == 112.03 - 96 * 200.0 / 255, boost::test_tools::tolerance(0.001));
  BOOST_TEST(codes[2] == 0);
}

BOOST_AUTO_TEST_CASE(bilevel_pixels_are_black_and_white) {
  Octets pixels(40, 0);
  pixels[37] = 0x40;
  Octets codes(300);
  require(RowEncoder::create(bilevel, {}, Components::lightness)).convert(pixels, codes);
  Octets expected(300, 255);
  expected[37 * 8 + 1] = 0;
  BOOST_TEST((codes == expected));
}

BOOST_AUTO_TEST_CASE(lab16_passes_to_codes_and_back) {
  const Words white_and_colour{65535, 128 * 257, 128 * 257, 51 * 257, 148 * 257, 88 * 257};  // 20, 20, -40
  BOOST_TEST(encode(white_and_colour, lab16, {}) == (Words{255, 128, 96, 51, 158, 45}),
             boost::test_tools::per_element());

  const auto pixels = random_samples<std::uint16_t>(3'000, 5);
  const CodeSpace d50{{16, 16, 16}, full_gamut};
  const Words as_lab16 = decode<std::uint16_t>(encode(pixels, rgb16, d50), d50, lab16);
  for (const Illuminant illuminant : some_illuminants) {
    const CodeSpace space{{16, 16, 16}, roomy_gamut, illuminant};
    const Words codes = encode(as_lab16, lab16, space);
    BOOST_TEST(greatest_gap(codes, encode(pixels, rgb16, space)) <= 4);
    BOOST_TEST(greatest_gap(decode<std::uint16_t>(codes, space, lab16), as_lab16) <= 4);
  }
}

BOOST_AUTO_TEST_CASE(every_vector_target_gives_the_same_result) {
  const CodeSpace space{{16, 16, 16}, srgb_gamut, colour_temperature(6000)};
  const auto samples = random_samples<std::uint16_t>(30'003, 6);
  const auto convert_all_ways = [&] {
    return std::array{encode(samples, rgb16, space), encode(samples, lab16, space),
                      decode<std::uint16_t>(samples, space, rgb16),
                      decode<std::uint16_t>(samples, space, lab16)};
  };
  const auto expected = convert_all_ways();
  test::for_each_instruction_set(
      [&](const char* name) { BOOST_TEST((convert_all_ways() == expected), name); });
}

BOOST_AUTO_TEST_CASE(a_meaningless_space_is_refused_by_name) {
  using test::fails_with;
  BOOST_TEST(
      fails_with(RowDecoder::create({{8, 0, 8}}, rgb8), ErrorKind::invalid_argument, "a* need 1 to 16"));
  BOOST_TEST(fails_with(RowEncoder::create(rgb8, {{17, 8, 8}}, Components::lightness),
                        ErrorKind::invalid_argument, "not 17"));
  BOOST_TEST(fails_with(RowDecoder::create({.gamut = {{{{0, 100}, {128, 170}, {96, 0}}}}}, rgb8),
                        ErrorKind::corrupt, "range of b*"));
  BOOST_TEST(fails_with(RowDecoder::create({.illuminant = {0x12345678}}, rgb8), ErrorKind::unsupported,
                        "0x12345678"));
  BOOST_TEST(fails_with(RowDecoder::create({}, bilevel), ErrorKind::invalid_argument, "bilevel"));
  BOOST_TEST(RowDecoder::create({{8, 0, 0}}, grey8).ok());
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::t42
