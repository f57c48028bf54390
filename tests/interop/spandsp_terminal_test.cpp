#include <algorithm>
#include <bit>
#include <boost/test/unit_test.hpp>

#include "tests/interop/stations/trial.hpp"
#include "tests/support/files.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;

// A strip of a fax page, with a pattern that depends on the number.
page::Page small_page(unsigned number) {
  Raster raster = require(Raster::create(PixelFormat::bilevel, 1728, 120));
  raster.set_density({204, 196});
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    for (std::size_t x = y / 4 % 7; x < raster.row_octets(); x += 7 + number) {
      raster.row(y)[x] = static_cast<std::uint8_t>(0xFF >> (x + y / 8) % 6);
    }
  }
  return {raster};
}

Trial between(Stack sender, Stack receiver, std::span<const page::Page> pages) {
  return {.sender = {sender}, .receiver = {receiver}, .pages = pages, .best_coding = t4::Coding::mh};
}

std::array<Trial, 2> both_ways(std::span<const page::Page> pages) {
  return {between(Stack::huefax, Stack::spandsp_with_workarounds, pages),
          between(Stack::spandsp_with_workarounds, Stack::huefax, pages)};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(spandsp_terminal)

// `bench/run lines interop` sends all eight pages in every case.
BOOST_AUTO_TEST_CASE(itu_pages_cross_pixel_for_pixel_with_each_modem_and_coding, *needs_corpus()) {
  const std::vector<page::Page> pages = itu_pages();
  const std::vector<Trial> matrix = interop_matrix();
  const std::size_t unpolled = matrix.size() / 2;
  for (std::size_t index = 0; index < unpolled; ++index) {
    Trial trial = matrix[index + index % 2 * unpolled];  // every other case polls
    trial.pages = std::span(pages).subspan(index % pages.size(), 1);
    BOOST_TEST(departure(trial, run_trial(trial)) == "", describe(trial) << ", page " << index % 8 + 1);
  }
}

BOOST_AUTO_TEST_CASE(a_page_crosses_at_each_of_the_eight_rates_in_both_directions) {
  const std::vector<page::Page> pages = {small_page(1)};
  for (Trial trial : rate_matrix()) {
    trial.pages = pages;
    BOOST_TEST_INFO_SCOPE(describe(trial));
    BOOST_TEST(departure(trial, run_trial(trial)) == "");
  }
}

BOOST_AUTO_TEST_CASE(several_pages_cross_sent_or_polled_with_ecm_and_without) {
  const std::vector<page::Page> pages = {small_page(1), small_page(2), small_page(3)};
  for (Trial trial : interop_matrix()) {
    if (trial.best_modem == Modulation::v17 && trial.best_coding == t4::Coding::mr) {
      trial.pages = pages;
      BOOST_TEST_INFO_SCOPE(describe(trial));
      BOOST_TEST(departure(trial, run_trial(trial)) == "");
    }
  }
}

BOOST_AUTO_TEST_CASE(idents_and_the_subaddress_cross) {
  const std::vector<page::Page> pages = {small_page(1)};
  for (Trial trial : both_ways(pages)) {
    trial.sender.ident = "+44 20 7946 0123";
    trial.sender.subaddress = "1234#56";
    trial.receiver.ident = "+1 202 555 0199";
    for (const bool polled : {false, true}) {
      trial.polled = polled;
      BOOST_TEST_INFO_SCOPE(describe(trial));
      const TrialResult result = run_trial(trial);
      BOOST_TEST(departure(trial, result) == "");
      BOOST_TEST(result.receiver.remote_ident == trial.sender.ident);
      BOOST_TEST(result.sender.remote_ident == trial.receiver.ident);
      if (!polled) {
        BOOST_TEST(result.receiver.remote_subaddress == trial.sender.subaddress);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_noisy_line_takes_both_ends_down_the_rates_together) {
  const std::vector<page::Page> pages = {small_page(1)};
  for (Trial trial : both_ways(pages)) {
    for (const double snr : {19, 15}) {
      trial.line.snr_db = snr;
      const TrialResult result = run_trial(trial);
      BOOST_TEST(result.exact, result.describe());
      BOOST_TEST(result.sender.bits_per_second < 14400);
      BOOST_TEST(result.receiver.bits_per_second == result.sender.bits_per_second);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_long_line_with_an_echo_does_not_disturb_the_call) {
  const std::vector<page::Page> pages = {small_page(1), small_page(2)};
  for (const Duration delay : {20ms, 150ms, 400ms}) {
    for (const bool ecm : {true, false}) {
      Trial trial = between(Stack::huefax, Stack::huefax, pages);
      trial.best_coding = t4::Coding::mr;
      trial.ecm = ecm;
      trial.line = {.gain_db = -15, .delay = delay, .echo_loss_db = 10};
      BOOST_TEST(departure(trial, run_trial(trial)) == "");
      // spandsp's terminal needs its echo to lie under its carrier threshold.
      trial.line.echo_loss_db = 45;
      trial.receiver.stack = Stack::spandsp_with_workarounds;
      BOOST_TEST(departure(trial, run_trial(trial)) == "");
      std::swap(trial.sender, trial.receiver);
      BOOST_TEST(departure(trial, run_trial(trial)) == "");
    }
  }
}

BOOST_AUTO_TEST_CASE(a_colour_document_arrives_as_a_bilevel_page_that_keeps_its_text, *needs_corpus()) {
  const std::vector<page::Page> pages = read_pages(corpus_path("colour/py-pdf/google-doc-document.pdf"));
  const TrialResult result = run_trial(between(Stack::huefax, Stack::spandsp_with_workarounds, pages));
  BOOST_TEST_REQUIRE((result.sender.succeeded && result.receiver.succeeded), result.describe());
  BOOST_TEST_REQUIRE(result.receiver.received.size() == 1U);
  const Raster& sent = pages[0].pixels();
  const Raster& received = result.receiver.received[0].pixels();
  BOOST_TEST_REQUIRE((sent.format() == PixelFormat::rgb8 && received.format() == PixelFormat::bilevel));

  // Ink is where the page was dark, and nowhere else: compare each twentieth of its height.
  for (std::uint32_t band = 0; band < 20; ++band) {
    double darkness = 0;
    for (std::uint32_t y = band * sent.height() / 20; y < (band + 1) * sent.height() / 20; ++y) {
      const OctetView row = sent.row(y);
      for (std::size_t x = 0; x < row.size(); x += 3) {
        darkness += 1 - (0.3 * row[x] + 0.59 * row[x + 1] + 0.11 * row[x + 2]) / 255;
      }
    }
    double ink = 0;
    for (std::uint32_t y = band * received.height() / 20; y < (band + 1) * received.height() / 20; ++y) {
      for (const std::uint8_t octet : received.row(y)) {
        ink += std::popcount(octet);
      }
    }
    BOOST_TEST(std::abs(ink - darkness) <= darkness / 3,
               "band " << band << ": " << ink << " for " << darkness);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
