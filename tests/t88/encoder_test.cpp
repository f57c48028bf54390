#include <boost/test/unit_test.hpp>
#include <cstdlib>

#include "document/reader.hpp"
#include "t88/encode/at_search.hpp"
#include "t88/encode/generic_encoder.hpp"
#include "tests/support/files.hpp"
#include "tests/support/trials.hpp"
#include "tests/t88/encoder_support.hpp"

namespace huefax::test::jbig2_encoding {
namespace {

using t88::SegmentType;

std::size_t size_of(const Bitmap& page, const t88::EncodeOptions& options) {
  return round_trip({page}, options).pages.at(0).coded_octets;
}

std::size_t generic_size_of(const Bitmap& page, int profile) {
  const t88::PageLayout layout{t88::rules_of(t88::all_profiles.at(profile - 1)), {t88::Box::around(page)}};
  return t88::coded_size(t88::best_generic_regions({page}, layout).regions);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(encoder)

BOOST_AUTO_TEST_CASE(the_arithmetic_coder_gives_the_test_sequence_of_annex_h2) {
  const Octets decisions =
      require(from_hex("00020051 000000C0 0352872A AAAAAAAA 82C02000 FCD79EF6 BF7FED90 4F46A3BF"));
  t88::MqEncoder out;
  t88::MqEncoder::Context context = 0;
  for (std::size_t bit = 0; bit < 8 * decisions.size(); ++bit) {
    out.put(context, decisions[bit / 8] >> (7 - bit % 8) & 1);
  }
  Octets coded;
  out.finish(coded);
  BOOST_TEST(to_hex(coded) == "84c73bfce1a1430402200000410dbb86f4317fff88ff37471adb6adfffac");
}

BOOST_AUTO_TEST_CASE(medleys_come_back_and_keep_to_their_profile) {
  for (std::uint32_t seed = 1000; seed < unless_sanitized(1028U, 1007U); ++seed) {
    t88::EncodeOptions options{.extended_template = seed % 7 == 6, .share_symbols = seed % 3 != 0};
    options.profile = options.extended_template ? std::nullopt : profiles_and_none.at(seed % 7);
    options.lossy_halftone = options.profile.value_or(0) % 3 == 2 && seed % 2 == 0;
    options.max_stripe_rows = seed % 5 < 2 ? std::optional(1 + seed * seed % 97) : std::nullopt;
    BOOST_TEST_CONTEXT("seed " << seed) {
      for (const t88::PageSummary& page :
           round_trip({made_medley(2 * seed), made_medley(2 * seed + 1)}, options).pages) {
        BOOST_TEST(page.tallest_stripe <= options.max_stripe_rows.value_or(page.height));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(white_black_and_tiny_pages_come_back) {
  for (const std::optional<int> profile : profiles_and_none) {
    round_trip(
        {Bitmap(1, 2), Bitmap(1, 2, true), Bitmap(64, 3, true), Bitmap(300, 300, true), Bitmap(65, 300)},
        {.profile = profile});
  }
  round_trip({Bitmap(9, 1, true)}, {});
}

BOOST_AUTO_TEST_CASE(a_page_taller_than_the_stripe_field_gets_more_stripes) {
  BOOST_TEST(round_trip({made_noise(8, 70'000, 1, 0.001)}, {.profile = 1, .max_stripe_rows = 70'000})
                 .pages.at(0)
                 .stripes == 3U);
}

BOOST_AUTO_TEST_CASE(clean_text_is_under_half_its_generic_size_in_each_profile) {
  const Bitmap page = made_text(800, 500, 1);
  for (int profile = 1; profile <= 5; ++profile) {
    BOOST_TEST(size_of(page, {.profile = profile}) < generic_size_of(page, profile) / 2);
  }
}

BOOST_AUTO_TEST_CASE(refinement_shrinks_ragged_text_and_keeps_every_pixel) {
  const Bitmap page = made_text(800, 500, 1, {.ragged_edges = 0.1});
  BOOST_TEST(size_of(page, {.profile = 4}) < size_of(page, {.profile = 3}) * 4 / 5);
}

BOOST_AUTO_TEST_CASE(a_letter_that_differs_by_one_pixel_is_never_replaced) {
  const Bitmap clean = made_text(400, 200, 1, {.letter_count = 2});
  Bitmap page = clean;
  page.draw(made_noise(400, 200, 2, 0.0005), 0, 0, t88::Combination::bit_xor);
  for (const std::optional<int> profile : profiles_and_none) {
    BOOST_TEST(count_of(round_trip({clean, page}, {.profile = profile}), SegmentType::lossless_text) >= 2U);
  }
}

BOOST_AUTO_TEST_CASE(later_pages_use_the_symbols_of_earlier_ones) {
  const std::vector pages{made_text(400, 200, 1), Bitmap(40, 40), made_text(400, 200, 2)};
  for (int profile = 1; profile <= 5; ++profile) {
    const t88::StreamReport shared = round_trip(pages, {.profile = profile});
    const t88::StreamReport apart = round_trip(pages, {.profile = profile, .share_symbols = false});
    BOOST_TEST(shared.segments.back().offset < apart.segments.back().offset * 9 / 10);
  }
}

BOOST_AUTO_TEST_CASE(old_symbols_are_forgotten_to_stay_within_the_memory_limit) {
  std::vector<Bitmap> pages;
  for (std::uint32_t font = 0; font < 10; ++font) {
    const Bitmap half =
        made_text(2000, 1200, font, {.font = font, .letter_count = 200, .letter_height = 100});
    Bitmap& page = pages.emplace_back(2000, 2500);
    page.draw(half, 0, 0);
    page.draw(half, 0, 1250);
  }
  const t88::StreamReport report = round_trip(pages, {.profile = 1});
  std::uint64_t defined = 0;
  for (const Bitmap& page : pages) {
    defined += round_trip({page}, {.profile = 1}).dictionary_memory - t88::fixed_dictionary_memory(0, 0);
  }
  BOOST_TEST(defined > 1U << 20);
  BOOST_TEST(count_of(report, SegmentType::lossless_text) >= pages.size());
  BOOST_TEST(report.dictionary_memory <= 1U << 20);
}

BOOST_AUTO_TEST_CASE(a_frame_too_large_for_one_symbol_does_not_cost_the_text_its_symbols) {
  Bitmap page(3200, 3000, true);
  page.draw(Bitmap(3190, 2990), 5, 5, t88::Combination::replace);
  page.draw(made_text(1500, 600, 1), 100, 100);
  BOOST_TEST(count_of(round_trip({page}, {.profile = 1}), SegmentType::lossless_text) > 0U);
}

BOOST_AUTO_TEST_CASE(a_page_taken_back_leaves_no_trace_in_the_stream) {
  const std::vector<Raster> pages = rasters_of(
      {made_text(300, 200, 1), made_text(300, 200, 2, {.font = 2}), made_text(300, 200, 3, {.font = 2})});
  t88::Encoder encoder = require(t88::Encoder::create({.profile = 5}));
  t88::StreamDecoder decoder;
  require(decoder.decode_page(require(encoder.add_page(pages[0])).octets));
  require(t88::Encoder(encoder).add_page(pages[1]));
  BOOST_TEST(fails_with(encoder.add_page(require(Raster::create(PixelFormat::grey8, 8, 8))),
                        ErrorKind::invalid_argument, "bilevel"));
  BOOST_TEST(
      require(decoder.decode_page(require(encoder.add_page(pages[2])).octets)).raster.same_pixels(pages[2]));
  BOOST_TEST(encoder.page_count() == 2U);
}

BOOST_AUTO_TEST_CASE(an_embedded_page_needs_no_globals_and_keeps_its_density) {
  Raster page = require(made_text(300, 200, 1).to_raster());
  page.set_density({204, 98});
  const t88::DecodedPage decoded =
      require(t88::decode_embedded({}, require(t88::encode_embedded(page)).octets));
  BOOST_TEST(decoded.raster.same_pixels(page));
  BOOST_TEST((decoded.raster.density() == page.density()));
  BOOST_TEST(decoded.lossless);
}

BOOST_AUTO_TEST_CASE(the_order_in_which_threads_work_changes_nothing) {
  const Executor backwards(
      [](std::size_t count, const Executor::Work& work) {
        while (count-- > 0) {
          work(count);
        }
      },
      2);
  const std::vector pages{made_text(600, 300, 1, {.ragged_edges = 0.1})};
  BOOST_TEST(file_of(pages, {.profile = 5, .executor = backwards}).octets ==
             file_of(pages, {.profile = 5}).octets);
}

BOOST_AUTO_TEST_CASE(a_screened_picture_goes_losslessly_in_a_halftone_region) {
  const Bitmap page = illustrated(blocky_halftone());
  const t88::StreamReport report = round_trip({page}, {.profile = 2});
  BOOST_TEST(count_of(report, SegmentType::pattern_dictionary) == 1U);
  BOOST_TEST(report.pages.at(0).coded_octets < size_of(page, {.profile = 1}) * 4 / 5);
}

BOOST_AUTO_TEST_CASE(lossy_halftones_keep_the_greys_and_the_text_around_them) {
  const Bitmap page = illustrated(error_diffused(320, 320, rolling_tone(150)));
  for (const int profile : {2, 5}) {
    const t88::Encoded file = file_of({page}, {.profile = profile, .lossy_halftone = true});
    BOOST_TEST(!file.lossless);
    BOOST_TEST(!t88::check_stream(file.octets).pages.at(0).lossless);
    BOOST_TEST(file.octets.size() < size_of(page, {.profile = profile}) * 2 / 3);
    Bitmap decoded = pages_of(file.octets).at(0);
    for (int at = 0; at < 100; ++at) {
      const t88::Box square = t88::Box{0, 0, 32, 32}.moved(61 + at % 10 * 32, 77 + at / 10 * 32);
      BOOST_TEST(std::abs(ink_within(decoded, square) - ink_within(page, square)) < 32 * 32 / 25);
    }
    decoded.draw(page.crop(61, 77, 320, 320), 61, 77, t88::Combination::replace);
    BOOST_TEST((decoded == page));
  }
}

BOOST_AUTO_TEST_CASE(text_stays_lossless_when_lossy_halftones_are_allowed) {
  const TextStyle small_print{.letter_height = 10, .ragged_edges = 0.2};
  BOOST_TEST(file_of({made_text(400, 300, 1, small_print)}, {.profile = 5, .lossy_halftone = true}).lossless);
}

BOOST_AUTO_TEST_CASE(twelve_nominal_at_pixels_give_the_data_of_template_0) {
  const Bitmap page = made_text(300, 100, 1, {.ragged_edges = 0.2});
  for (const bool typical_prediction : {false, true}) {
    BOOST_TEST(directly_coded(page, t88::GenericTemplate::nominal(0, true), typical_prediction) ==
               directly_coded(page, t88::GenericTemplate::nominal(0), typical_prediction));
  }
}

BOOST_AUTO_TEST_CASE(twelve_placed_at_pixels_beat_four_on_a_fine_screen) {
  const Bitmap page = screened(1024, 1024, rolling_tone(300), 16, 15);
  const auto placed_size = [&](bool extended) {
    const t88::ProfileRules rules = t88::rules_of(t88::Profile::graphic_arts);
    return directly_coded(page, place_at_pixels(page, t88::GenericTemplate::nominal(0, extended), rules))
        .size();
  };
  const std::size_t with_four = placed_size(false);
  BOOST_TEST(with_four < directly_coded(page, t88::GenericTemplate::nominal(0)).size());
  const t88::StreamReport report = round_trip({page}, {.extended_template = true});
  BOOST_TEST(report.file.value().extended_templates);
  BOOST_TEST(report.pages.at(0).coded_octets < with_four * 85 / 100);
}

BOOST_AUTO_TEST_CASE(what_cannot_be_done_is_refused_by_name) {
  const auto refused = [](const t88::EncodeOptions& options, const char* words) {
    return fails_with(t88::Encoder::create(options), ErrorKind::invalid_argument, words);
  };
  for (int profile = 1; profile <= 5; ++profile) {
    BOOST_TEST(refused({.profile = profile, .extended_template = true}, "12 AT pixels"));
  }
  BOOST_TEST(refused({.profile = 0}, "no profile 0"));
  BOOST_TEST(refused({.profile = 6}, "no profile 6"));
  BOOST_TEST(refused({.profile = 3, .lossy_halftone = true}, "profile 3 forbids"));
  BOOST_TEST(refused({.extended_template = true, .lossy_halftone = true}, "profile 8 forbids"));
  BOOST_TEST(refused({.max_stripe_rows = 0}, "at least one row"));
  BOOST_TEST(fails_with(t88::encode_file({}), ErrorKind::invalid_argument, "at least one page"));
  BOOST_TEST(fails_with(t88::encode_file(rasters_of({Bitmap(8, 8), Bitmap(8, 1)}), {.profile = 1}),
                        ErrorKind::unsupported, "page 2: a page of one row"));
  const std::vector<Raster> noise = rasters_of({made_noise(100, 100, 1, 0.5)});
  BOOST_TEST(fails_with(t88::encode_file(noise, {.limits = {.max_width = 99}}), ErrorKind::over_limit, "99"));
  BOOST_TEST(
      fails_with(t88::encode_file(noise, {.limits = {.max_coded_page = 500}}), ErrorKind::over_limit, "500"));
}

BOOST_AUTO_TEST_CASE(the_eight_itu_pages_total_at_most_188000_octets_in_profile_5, *needs_corpus()) {
  std::size_t total = 0;
  for (int number = 1; number <= unless_sanitized(8, 1); ++number) {
    const auto reader =
        require(document::open_reader(corpus_path("itu/itu" + std::to_string(number) + ".tif")));
    const Bitmap page = Bitmap::from_raster(require(reader->read(0)).pixels());
    const t88::SegmentSummary last = round_trip({page}, {.profile = 5}).segments.back();
    total += last.data_offset;
  }
  BOOST_TEST(total <= 188'000U);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test::jbig2_encoding
