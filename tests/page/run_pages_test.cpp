// Pages that go as runs must come out as they would by way of their pixels.
#include "terminal/inbox.hpp"
#include "terminal/outbox.hpp"
#include "tests/page/helpers.hpp"

using namespace huefax;
using namespace huefax::test;

namespace {

t4::RunPage as_run_page(const Raster& raster) {
  const Octets octets = require(t4::encode_runs(raster, {}));
  const t4::RunPage::Strip strip{octets, {.width = raster.width()}};
  return t4::RunPage::read({&strip, 1}, raster.density()).value();
}

std::string change_details(const page::CodedPage& page) {
  std::string details;
  for (const PageChange& change : page.changes) {
    details += change.name + ": " + change.detail + "\n";
  }
  return details;
}

page::PageContext any_plain_peer(Random& random) {
  page::PageContext context = peer_with({});
  for (const t4::Coding coding : {t4::Coding::mr, t4::Coding::mmr, t4::Coding::t43}) {
    context.peer.codings.set(coding, between(random, 0, 2) > 0);
  }
  if (between(random, 0, 3) == 0) {
    context.peer.bilevel_resolutions = {t4::Resolution::r204x98};
    context.peer.max_width = t4::Width::a4;
  }
  context.previous = t4::PageFormat{.coding = static_cast<t4::Coding>(between(random, 0, 2)),
                                    .resolution = t4::Resolution::r204x196,
                                    .length = t4::Length::unlimited};
  context.bits_per_second = between(random, 0, 1) == 0 ? 14400 : 0;
  return context;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(run_pages)

BOOST_AUTO_TEST_CASE(a_page_is_coded_as_its_pixels_would_be) {
  Random random(5);
  constexpr std::array<Density, 5> densities{{{204, 196}, {204, 196}, {204, 98}, {200, 200}, {}}};
  constexpr std::array<std::uint32_t, 5> widths{1728, 1728, 1728, 2048, 1700};
  int as_runs = 0;
  for (int round = 0; round < 150; ++round) {
    page::Page page{random_page(random, widths.at(between(random, 0, 4)), between(random, 1, 40))};
    page.edit_pixels().set_density(densities.at(between(random, 0, 4)));
    const page::PageContext context = any_plain_peer(random);
    page::PageOptions page_options{.lossless = between(random, 0, 1) == 1};
    if (between(random, 0, 3) == 0) {
      page_options.coding = t4::standard_codings.at(between(random, 0, 5));
    }
    const page::Page runs = as_run_page(page.pixels());
    if (const auto quick = page::code_page(runs, page_options, context); quick && !runs.is_drawn()) {
      const page::CodedPage usual = require(page::code_page(page, page_options, context));
      BOOST_TEST((quick->format == usual.format && quick->octets == usual.octets));
      BOOST_TEST((quick->width == usual.width && quick->height == usual.height));
      BOOST_TEST(quick->lossless == usual.lossless);
      BOOST_TEST(change_details(*quick) == change_details(usual));
      ++as_runs;
    }
  }
  BOOST_TEST((as_runs > 50 && as_runs < 150));
}

BOOST_AUTO_TEST_CASE(a_page_that_the_far_end_would_have_shrunk_is_not_lossless_from_runs_either) {
  const Raster page = white_page(PixelFormat::bilevel, 1728, 2800, {204, 196}).pixels();
  page::PageContext context = peer_with({t4::Coding::mmr});
  context.peer.max_length = t4::Length::a4;
  const page::CodedPage coded = require(page::code_page(as_run_page(page), {}, context));
  BOOST_TEST((received(coded).height() < page.height() && !coded.lossless));
}

BOOST_AUTO_TEST_CASE(a_page_is_drawn_only_if_its_coding_needs_the_pixels) {
  const auto draws = [](const page::PageOptions& page_options, const page::PageContext& context) {
    const page::Page page = as_run_page(white_page(PixelFormat::bilevel, 1728, 10).pixels());
    require(page::code_page(page, page_options, context));
    return page.is_drawn();
  };
  page::PageContext context = peer_with({t4::Coding::mmr});
  BOOST_TEST(!draws({}, context));
  BOOST_TEST(draws({.dpi = 400}, context));
  BOOST_TEST(draws({}, peer_with({t4::Coding::t85})));
  context.header_line = "Page 1";
  BOOST_TEST(draws({}, context));
}

BOOST_AUTO_TEST_CASE(a_flawless_page_is_stored_undrawn_even_after_a_rejected_one) {
  Random random(6);
  const Raster raster = random_page(random, 1728, 60);
  const Octets whole = require(t4::encode_runs(raster, {}));
  std::string stored;
  const terminal::PageStore store = [&](const page::Page& page) {
    stored += page.is_drawn() ? "pixels " : "runs ";
    BOOST_TEST(page.pixels().same_pixels(raster));
    return Status();
  };
  terminal::Inbox inbox(store, {});
  const PageRecord first = inbox.take({.octets = whole}).stored.at(0);
  BOOST_TEST((first.number == 1 && first.height == 60 && first.octets == whole.size() && first.lossless));
  BOOST_TEST(inbox.take({.octets = whole, .incomplete = true}).stored.empty());
  BOOST_TEST(inbox.take({.octets = whole, .resend = Resend::sure}).stored.at(0).number == 2);
  BOOST_TEST(inbox.close().stored.empty());
  BOOST_TEST(stored == "runs runs ");
}

BOOST_AUTO_TEST_SUITE_END()
