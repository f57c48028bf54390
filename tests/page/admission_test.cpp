// Whatever a sender picks, a receiver with the same limits must take.
#include "t30/private_options.hpp"
#include "terminal/arrival_decoder.hpp"
#include "tests/page/helpers.hpp"
#include "tests/support/trials.hpp"

namespace huefax::test {
namespace {

Result<terminal::ReceivedPage> take_in(const page::CodedPage& page, const Limits& limits = {}) {
  const t30::PrivateOptions offered{.t503_document = true, .t89_profiles = t30::all_t89_profiles};
  return terminal::ArrivalDecoder(offered, limits, {})
      .decode({.format = page.format, .octets = page.octets, .ecm = true});
}

page::PageContext private_peer(bool t503) {
  page::PageContext context = full_peer();
  context.peer =
      t30::with_private(context.peer, {.t503_document = t503, .t89_profiles = t30::all_t89_profiles});
  return context;
}

BOOST_AUTO_TEST_SUITE(page_admission)

BOOST_AUTO_TEST_CASE(a_page_too_large_for_its_t85_data_goes_in_a_run_coding) {
  page::Page page = white_page(PixelFormat::bilevel, 14'592, 21'800, {1200, 1200});
  invert_pels(page.edit_pixels(), 21'000, 10, 500);
  const page::CodedPage coded =
      require(page::code_page(page, {.lossless = true}, peer_with({t4::Coding::t85})));
  BOOST_TEST(require(take_in(coded)).page.pixels().same_pixels(page.pixels()));
  BOOST_TEST(fails_with(page::code_page(page, {t4::Coding::t85}, full_peer()), ErrorKind::over_limit,
                        "refuse the page in t85"));
}

BOOST_AUTO_TEST_CASE(a_page_too_large_for_its_t43_data_goes_as_jpeg_or_not_at_all) {
  page::Page page = white_page(PixelFormat::grey8, 1728, 20'500);
  std::ranges::fill(page.edit_pixels().row(20'000), 100);
  const page::CodedPage coded =
      require(page::code_page(page, {.colour = page::ColourMode::colour}, full_peer()));
  BOOST_TEST(pixel_at(require(take_in(coded)).page.pixels(), 5, 20'000)[0] < 150);
  BOOST_TEST(changes_of(coded) == "jpeg t43_too_large");
  BOOST_TEST(fails_with(page::code_page(page, {.lossless = true}, full_peer()), ErrorKind::over_limit,
                        "refuse the page in t43"));
}

BOOST_AUTO_TEST_CASE(under_any_limits_a_page_arrives_or_is_refused_by_its_sender) {
  Random random(6);
  page::Page letters = white_page(PixelFormat::bilevel, 1728, 16);
  for (std::uint32_t x = 0; x < 1700; x += 12) {
    for (std::uint32_t y = 2; y < 14; ++y) {
      invert_pels(letters.edit_pixels(), y, x, x + between(random, 1, 9));
    }
  }
  std::vector<std::pair<page::PageOptions, page::PageContext>> calls{{{}, full_peer()},
                                                                     {{}, private_peer(true)}};
  for (const t4::Coding coding : {t4::Coding::mh, t4::Coding::jpeg, t4::Coding::t43, t4::Coding::jbig2}) {
    calls.emplace_back(page::PageOptions{coding}, private_peer(false));
  }
  std::vector<Limits> all_limits;
  for (const std::size_t octets : test::unless_sanitized<std::vector<std::size_t>>(
           {4'000, 30'000, 100'000, 400'000, 700'000}, {4'000, 400'000})) {
    all_limits.push_back({.max_page_memory = octets});
    all_limits.push_back({.max_coded_page = octets / 200});
  }
  int sent = 0;
  int refused = 0;
  for (const page::Page& page : {letters, page_with(brick)}) {
    for (const auto& [page_options, context] : calls) {
      for (const Limits& limits : all_limits) {
        const auto coded = page::code_page(page, page_options, context, limits);
        if (coded) {
          const auto arrived = take_in(*coded, limits);
          BOOST_TEST(arrived.ok(), t4::name(coded->format.coding)
                                       << ": " << (arrived ? "" : arrived.error().message));
          ++sent;
        } else {
          BOOST_TEST((coded.error().kind == ErrorKind::over_limit), coded.error().message);
          ++refused;
        }
      }
    }
  }
  BOOST_TEST((sent > 2 * std::ssize(all_limits) && refused > 2 * std::ssize(all_limits)));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::test
