#include <algorithm>
#include <array>
#include <boost/test/unit_test.hpp>

#include "sim/script/frame_call.hpp"
#include "tests/interop/stations/trial.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;

const StationPlan huefax_on_t38{.on_t38 = true};

// Nothing went wrong and was mended.
bool untroubled(const TrialResult& result) {
  const std::string transcripts = result.sender.transcript + result.receiver.transcript;
  const std::string events = result.sender.events + result.receiver.events;
  return std::ranges::none_of(
             std::array{" PPR ", " RTN ", " RTP ", " FTT ", " CRP "},
             [&](const char* signal) { return transcripts.find(signal) != std::string::npos; }) &&
         std::ranges::none_of(std::array{"repeated ", "malformed", "syntax", "timed_out", "lost"},
                              [&](const char* event) { return events.find(event) != std::string::npos; });
}

// Each direction, modem and coding, with ECM and without; the syntax and the polling take turns. The gateway
// loses track of a polled call, even between spandsp's own terminals.
void run_t38_matrix(bool spandsp_on_t38) {
  const std::vector<page::Page> pages = {sim::test_page(1, 100), sim::test_page(2, 40)};
  const std::vector<Trial> matrix = interop_matrix();
  const std::size_t unpolled = matrix.size() / 2;
  for (std::size_t index = 0; index < unpolled; ++index) {
    Trial trial = matrix[index + (spandsp_on_t38 ? index / 2 % 2 * unpolled : 0)];
    trial.pages = pages;
    trial.page_options.coding = trial.best_coding;
    trial.t38.preferences.version = index % 2 == 0 ? 0 : 3;
    for (StationPlan* plan : {&trial.sender, &trial.receiver}) {
      plan->on_t38 = plan->stack == Stack::huefax || spandsp_on_t38;
    }
    BOOST_TEST_INFO_SCOPE(describe(trial) << ", version " << trial.t38.preferences.version);
    const TrialResult result = run_trial(trial);
    BOOST_TEST(departure(trial, result) == "");
    BOOST_TEST(untroubled(result), result.describe());
  }
}

// One that has crossed as T.43 already, and so must now arrive octet for octet.
std::vector<page::Page> t43_page() {
  Raster raster = require(Raster::create(PixelFormat::rgb8, 1728, 40));
  raster.set_density({200, 200});
  for (std::size_t at = 0; at < raster.octets().size(); at += 37) {
    raster.octets()[at] = static_cast<std::uint8_t>(at * at / 7 % 4 * 60);
  }
  const std::vector<page::Page> source = {{raster}};
  return run_trial({.sender = huefax_on_t38,
                    .receiver = huefax_on_t38,
                    .pages = source,
                    .page_options = {.lossless = true}})
      .receiver.received;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(spandsp_t38)

BOOST_AUTO_TEST_CASE(pages_cross_to_and_from_its_terminal) { run_t38_matrix(true); }

BOOST_AUTO_TEST_CASE(pages_cross_to_and_from_a_fax_machine_behind_its_gateway) { run_t38_matrix(false); }

BOOST_AUTO_TEST_CASE(pages_cross_both_ways_on_a_network_that_loses_and_delays) {
  const std::vector<page::Page> pages = {sim::test_page(1, 300)};
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    Trial trial{.sender = huefax_on_t38,
                .receiver = {.stack = Stack::spandsp_with_workarounds, .on_t38 = seed % 2 == 0},
                .pages = pages,
                .t38 = {.network = {.delay = 100ms, .jitter = 40ms, .loss_percent = 5, .seed = seed}}};
    if (seed >= 4) {
      std::swap(trial.sender, trial.receiver);
    }
    const TrialResult result = run_trial(trial);
    BOOST_TEST(result.exact, "seed " << seed << ": " << result.describe());
  }
}

BOOST_AUTO_TEST_CASE(t43_crosses_its_gateway_in_both_directions) {
  const std::vector<page::Page> pages = t43_page();
  BOOST_TEST_REQUIRE((pages.at(0).original.value().coding == t4::Coding::t43));
  for (const bool sender_on_t38 : {true, false}) {
    const TrialResult result = run_trial(
        {.sender = {.on_t38 = sender_on_t38}, .receiver = {.on_t38 = !sender_on_t38}, .pages = pages});
    BOOST_TEST((result.exact && untroubled(result)), result.describe());
    BOOST_TEST((result.receiver.coding == t4::Coding::t43));
    BOOST_TEST(result.sender.bits_per_second == 14400);
  }
}

BOOST_AUTO_TEST_CASE(internet_aware_ends_keep_to_a_modem_when_two_gateways_lie_between) {
  const std::vector<page::Page> pages = t43_page();
  const TrialResult result = run_trial(
      {.sender = huefax_on_t38, .receiver = huefax_on_t38, .pages = pages, .t38 = {.tandem = true}});
  BOOST_TEST(result.exact, result.describe());
  BOOST_TEST(result.sender.events.find("internet_aware_dropped") != std::string::npos, result.describe());
  BOOST_TEST(result.receiver.bits_per_second == 14400);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
