#include "t4/jpeg.hpp"
#include "tests/page/helpers.hpp"
#include "tests/support/trials.hpp"

using namespace huefax;
using namespace huefax::test;
using t4::Coding;
using t4::Feature;

namespace {

constexpr Rgb blue{0, 0, 255};
constexpr Rgb slate{119, 119, 119};
constexpr Rgb black{0, 0, 0};

page::PageContext without(page::PageContext context, Feature feature) {
  context.peer.features.set(feature, false);
  return context;
}

page::PageContext after(const page::CodedPage& page, page::PageContext context = full_peer()) {
  context.previous = page.format;
  return context;
}

page::CodedPage send(const page::Page& page, const page::PageContext& context = full_peer(),
                     const page::PageOptions& page_options = {}) {
  return require(page::code_page(page, page_options, context));
}

// Such as "jpeg lossy: jpeg".
std::string outcome(const page::CodedPage& page) {
  return std::string(t4::name(page.format.coding)) + (page.lossless ? ": " : " lossy: ") + changes_of(page);
}

// Grain, which costs T.43 far more than JPEG.
page::Page photograph() {
  Random random(1);
  page::Page page = white_page(PixelFormat::rgb8, 1728, 16);
  std::size_t at = 0;
  for (std::uint8_t& sample : page.edit_pixels().octets()) {
    sample = static_cast<std::uint8_t>(80 + 30 * (at++ % 3) + random() % 12);
  }
  return page;
}

// A page as read from a file or the line, coded in a way that the planner would not choose again.
page::Page from_entity(const t43::PlanOptions& page_options, int dpi = 200, std::uint32_t width = 1728) {
  page::Page page = white_page(PixelFormat::rgb8, width, 8);
  paint(page, {10, 2, 20, 4}, brick);
  const Octets entity = require(t43::plan_page(page.pixels(), dpi, page_options, t43::all_features)).entity;
  return require(page::decode_page(entity, {Coding::t43}));
}

bool passes_unchanged(const page::Page& page, const page::PageContext& context,
                      const page::PageOptions& page_options = {}) {
  return send(page, context, page_options).octets == page.original->octets;
}

template <typename Enum>
EnumSet<Enum> any_subset(Random& random, int count) {
  EnumSet<Enum> members;
  for (int member = 0; member < count; ++member) {
    members.set(static_cast<Enum>(member), between(random, 0, 2) != 0);
  }
  return members;
}

t4::PageCapabilities any_peer(Random& random) {
  const t4::PageCapabilities all = full_peer().peer;
  t4::PageCapabilities peer{any_subset<Coding>(random, 6),
                            any_subset<t4::Resolution>(random, 11) & all.bilevel_resolutions,
                            any_subset<t4::Resolution>(random, 11) & all.colour_resolutions,
                            static_cast<t4::Width>(between(random, 0, 2)),
                            static_cast<t4::Length>(between(random, 0, 2)),
                            any_subset<Feature>(random, 7)};
  peer.codings.set(Coding::mh);
  peer.bilevel_resolutions.set(t4::Resolution::r204x98);
  peer.colour_resolutions.set(t4::Resolution::r200x200);
  return peer;
}

page::PageOptions any_options(Random& random) {
  const auto sometimes = [&](std::size_t low, std::size_t high) {
    return between(random, 0, 4) == 0 ? between(random, low, high) : 0;
  };
  page::PageOptions page_options{.colour = static_cast<page::ColourMode>(sometimes(1, 3)),
                                 .lossless = sometimes(1, 1) != 0,
                                 .t43 = {.type = static_cast<t43::PageType>(sometimes(1, 6))}};
  if (const std::uint32_t coding = sometimes(1, 6)) {
    page_options.coding = t4::standard_codings.at(coding - 1);
  }
  if (const std::uint32_t hundreds = sometimes(1, 4)) {
    page_options.dpi = 100 * hundreds;
  }
  if (sometimes(1, 1) != 0) {
    page_options.t43.interleave = t43::Interleave::plane;
  }
  return page_options;
}

page::Page any_page(Random& random) {
  const double dpi = 50.0 * between(random, 0, 8);
  page::Page page = white_page(static_cast<PixelFormat>(between(random, 0, 5)), 8 * between(random, 1, 250),
                               between(random, 1, 6), {dpi, dpi});
  for (std::uint32_t marks = between(random, 0, 3); marks > 0; --marks) {
    page.edit_pixels().octets()[random() % page.edit_pixels().octets().size()] =
        static_cast<std::uint8_t>(random());
  }
  return page;
}

bool takes(const t4::PageCapabilities& peer, const t4::PageFormat& format) {
  const auto& resolutions =
      t4::is_bilevel(format.coding) ? peer.bilevel_resolutions : peer.colour_resolutions;
  return peer.codings.has(format.coding) && resolutions.has(format.resolution) &&
         format.width <= peer.max_width && format.length == peer.max_length &&
         (format.features & peer.features) == format.features;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(page_fallback)

BOOST_AUTO_TEST_CASE(a_colour_page_steps_down_to_what_the_far_end_has_and_reports_the_loss_or_refuses_it) {
  const page::PageContext jpeg_only = peer_with({Coding::jpeg, Coding::mmr});
  const std::vector<std::pair<page::PageContext, std::string>> ladder{
      {full_peer(), "t43: "},
      {jpeg_only, "jpeg lossy: jpeg"},
      {without(full_peer(), Feature::full_colour), "t43 lossy: colour_dropped"},
      {without(jpeg_only, Feature::full_colour), "jpeg lossy: colour_dropped jpeg"},
      {peer_with({Coding::mmr, Coding::t85}), "t85 lossy: colour_dropped halftoned"},
      {{}, "mh lossy: resampled colour_dropped halftoned"}};
  const page::Page page = page_with(brick);
  for (const auto& [context, expected] : ladder) {
    const page::CodedPage coded = send(page, context);
    BOOST_TEST(outcome(coded) == expected);
    BOOST_TEST(((coded.format.features & context.peer.features) == coded.format.features));
    const bool in_colour = expected.find("colour_dropped") == std::string::npos;
    BOOST_TEST(coded.format.features.has(Feature::full_colour) == in_colour);
    BOOST_TEST(is_near(pixel_at(received(coded).pixels(), 830, coded.height / 2), brick, 3) == in_colour);
    const auto demanded = page::code_page(page, {.lossless = true}, context);
    BOOST_TEST(
        (coded.lossless ? demanded.ok() : !!fails_with(demanded, ErrorKind::unsupported, "without loss")));
  }
}

BOOST_AUTO_TEST_CASE(a_black_and_white_page_in_any_format_takes_the_shortest_bilevel_coding) {
  page::Page page = page_with(black);
  BOOST_TEST(outcome(send(page, {})) == "mh lossy: resampled");
  BOOST_TEST(outcome(send(page, peer_with({Coding::mr}))) == "mr: ");
  BOOST_TEST(outcome(send(page, peer_with({Coding::mr, Coding::mmr, Coding::jpeg, Coding::t43}))) == "mmr: ");
  for (const PixelFormat format :
       {PixelFormat::grey8, PixelFormat::grey16, PixelFormat::rgb16, PixelFormat::lab16}) {
    BOOST_TEST(t4::is_bilevel(send(white_page(format, 1728, 8)).format.coding));
  }
  // Noise is shorter in one dimension than in two.
  Random random(2);
  page = white_page(PixelFormat::bilevel, 1728, 8);
  std::ranges::copy(random_octets(random, page.edit_pixels().octets().size()),
                    page.edit_pixels().octets().begin());
  BOOST_TEST(outcome(send(page, peer_with({Coding::mr, Coding::mmr}))) == "mh: ");
  BOOST_TEST(outcome(send(page)) == "t85: ");
}

BOOST_AUTO_TEST_CASE(one_pixel_of_grey_or_colour_is_content_worth_keeping) {
  page::Page page = page_with(black);
  paint(page, {1727, 63, 1, 1}, {254, 254, 254});
  BOOST_TEST(outcome(send(page, without(full_peer(), Feature::full_colour))) == "t43: ");
  BOOST_TEST(outcome(send(page, peer_with({}))) == "mh lossy: halftoned");
  paint(page, {1727, 63, 1, 1}, {255, 255, 0});
  BOOST_TEST(outcome(send(page, without(full_peer(), Feature::full_colour))) == "t43 lossy: colour_dropped");
}

BOOST_AUTO_TEST_CASE(t43_gives_way_to_jpeg_only_past_two_minutes) {
  const page::Page page = photograph();
  page::PageContext context = full_peer();
  const auto bits = static_cast<int>(8 * send(page).octets.size());
  context.bits_per_second = bits / 110;
  BOOST_TEST(outcome(send(page, context)) == "t43: ");
  context.bits_per_second = bits / 120;
  BOOST_TEST(outcome(send(page, context)) == "jpeg lossy: jpeg t43_too_slow");
  BOOST_TEST(outcome(send(page, context, {.lossless = true})) == "t43: ");
  BOOST_TEST(outcome(send(page, context, {.t43 = {.type = t43::PageType::lab}})) == "t43: ");
}

BOOST_AUTO_TEST_CASE(a_picture_is_enlarged_smoothly_for_jpeg_which_shortens_it) {
  Random random(4);
  page::Page small = white_page(PixelFormat::grey8, 400, 24, {75, 75});
  std::ranges::copy(random_octets(random, small.edit_pixels().octets().size()),
                    small.edit_pixels().octets().begin());
  const page::Page blocky = require(page::fit_page(small, {}));
  const page::PageContext context = peer_with({Coding::jpeg});
  BOOST_TEST(send(small, context).octets.size() * 10 < send(blocky, context).octets.size() * 9);
}

BOOST_AUTO_TEST_CASE(the_gamut_range_widens_where_it_may_and_clipping_is_recorded_where_not) {
  for (const Coding coding : {Coding::t43, Coding::jpeg}) {
    const page::CodedPage wide = send(page_with(blue), full_peer(), {coding});
    BOOST_TEST(wide.format.features.has(Feature::custom_gamut));
    BOOST_TEST(changes_of(wide).find("gamut_clipped") == std::string::npos);
    BOOST_TEST(is_near(pixel_at(received(wide).pixels(), 830, 32), blue, 8));
    const page::CodedPage narrow =
        send(page_with(blue), without(full_peer(), Feature::custom_gamut), {coding});
    BOOST_TEST(!narrow.format.features.has(Feature::custom_gamut));
    BOOST_TEST(changes_of(narrow).find("gamut_clipped") != std::string::npos);
  }
}

BOOST_AUTO_TEST_CASE(a_forced_coding_or_colour_mode_is_obeyed) {
  for (const Coding coding : t4::standard_codings) {
    for (const Rgb colour : {brick, black}) {
      const page::CodedPage page = send(page_with(colour), full_peer(), {coding});
      BOOST_TEST((page.format.coding == coding && received(page).height() == 64));
      BOOST_TEST(page.lossless == (coding == Coding::t43 || (colour == black && coding != Coding::jpeg)));
    }
  }
  BOOST_TEST(outcome(send(page_with(brick), full_peer(), {.colour = page::ColourMode::grey})) ==
             "t43 lossy: colour_dropped");
  BOOST_TEST(outcome(send(page_with(slate), full_peer(), {.colour = page::ColourMode::bilevel})) ==
             "t85 lossy: halftoned");
  BOOST_TEST(send(page_with(black), full_peer(), {.colour = page::ColourMode::colour})
                 .format.features.has(Feature::full_colour));
}

BOOST_AUTO_TEST_CASE(options_that_cannot_be_met_are_refused_with_the_reason) {
  const page::Page page = page_with(brick);
  const auto lacks = [&](const page::PageOptions& page_options, const page::PageContext& context,
                         const char* words) {
    return fails_with(page::code_page(page, page_options, context), ErrorKind::unsupported, words);
  };
  BOOST_TEST(lacks({Coding::mmr}, {}, "does not take mmr"));
  BOOST_TEST(lacks({.colour = page::ColourMode::grey}, {}, "does not take grey"));
  BOOST_TEST(
      lacks({.colour = page::ColourMode::colour}, without(full_peer(), Feature::full_colour), "take colour"));
  BOOST_TEST(lacks({.t43 = {.max_colours = 4}}, peer_with({Coding::jpeg}), "does not take T.43"));
  BOOST_TEST(lacks({.lossless = true, .t43 = {.bits = {{12, 12, 12}}}},
                   without(full_peer(), Feature::twelve_bits), "8 bits"));
  const auto contradicts = [&](const page::PageOptions& page_options, const char* words) {
    return fails_with(page::code_page(page, page_options, full_peer()), ErrorKind::invalid_argument, words);
  };
  BOOST_TEST(contradicts({Coding::mh, page::ColourMode::colour}, "both black and white"));
  BOOST_TEST(contradicts({.coding = Coding::jpeg, .lossless = true}, "not lossless"));
  BOOST_TEST(contradicts({.coding = Coding::mmr, .lossless = true}, "it has colour"));
  BOOST_TEST(contradicts({.colour = page::ColourMode::grey, .lossless = true}, "grey was asked for"));
  BOOST_TEST(contradicts({.dpi = 0}, "0 dpi"));
}

BOOST_AUTO_TEST_CASE(explicit_t43_options_mean_t43_and_are_recorded) {
  BOOST_TEST(outcome(send(page_with(black), full_peer(), {.t43 = {.type = t43::PageType::grey}})) == "t43: ");
  BOOST_TEST(outcome(send(page_with(brick), full_peer(), {.t43 = {.type = t43::PageType::cmy}})) ==
             "t43 lossy: dithered");
  BOOST_TEST(outcome(send(photograph(), full_peer(), {.t43 = {.max_colours = 4}})) ==
             "t43 lossy: colours_reduced");
  BOOST_TEST(outcome(send(page_with(brick), without(full_peer(), Feature::plane_interleave),
                          {.t43 = {.interleave = t43::Interleave::plane}})) == "t43: t43_wish_unmet");
  const page::PageOptions deep{.t43 = {.type = t43::PageType::lab, .bits = {{12, 12, 12}}}};
  BOOST_TEST(send(page_with(brick), full_peer(), deep).format.features.has(Feature::twelve_bits));
  BOOST_TEST(outcome(send(page_with(brick), without(full_peer(), Feature::twelve_bits), deep)) ==
             "t43 lossy: depth_reduced");
}

BOOST_AUTO_TEST_CASE(colour_goes_at_200_dpi_unless_more_is_both_asked_for_and_offered) {
  page::Page page = page_with(brick);
  page.edit_pixels().set_density({400, 400});
  BOOST_TEST(send(page).height == 32U);
  const page::CodedPage fine = send(page, full_peer(), {.dpi = 400});
  BOOST_TEST((fine.width == 3456 && received(fine).density() == Density{400, 400}));
  page::PageContext context = full_peer();
  context.peer.colour_resolutions = {t4::Resolution::r200x200};
  BOOST_TEST(outcome(send(page, context, {.dpi = 400})) == "t43 lossy: dpi_not_offered resampled padded");
}

BOOST_AUTO_TEST_CASE(grey_and_black_pages_keep_the_format_of_a_colour_page_before_them) {
  const page::CodedPage first = send(page_with(blue));
  for (const Rgb colour : {brick, slate, black}) {
    const page::CodedPage next = send(page_with(colour), after(first));
    BOOST_TEST((next.format == first.format && next.lossless));
    BOOST_TEST(is_near(pixel_at(received(next).pixels(), 830, 32), colour, colour == black ? 0 : 2));
  }
  const page::CodedPage jpeg = send(page_with(brick), peer_with({Coding::jpeg}));
  BOOST_TEST((send(page_with(slate), after(jpeg, peer_with({Coding::jpeg}))).format == jpeg.format));
}

BOOST_AUTO_TEST_CASE(the_format_changes_where_keeping_it_would_lose_content_or_time) {
  const page::CodedPage grey = send(page_with(slate), full_peer(), {.colour = page::ColourMode::grey});
  BOOST_TEST(send(page_with(brick), after(grey)).format.features.has(Feature::full_colour));
  BOOST_TEST(send(page_with(blue), after(send(page_with(brick)))).format.features.has(Feature::custom_gamut));
  BOOST_TEST(outcome(send(page_with(black), after(send(page_with(brick), full_peer(), {Coding::jpeg})))) ==
             "mmr: ");

  Random random(3);
  const page::CodedPage mh = send({random_page(random, 1728, 50)}, full_peer(), {Coding::mh});
  BOOST_TEST((send({random_page(random, 1728, 50)}, after(mh)).format == mh.format));
  BOOST_TEST((send({random_page(random, 1728, 2000)}, after(mh)).format.coding != Coding::mh));
}

BOOST_AUTO_TEST_CASE(an_entity_that_the_far_end_takes_goes_on_unchanged_but_named_g3fax) {
  const page::Page lab = from_entity({.type = t43::PageType::lab, .bits = {{12, 10, 10}}}, 300, 3072);
  const page::CodedPage sent = send(lab, full_peer(), {.lossless = true});
  BOOST_TEST((sent.octets == lab.original->octets && outcome(sent) == "t43: "));
  BOOST_TEST((sent.format.resolution == t4::Resolution::r300x300 && sent.format.width == t4::Width::b4));
  BOOST_TEST((sent.format.features == EnumSet<Feature>{Feature::full_colour, Feature::twelve_bits}));

  t43::PlanOptions palette{.type = t43::PageType::palette,
                           .illuminant = require(t42::parse_illuminant("D65"))};
  const Octets group3 = from_entity(palette).original->octets;
  palette.service = t43::Service::group4;
  const page::Page group4 = from_entity(palette);
  BOOST_TEST((group4.original->octets != group3 && send(group4).octets == group3));
}

BOOST_AUTO_TEST_CASE(an_entity_is_coded_afresh_if_the_far_end_or_an_option_is_against_it) {
  const page::Page page =
      from_entity({.type = t43::PageType::lab, .bits = {{6, 5, 5}}, .interleave = t43::Interleave::plane});
  page::PageContext headed = full_peer();
  headed.header_line = "Page 1";
  BOOST_TEST(passes_unchanged(page, full_peer(),
                              {.coding = Coding::t43,
                               .colour = page::ColourMode::colour,
                               .lossless = true,
                               .dpi = 200,
                               .t43 = {t43::PageType::lab}}));
  BOOST_TEST(!passes_unchanged(page, without(full_peer(), Feature::plane_interleave)));
  BOOST_TEST(passes_unchanged(from_entity({.type = t43::PageType::cmy}), full_peer(),
                              {.t43 = {t43::PageType::cmy, {{1}}}}));
  BOOST_TEST(!passes_unchanged(page, headed));
  BOOST_TEST(!passes_unchanged(page, full_peer(), {.colour = page::ColourMode::grey}));
  BOOST_TEST(!passes_unchanged(page, full_peer(), {.dpi = 300}));
  BOOST_TEST(!passes_unchanged(page, full_peer(), {.t43 = {.type = t43::PageType::palette}}));
  BOOST_TEST(!passes_unchanged(page, full_peer(), {.t43 = {.bits = {{8, 8, 8}}}}));
  BOOST_TEST(send(from_entity({}, 200, 500)).width == 1728U);
}

BOOST_AUTO_TEST_CASE(an_entity_keeps_its_samples_under_another_interleave) {
  const page::Page page =
      from_entity({.type = t43::PageType::lab, .bits = {{6, 5, 5}}, .interleave = t43::Interleave::plane});
  const page::CodedPage sent =
      send(page, without(full_peer(), Feature::plane_interleave), {.lossless = true});
  BOOST_TEST(outcome(sent) == "t43: reinterleaved");
  BOOST_TEST((require(t43::outline(sent.octets)).interleave == t43::Interleave::stripe));
  BOOST_TEST((require(t43::decode(sent.octets)) == require(t43::decode(page.original->octets))));
}

BOOST_AUTO_TEST_CASE(an_entity_whose_samples_change_to_suit_the_far_end_is_not_lossless) {
  const page::Page deep = from_entity({.type = t43::PageType::lab, .bits = {{12, 12, 12}}});
  const page::PageContext basic = without(full_peer(), Feature::twelve_bits);
  BOOST_TEST(outcome(send(deep, basic)) == "t43 lossy: recoded_to_suit");
  BOOST_TEST(
      test::fails_with(page::code_page(deep, {.lossless = true}, basic), ErrorKind::unsupported, "bits"));
  BOOST_TEST(outcome(send(deep, basic, {.t43 = {.bits = {{8, 8, 8}}}})) == "t43 lossy: recoded");
}

BOOST_AUTO_TEST_CASE(a_jpeg_page_goes_on_unchanged_unless_lossless_is_demanded) {
  const Octets stream = require(t4::encode_jpeg(page_with(brick).pixels(), {.quality = 40})).octets;
  const page::Page page = require(page::decode_page(stream, {Coding::jpeg}));
  BOOST_TEST((send(page).octets == stream && outcome(send(page)) == "jpeg lossy: jpeg"));
  BOOST_TEST(outcome(send(page, full_peer(), {.lossless = true})) == "t43: ");
}

BOOST_AUTO_TEST_CASE(any_page_under_any_options_is_refused_or_goes_in_a_form_that_the_far_end_takes) {
  Random random(5);
  page::PageContext context;
  int sent = 0;
  constexpr int rounds = test::unless_sanitized(400, 100);
  for (int round = 0; round < rounds; ++round) {
    BOOST_TEST_INFO_SCOPE("round " << round);
    if (round % 4 == 0) {
      context = {.peer = any_peer(random), .header_line = round % 20 == 0 ? "Page" : ""};
    }
    const page::PageOptions page_options = any_options(random);
    const auto page = page::code_page(any_page(random), page_options, context);
    if (!page) {
      BOOST_TEST(
          (page.error().kind == ErrorKind::unsupported || page.error().kind == ErrorKind::invalid_argument));
      continue;
    }
    BOOST_TEST(takes(context.peer, page->format));
    BOOST_TEST((page->format.coding == page_options.coding.value_or(page->format.coding)));
    BOOST_TEST((page->lossless || !page_options.lossless));
    const page::Page got = received(*page);
    BOOST_TEST(got.width() == t4::pels_per_row(page->format.width, page->format.resolution));
    BOOST_TEST((got.height() == page->height && got.density() == t4::density(page->format.resolution)));
    context.previous = page->format;
    ++sent;
  }
  BOOST_TEST(sent > rounds / 2);
}

BOOST_AUTO_TEST_SUITE_END()
