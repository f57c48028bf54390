#include "terminal/inbox.hpp"

#include <boost/test/unit_test.hpp>
#include <random>

#include "page/coder.hpp"
#include "t30/settings.hpp"
#include "tests/support/require.hpp"

namespace huefax::terminal {
namespace {

using test::require;

// B4, with marks only where A4 would have them too.
page::CodedPage coded_with_wide_margin(t4::Coding coding, std::mt19937& random) {
  Raster raster =
      require(Raster::create(is_bilevel(coding) ? PixelFormat::bilevel : PixelFormat::grey8, 2048, 48));
  raster.set_density({200, 200});
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    std::ranges::generate(raster.row(y).subspan(8, 20), [&] { return static_cast<std::uint8_t>(random()); });
  }
  return require(page::code_page({std::move(raster)}, {.coding = coding}, {.peer = t30::default_offer()}));
}

// The pixels that are stored, and the verdicts. It starts each job with so much room, and asks again as a
// host does.
std::pair<std::vector<Octets>, std::vector<Verdict::Quality>> take_all(
    const std::vector<PageArrived>& arrivals, std::size_t first_room) {
  std::vector<Octets> stored;
  std::vector<Verdict::Quality> verdicts;
  Inbox inbox(
      [&](const page::Page& page) {
        stored.emplace_back(page.pixels().octets().begin(), page.pixels().octets().end());
        return Status();
      },
      {});
  for (std::size_t index = 0; index <= arrivals.size(); ++index) {
    Inbox::Receipt receipt{.needs_more_room = true};
    for (std::size_t room = first_room; receipt.needs_more_room;
         room = room < 1 << 17 ? room * 9 / 8 : SIZE_MAX) {
      inbox.set_room(room);
      receipt = index < arrivals.size() ? inbox.take(arrivals[index]) : inbox.close();
    }
    verdicts.push_back(receipt.verdict.quality);
  }
  return {stored, verdicts};
}

BOOST_AUTO_TEST_SUITE(inbox_room)

BOOST_AUTO_TEST_CASE(what_is_stored_does_not_depend_on_how_little_room_a_job_began_with) {
  using enum t4::Coding;
  std::mt19937 random(16);
  for (const t4::Coding coding : {mh, mr, mmr, t85, t43, jpeg}) {
    const page::CodedPage page = coded_with_wide_margin(coding, random);
    const PageArrived whole{page.format, page.octets, t4::needs_ecm(coding)};
    PageArrived cut = whole;
    cut.octets.resize(cut.octets.size() * 2 / 3);
    cut.incomplete = true;
    PageArrived misdeclared = whole;
    misdeclared.format.width = t4::Width::a4;
    const std::vector<PageArrived> arrivals{whole, cut, whole, misdeclared, cut};
    const auto wanted = take_all(arrivals, SIZE_MAX);
    BOOST_TEST(wanted.first.size() >= 3);
    BOOST_TEST((take_all(arrivals, 4000) == wanted), t4::name(coding));
  }
}

BOOST_AUTO_TEST_CASE(a_page_over_the_limit_is_not_taken_for_a_narrower_one) {
  std::mt19937 random(6);
  const page::CodedPage page = coded_with_wide_margin(t4::Coding::mmr, random);
  BOOST_REQUIRE(page.width == 2048U);
  const Limits only_a4{.max_page_memory = std::size_t{1728} / 8 * page.height};
  BOOST_TEST(test::fails_with(page::decode_page(page.octets, page.format, only_a4), ErrorKind::over_limit,
                              "over the limit"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::terminal
