#include "t43/planner/planner.hpp"

#include <boost/test/unit_test.hpp>
#include <numeric>
#include <set>

#include "document/reader.hpp"
#include "t43/render.hpp"
#include "tests/support/bit_planes.hpp"
#include "tests/support/files.hpp"
#include "tests/support/require.hpp"

namespace huefax::t43 {
namespace {

using test::fails_with;
using test::pick;
using test::require;
using Features = EnumSet<Feature>;
using Samples = std::vector<std::uint16_t>;
using Bits = std::array<std::uint8_t, 3>;
using Rgb = std::array<std::uint8_t, 3>;

constexpr Features basic_colour{Feature::full_colour};
constexpr std::array t43_features{Feature::full_colour, Feature::twelve_bits, Feature::custom_illuminant,
                                  Feature::custom_gamut, Feature::plane_interleave};

template <typename Colour>
Raster picture(std::uint32_t width, std::uint32_t height, const Colour& colour_at) {
  Raster raster = require(Raster::create(PixelFormat::rgb8, width, height));
  for (std::uint32_t y = 0; y < height; ++y) {
    for (std::uint32_t x = 0; x < width; ++x) {
      std::ranges::copy(colour_at(x, y), &raster.row(y)[3 * x]);
    }
  }
  return raster;
}

Rgb rgb(unsigned red, unsigned green, unsigned blue) {
  return {static_cast<std::uint8_t>(red), static_cast<std::uint8_t>(green), static_cast<std::uint8_t>(blue)};
}

Raster noise(std::uint32_t side) {
  std::mt19937 random(side);
  return picture(side, side, [&](auto, auto) {
    return rgb(pick(random, 60, 200), pick(random, 60, 200), pick(random, 60, 200));
  });
}

// Rectangles of a few random colours, or of many, in any format.
Raster random_page(std::mt19937& random) {
  const auto format = static_cast<PixelFormat>(pick(random, 0, 5));
  Raster raster = require(
      Raster::create(format, pick(random, 1, 90), pick(random, 1, 4) == 1 ? 140 : pick(random, 1, 30)));
  const std::size_t pixel_size = std::max(1, channel_count(format) * bits_per_sample(format) / 8);
  const std::uint32_t columns = format == PixelFormat::bilevel ? raster.width() / 8 : raster.width();
  Octets colours(pixel_size << pick(random, 0, 8));
  std::ranges::generate(colours, [&] { return static_cast<std::uint8_t>(random()); });
  for (std::uint32_t count = columns > 0 ? pick(random, 0, 150) : 0; count > 0; --count) {
    const OctetView colour =
        OctetView(colours).subspan(random() % (colours.size() / pixel_size) * pixel_size, pixel_size);
    const std::uint32_t left = pick(random, 0, columns - 1);
    const std::uint32_t top = pick(random, 0, raster.height() - 1);
    const std::uint32_t size = pick(random, 1, 12);
    for (std::uint32_t y = top; y < std::min(top + size, raster.height()); ++y) {
      for (std::uint32_t x = left; x < std::min(left + size, columns); ++x) {
        std::ranges::copy(colour, &raster.row(y)[x * pixel_size]);
      }
    }
  }
  return raster;
}

// L*, a* and b* of every pixel, with grey's L* brought to this many bits.
Samples codes_of(const Image& image, const t42::CodeSpace& space) {
  const Header& header = image.header;
  if (header.type == ImageType::lab) {
    return image.samples;
  }
  const t42::Codes neutral = space.codes({});
  Samples codes;
  for (const std::uint16_t sample : image.samples) {
    const auto lightness =
        static_cast<std::uint16_t>(sample * space.max_code(0) / ((1 << header.bits[0]) - 1));
    const t42::Codes colour =
        header.has_palette() ? header.palette.at(sample) : t42::Codes{lightness, neutral[1], neutral[2]};
    codes.insert(codes.end(), colour.begin(), colour.end());
  }
  return codes;
}

Samples plain_codes(const Raster& raster, const t42::CodeSpace& space, bool made_grey = false) {
  const t42::RowEncoder encoder =
      require(t42::RowEncoder::create(raster.format(), space, t42::Components::colour));
  const std::size_t row_size = std::size_t{3} * raster.width();
  Samples codes(row_size * raster.height());
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    encoder.convert(raster.row(y), std::span(codes).subspan(y * row_size, row_size));
  }
  const t42::Codes neutral = space.codes({});
  for (std::size_t at = 0; made_grey && at < codes.size(); at += 3) {
    std::copy(neutral.begin() + 1, neutral.end(), &codes[at + 1]);
  }
  return codes;
}

Plan plan(const Raster& raster, const PlanOptions& page_options = {}, Features allowed = basic_colour) {
  return require(plan_page(raster, 200, page_options, allowed));
}

Raster received(const Plan& planned) { return require(t43::render(require(t43::decode(planned.entity)))); }

std::size_t colour_count(const Plan& planned) {
  const Samples codes = codes_of(require(t43::decode(planned.entity)), {});
  std::set<t42::Codes> colours;
  for (std::size_t at = 0; at < codes.size(); at += 3) {
    colours.insert({codes[at], codes[at + 1], codes[at + 2]});
  }
  return colours.size();
}

// Ends its work in the opposite order to the plain one.
const Executor backwards(
    [](std::size_t count, const Executor::Work& work) {
      while (count > 0) {
        work(--count);
      }
    },
    2);

BOOST_AUTO_TEST_SUITE(t43_planner)

BOOST_AUTO_TEST_CASE(any_page_keeps_its_plain_codes_and_uses_only_allowed_features) {
  std::mt19937 random(43);
  for (unsigned round = 0; round < 6 << t43_features.size(); ++round) {
    BOOST_TEST_INFO_SCOPE("round " << round);
    Features allowed;
    for (std::size_t bit = 0; bit < t43_features.size(); ++bit) {
      allowed.set(t43_features.at(bit), (round >> bit & 1) != 0);
    }
    const Raster raster = random_page(random);
    PlanOptions page_options;
    page_options.type =
        std::array{PageType::automatic, PageType::automatic, PageType::palette, PageType::grey, PageType::lab}
            .at(pick(random, 0, 4));
    const auto depth = static_cast<std::uint8_t>(
        page_options.type == PageType::palette ? 4 * pick(random, 2, 3) : pick(random, 2, 12));
    page_options.bits = pick(random, 0, 1) == 0 ? std::nullopt : std::optional(Bits{depth});
    page_options.illuminant = pick(random, 0, 3) == 0 ? t42::colour_temperature(3200) : t42::Illuminant{};
    page_options.interleave = static_cast<Interleave>(pick(random, 0, 1));

    const Plan planned = plan(raster, page_options, allowed);
    const Image image = require(t43::decode(planned.entity));
    BOOST_TEST((image.header == planned.header));
    BOOST_TEST(t43::find_breaches(image.header).empty());
    BOOST_TEST((planned.features ==
                features_needed(image.header, require(t43::outline(planned.entity)).interleave)));
    BOOST_TEST(((planned.features & allowed) == planned.features));

    const std::uint8_t asked = page_options.bits ? depth : 8;
    const std::uint8_t bits = asked > 8 && !allowed.has(Feature::twelve_bits) ? 8 : asked;
    BOOST_TEST(planned.depth_reduced == (bits != asked));
    const t42::CodeSpace space{
        {bits, bits, bits},
        image.header.gamut.value_or(t42::Gamut{}),
        allowed.has(Feature::custom_illuminant) ? *page_options.illuminant : t42::Illuminant{}};
    const bool made_grey = page_options.type == PageType::grey || !allowed.has(Feature::full_colour);
    BOOST_TEST((t43::code_space(image.header).illuminant == space.illuminant));
    BOOST_TEST((codes_of(image, space) == plain_codes(raster, space, made_grey)));
    // Random CIELAB includes colours that cannot exist, which adaptation throws out of any range.
    const bool unreal = raster.format() == PixelFormat::lab16 && space.illuminant != t42::Illuminant{};
    BOOST_TEST((planned.clipped_pixels == 0 || !allowed.has(Feature::custom_gamut) || unreal));
    BOOST_TEST((require(plan_page(raster, 200, page_options, allowed, backwards)).entity == planned.entity));
  }
}

// T.503 Table C.2
BOOST_AUTO_TEST_CASE(each_image_type_needs_the_features_of_its_sub_mode) {
  constexpr Features deep_colour{Feature::full_colour, Feature::twelve_bits};
  const auto needs = [](ImageType type, Bits bits) {
    return features_needed({.type = type, .bits = bits}, Interleave::stripe);
  };
  BOOST_TEST(needs(ImageType::grey, {8}).empty());
  BOOST_TEST((needs(ImageType::grey, {9}) == Features{Feature::twelve_bits}));
  BOOST_TEST((needs(ImageType::cmyk, {4}) == basic_colour));
  BOOST_TEST((needs(ImageType::palette8, {12}) == basic_colour));
  BOOST_TEST((needs(ImageType::palette8, {13}) == deep_colour));
  BOOST_TEST((needs(ImageType::palette12, {1}) == deep_colour));
  BOOST_TEST((needs(ImageType::lab, {8, 8, 8}) == basic_colour));
  BOOST_TEST((needs(ImageType::lab, {8, 8, 9}) == deep_colour));
  BOOST_TEST(
      features_needed({.gamut = t42::Gamut{}, .illuminant = t42::Illuminant{}}, Interleave::stripe).empty());
  BOOST_TEST((features_needed({.gamut = t42::srgb_gamut, .illuminant = t42::colour_temperature(5000)},
                              Interleave::plane) ==
              Features{Feature::custom_gamut, Feature::custom_illuminant, Feature::plane_interleave}));
}

BOOST_AUTO_TEST_CASE(the_gamut_widens_only_when_needed_and_clipping_is_counted_otherwise) {
  constexpr Features may_widen{Feature::full_colour, Feature::custom_gamut};
  const Raster blue =
      picture(300, 4, [](auto x, auto) { return x < 200 ? rgb(0, 0, 255) : rgb(255, 255, 255); });
  const Plan clipped = plan(blue);
  BOOST_TEST(clipped.clipped_pixels == 800);
  BOOST_TEST(clipped.worst_clipping == 36.7, boost::test_tools::tolerance(0.01));
  const Plan widened = plan(blue, {}, may_widen);
  BOOST_TEST((widened.header.gamut == t42::srgb_gamut));
  BOOST_TEST(received(widened).row(0)[2] >= 254);
  BOOST_TEST(!plan(noise(8), {}, may_widen).header.gamut);

  Raster photograph = noise(90);  // too many colours for a palette, before the blue is met
  std::ranges::copy(rgb(0, 0, 255), photograph.row(89).begin());
  BOOST_TEST(plan(photograph).clipped_pixels == 1);
  BOOST_TEST((plan(photograph, {}, may_widen).header.gamut == t42::srgb_gamut));
  BOOST_TEST(received(plan(blue, {.bits = Bits{2}}, may_widen)).octets().back() == 255);
}

BOOST_AUTO_TEST_CASE(what_the_far_end_lacks_is_reported) {
  const Raster colour = noise(8);
  const Raster grey = picture(8, 8, [](auto x, auto) { return rgb(30 * x, 30 * x, 30 * x); });
  BOOST_TEST(plan(colour, {}, {}).colour_dropped);
  BOOST_TEST(plan(colour, {.type = PageType::grey}).colour_dropped);
  BOOST_TEST(!plan(grey, {}, {}).colour_dropped);
  BOOST_TEST(plan(colour, {}, {}).unmet_options.empty());
  BOOST_TEST(plan(grey, {.type = PageType::cmyk}, {}).unmet_options.at(0).find("grey") != std::string::npos);
  BOOST_TEST(plan(grey, {.illuminant = t42::colour_temperature(6500)}).unmet_options.at(0).find("6500K") !=
             std::string::npos);
  BOOST_TEST(plan(grey, {.interleave = Interleave::plane}).unmet_options.at(0).find("plane") !=
             std::string::npos);
}

BOOST_AUTO_TEST_CASE(impossible_options_are_refused_by_name) {
  const Raster page = noise(90);
  const auto refused = [&](const PlanOptions& page_options, std::string_view words) {
    return fails_with(plan_page(page, 200, page_options, all_features), ErrorKind::invalid_argument, words);
  };
  BOOST_TEST(refused({.bits = Bits{13}}, "not 13"));
  BOOST_TEST(refused({.bits = Bits{8, 8, 1}}, "not 1"));
  BOOST_TEST(refused({.type = PageType::palette, .bits = Bits{6}}, "8 or 12"));
  BOOST_TEST(refused({.type = PageType::rgb, .bits = Bits{8}}, "one bit"));
  BOOST_TEST(refused({.type = PageType::cmy, .max_colours = 4}, "fixed colours"));
  BOOST_TEST(refused({.max_colours = 1}, "not 1"));
  BOOST_TEST(fails_with(plan_page(page, 0, {}, {}), ErrorKind::invalid_argument, "0 dpi"));
  BOOST_TEST(fails_with(plan_page({}, 200, {}, {}), ErrorKind::invalid_argument, "no pixels"));
  BOOST_TEST(
      fails_with(plan_page(page, 200, {}, {}, {}, {.max_page_memory = 30'000}), ErrorKind::over_limit, ""));
  BOOST_TEST(fails_with(plan_page(page, 200, {.type = PageType::palette}, basic_colour),
                        ErrorKind::unsupported, "4096"));
  BOOST_TEST(plan(page, {.type = PageType::palette}, all_features).header.bits[0] == 13);
}

BOOST_AUTO_TEST_CASE(the_type_and_depth_suit_the_content) {
  std::mt19937 random(1);
  const auto scatter = [&](const std::vector<Rgb>& colours) {
    return picture(64, 64, [&](auto, auto) { return colours[random() % colours.size()]; });
  };
  const Raster black_and_white = scatter({rgb(0, 0, 0), rgb(255, 255, 255)});
  BOOST_TEST((plan(scatter({rgb(200, 30, 40), rgb(20, 90, 160), rgb(255, 255, 255)})).header.type ==
              ImageType::palette8));
  BOOST_TEST((plan(noise(60)).header.type == ImageType::lab));
  BOOST_TEST((plan(noise(8), {.bits = Bits{7, 4, 5}}).header.bits == Bits{7, 4, 5}));
  BOOST_TEST(plan(black_and_white).features.empty());
  BOOST_TEST(plan(black_and_white).header.bits[0] == 2);
  BOOST_TEST(plan(black_and_white, {.type = PageType::grey, .bits = Bits{8}}).header.bits[0] == 8);
}

BOOST_AUTO_TEST_CASE(twelve_bits_keep_the_precision_of_deep_pixels) {
  Raster ramp = require(Raster::create(PixelFormat::rgb16, 500, 1));
  for (std::size_t at = 0; at < ramp.row16(0).size(); ++at) {
    ramp.row16(0)[at] = static_cast<std::uint16_t>(25'000 + 3'000 * (at % 3) + 7 * at);
  }
  const Raster back = received(plan(ramp, {.bits = Bits{12}}, all_features));
  BOOST_REQUIRE(back.format() == PixelFormat::rgb16);
  for (std::size_t at = 0; at < ramp.row16(0).size(); ++at) {
    BOOST_TEST_REQUIRE(std::abs(back.row16(0)[at] - ramp.row16(0)[at]) < 48);  // an 8-bit level is 257
  }
}

BOOST_AUTO_TEST_CASE(dithering_keeps_mean_colours_and_leaves_primaries_alone) {
  const Raster tint = picture(16, 16, [](auto, auto) { return rgb(64, 128, 223); });
  const Raster primaries =
      picture(8, 3, [](auto x, auto) { return rgb(x & 4 ? 255 : 0, x & 2 ? 255 : 0, x & 1 ? 255 : 0); });
  for (const PageType type : {PageType::rgb, PageType::cmy, PageType::cmyk}) {
    const Plan dithered = plan(tint, {.type = type});
    BOOST_TEST(dithered.dithered);
    const Raster back = received(dithered);
    std::array<int, 3> lit{};
    for (std::size_t at = 0; at < back.octets().size(); ++at) {
      lit.at(at % 3) += back.octets()[at] / 255;
    }
    BOOST_TEST((lit == std::array{64, 128, 224}));
    BOOST_TEST(!plan(primaries, {.type = type}).dithered);
    BOOST_TEST(received(plan(primaries, {.type = type})).same_pixels(primaries));
  }
  BOOST_TEST(require(t43::decode(plan(primaries, {.type = PageType::cmyk}).entity)).samples.front() ==
             0b0001);

  for (int format = 0; format < 6; ++format) {
    const Raster white = require(Raster::create(static_cast<PixelFormat>(format), 9, 2));
    BOOST_TEST((require(t43::decode(plan(white, {.type = PageType::cmy}).entity)).samples == Samples(18, 0)));
  }
}

BOOST_AUTO_TEST_CASE(a_reduced_scan_is_small_and_keeps_every_stroke_and_its_stamp) {
  std::mt19937 random(2);
  const auto ink = [](std::uint32_t x, std::uint32_t y) { return y % 20 < 12 && x % 9 == 4; };
  const Raster scan = picture(200, 200, [&](std::uint32_t x, std::uint32_t y) {
    const bool stamp = x >= 150 && x < 158 && y >= 153 && y < 159;
    const Rgb colour = ink(x, y) ? rgb(40, 40, 50) : stamp ? rgb(200, 40, 40) : rgb(235, 230, 215);
    return rgb(colour[0] + pick(random, 0, 12), colour[1] + pick(random, 0, 12),
               colour[2] + pick(random, 0, 12));
  });
  const Plan whole = plan(scan);
  for (const int most : {3, 4, 16, 256}) {
    BOOST_TEST_INFO_SCOPE(most << " colours");
    const Plan reduced = plan(scan, {.max_colours = most});
    BOOST_TEST(reduced.colours_before_reduction.value_or(0) == colour_count(whole));
    BOOST_TEST(colour_count(reduced) <= most);
    BOOST_TEST(reduced.entity.size() * 50 < whole.entity.size());
    BOOST_TEST(std::ranges::equal(received(reduced).octets(), scan.octets(),
                                  [](int one, int other) { return std::abs(one - other) < 20; }));
    BOOST_TEST((require(plan_page(scan, 200, {.max_colours = most}, basic_colour, backwards)).entity ==
                reduced.entity));
  }
  BOOST_TEST(colour_count(plan(scan, {.max_colours = 2}, {})) == 2);

  const Plan untouched = plan(scan, {.max_colours = 4000});
  BOOST_TEST(!untouched.colours_before_reduction);
  BOOST_TEST((untouched.entity == whole.entity));
}

BOOST_AUTO_TEST_CASE(reduction_obeys_its_limit_on_any_page) {
  std::mt19937 random(3);
  for (int round = 0; round < 40; ++round) {
    const std::size_t most = pick(random, 2, 20);
    BOOST_TEST(colour_count(plan(random_page(random), {.max_colours = most})) <= most);
  }
}

BOOST_AUTO_TEST_CASE(given_samples_keep_their_codes_in_fewer_octets) {
  std::mt19937 random(4);
  Image rings{{.type = ImageType::palette8, .bits = {6}}, 200, 200};
  Samples shuffled(64);
  std::iota(shuffled.begin(), shuffled.end(), 0);
  std::ranges::shuffle(shuffled, random);
  for (const std::uint16_t lightness : shuffled) {
    rings.header.palette.push_back({lightness, 10, 20});
  }
  for (std::uint32_t at = 0; at < 200 * 200; ++at) {
    rings.samples.push_back(shuffled[(at / 200 * (at / 200) + at % 200 * (at % 200)) / 1300]);
  }
  const Samples codes = codes_of(rings, {});
  const Plan reordered = require(plan_samples(rings));
  BOOST_TEST((codes_of(require(t43::decode(reordered.entity)), {}) == codes));
  BOOST_TEST(reordered.entity.size() * 10 < require(t43::encode(rings)).size() * 7);

  const Image cielab{{.type = ImageType::lab, .bits = {8, 8, 8}}, 200, 200, codes};
  BOOST_TEST((require(t43::decode(require(plan_samples(cielab, Interleave::plane)).entity)) == cielab));
  BOOST_TEST((require(plan_samples(cielab, Interleave::stripe, true)).entity == reordered.entity));
}

BOOST_AUTO_TEST_CASE(bad_samples_are_refused_by_name) {
  const auto refused = [](const Image& image, bool as_palette, std::string_view words) {
    return fails_with(plan_samples(image, Interleave::stripe, as_palette), ErrorKind::invalid_argument,
                      words);
  };
  BOOST_TEST(refused({{}, 2, 2, {0}}, false, "2 x 2"));
  BOOST_TEST(refused({{.bits = {13}}, 1, 1, {0}}, false, "not 13"));
  BOOST_TEST(refused({{.bits = {4}}, 1, 1, {16}}, false, ""));
  BOOST_TEST(refused({{}, 1, 1, {256}}, true, "over 255"));
  BOOST_TEST(refused({{.bits = {4}}, 1, 1, {0}}, true, "8 or 12"));
  BOOST_TEST(refused({{.type = ImageType::rgb, .bits = {3}}, 1, 1, {0}}, true, "one bit"));
  BOOST_TEST(refused({{.type = ImageType::palette8, .bits = {1}, .palette = {{}, {}}}, 1, 1, {2}}, false,
                     "index 2"));
}

BOOST_AUTO_TEST_CASE(the_at_pixel_finds_a_period_and_the_template_follows_the_content) {
  std::mt19937 random(5);
  const auto planned_over_plain = [&](std::size_t period) {
    Image image{{.bits = {2}}, 640, 200, Samples(std::size_t{640} * 200)};
    for (std::size_t at = 0; at < image.samples.size(); ++at) {
      image.samples[at] =
          at % 640 < period ? static_cast<std::uint16_t>(random() % 4) : image.samples[at - period];
    }
    return 100 * require(plan_samples(image)).entity.size() / require(t43::encode(image)).size();
  };
  BOOST_TEST(planned_over_plain(37) < 50);
  BOOST_TEST(planned_over_plain(127) < 50);
  BOOST_TEST(planned_over_plain(640) == 100);

  // Only the two-line template sees the pixel three to the left in the row above.
  Image slanted{{.bits = {2}}, 640, 200, Samples(std::size_t{640} * 200)};
  for (std::size_t at = 0; at < slanted.samples.size(); ++at) {
    slanted.samples[at] =
        at < 643 || at % 640 < 3 ? static_cast<std::uint16_t>(random() % 4) : slanted.samples[at - 643];
  }
  BOOST_TEST(2 * require(plan_samples(slanted)).entity.size() < require(t43::encode(slanted)).size());
}

// The plain figures are JBIG-KIT's for the best of 24 planes and three simple palette orders.
BOOST_AUTO_TEST_CASE(real_pages_beat_their_best_plain_coding, *test::needs_corpus()) {
  const auto octets = [](const std::string& file) {
    return plan(
               require(require(document::open_reader(test::corpus_path("colour/" + file)))->read(0)).pixels())
        .entity.size();
  };
  BOOST_TEST(octets("ocrmypdf/vector.pdf") < 46'682 * 0.62);
  BOOST_TEST(octets("ocrmypdf/baiona_colormapped.png") < 67'274 * 0.8);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::t43
