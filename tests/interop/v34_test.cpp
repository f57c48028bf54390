// Whole calls with V.34 on offer. `bench/run lines v34-...` has the long sweeps.
#include <boost/test/unit_test.hpp>
#include <random>

#include "modem/v34/parameters.hpp"
#include "tests/interop/stations/trial.hpp"
#include "tests/support/require.hpp"
#include "tests/support/trials.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t v34_stride = unless_sanitized(1, 4);

// Each row takes about a frame.
page::Page speckled_page(std::uint32_t rows) {
  Raster raster = require(Raster::create(PixelFormat::bilevel, 1728, rows));
  raster.set_density({204, 196});
  std::mt19937 random(rows);
  for (std::uint32_t y = 0; y < rows; ++y) {
    std::ranges::generate(raster.row(y), [&] { return static_cast<std::uint8_t>(random()); });
  }
  return {raster};
}

Trial on_v34(std::span<const page::Page> pages, const t30::V34Options& options = {}) {
  return {.sender = {.v34 = t30::V34Options()}, .receiver = {.v34 = options}, .pages = pages};
}

TrialResult exact_call(const Trial& trial) {
  TrialResult result = run_trial(trial);
  BOOST_TEST_REQUIRE(result.exact, result.describe());
  return result;
}

bool mentions(const std::string& text, const std::string& words) {
  return text.find(words) != std::string::npos;
}

// How many frames the receiver asked for again.
int frames_asked_again(const TrialResult& result) {
  int sum = 0;
  bool asked = false;
  for (const TranscriptEntry& entry : result.sender.signals) {
    asked = asked || entry.signal == "PPR";
    sum += asked && entry.signal == "FCD" ? std::stoi(entry.detail.substr(entry.detail.find(' '))) : 0;
  }
  return sum;
}

void strike_both_ways(Trial& trial, const sim::Hit& hit) { trial.line.hits = {{{hit}, {hit}}}; }

}  // namespace

BOOST_AUTO_TEST_SUITE(v34_calls)

BOOST_AUTO_TEST_CASE(each_symbol_rate_carries_a_page_at_its_slowest_a_middle_and_its_fastest_rate) {
  const std::array pages{speckled_page(2)};
  for (std::size_t index = 0; index < 3 * modem::v34::symbol_rates.size(); index += v34_stride) {
    const modem::v34::SymbolRate& row = modem::v34::symbol_rates.at(index / 3);
    const int rate = std::array{row.least_rate, 16800, row.most_rate}.at(index % 3);
    const int states = 16 << (index + index / 3) % 3;
    BOOST_TEST_INFO_SCOPE(rate << " at " << row.nominal);
    Trial trial = on_v34(pages, {rate, row.nominal, index % 2 == 0, states, index % 4 < 2, index % 5 < 3});
    trial.polled = index / 2 % 2 == 1;
    const TrialResult result = exact_call(trial);
    BOOST_TEST((result.sender.bits_per_second == rate && result.receiver.bits_per_second == rate));
    BOOST_TEST(mentions(result.sender.transcript, std::to_string(row.nominal) + " symbols/s"));
    BOOST_TEST(mentions(result.sender.transcript, std::to_string(states) + " states"));
    BOOST_TEST((frames_asked_again(result) == 0 && !mentions(result.sender.transcript, "TCF")));
  }
}

BOOST_AUTO_TEST_CASE(the_top_rate_holds_at_40_db_through_the_tolerances_and_a_loud_echo) {
  const std::array pages{speckled_page(30), speckled_page(31)};
  Trial trial = on_v34(pages);
  trial.line = {.snr_db = 40, .frequency_shift_hz = -7, .clock_error_ppm = 100};
  trial.line.companding = sim::Companding::none;
  trial.line.echo_loss_db = 0;
  const TrialResult result = exact_call(trial);
  BOOST_TEST((result.receiver.bits_per_second == 33600 && frames_asked_again(result) == 0));
  BOOST_TEST(result.line_seconds < 12);
}

BOOST_AUTO_TEST_CASE(long_loops_get_a_narrower_band_with_pre_emphasis_and_precoding) {
  const std::array pages{speckled_page(10)};
  Trial trial = on_v34(pages);
  trial.line.use(sim::v56bis::find_connection("8a-7").value());
  const TrialResult result = exact_call(trial);
  BOOST_TEST(!mentions(result.sender.transcript, "3429 symbols/s"));
  BOOST_TEST(!mentions(result.sender.transcript, "pre-emphasis 0"));
  BOOST_TEST((mentions(result.sender.transcript, "precoded") && result.sender.bits_per_second >= 14400));
}

BOOST_AUTO_TEST_CASE(pp_is_not_found_a_period_early_where_the_line_makes_s_resemble_it) {
  const std::array pages{speckled_page(2)};
  Trial trial = on_v34(pages);
  trial.line.use(sim::v56bis::find_connection("4a-6").value());
  BOOST_TEST(!mentions(exact_call(trial).receiver.events, "retrain"));
}

BOOST_AUTO_TEST_CASE(a_band_that_twice_fails_to_train_gives_way_to_a_narrower_one) {
  const std::array pages{speckled_page(2)};
  Trial trial = on_v34(pages);
  for (const Duration trn : {3240ms, 4400ms}) {
    trial.line.interruptions.at(0).push_back({sim::Interruption::Kind::dropout, Instant(trn), 460ms});
  }
  const TrialResult result = exact_call(trial);
  BOOST_TEST(mentions(result.sender.transcript, "3429 symbols/s"));
  BOOST_TEST(mentions(result.sender.transcript, "3200 symbols/s"), result.describe());
}

BOOST_AUTO_TEST_CASE(a_slip_or_a_hit_in_a_page_costs_a_few_frames_and_not_the_rate) {
  using enum sim::Hit::Kind;
  const std::array pages{speckled_page(30)};
  const Instant at(5400ms);
  const std::vector<sim::Hit> hits{{slip, at, 20},  {slip, at, -7},        {gain, at, -4},
                                   {phase, at, 40}, {gain, at, -60, 20ms}, {impulse, at, 20}};
  for (std::size_t index = 0; index < hits.size(); index += v34_stride) {
    Trial trial = on_v34(pages);
    strike_both_ways(trial, hits[index]);
    const TrialResult result = exact_call(trial);
    BOOST_TEST((frames_asked_again(result) >= 1 && frames_asked_again(result) <= 4), result.describe());
    BOOST_TEST(result.sender.bits_per_second == 33600);
  }
}

BOOST_AUTO_TEST_CASE(a_fade_anywhere_in_the_start_up_costs_only_time) {
  const std::array pages{speckled_page(2)};
  std::string events;
  for (std::size_t step = 0; step < 16; step += v34_stride) {
    Trial trial = on_v34(pages);
    strike_both_ways(trial, {sim::Hit::Kind::gain, Instant(1200ms + 230ms * step), -60, 200ms});
    const TrialResult result = exact_call(trial);
    BOOST_TEST(result.sender.bits_per_second == 33600, step);
    events += result.receiver.events + result.sender.events;
  }
  BOOST_TEST(mentions(events, "retrain"));
}

BOOST_AUTO_TEST_CASE(the_rate_falls_and_rises_between_blocks_as_the_line_does) {
  const std::array pages{speckled_page(10), speckled_page(11), speckled_page(12)};
  Trial worse = on_v34(pages);
  strike_both_ways(worse, {sim::Hit::Kind::gain, Instant(5200ms), -20});
  const TrialResult fallen = exact_call(worse);
  BOOST_TEST((fallen.sender.bits_per_second <= 24000 && fallen.sender.bits_per_second >= 16800));
  BOOST_TEST(!mentions(fallen.sender.transcript, "CTC"));

  Trial better = on_v34(pages);
  strike_both_ways(better, {sim::Hit::Kind::gain, Instant(), -20, 5s});
  const TrialResult risen = exact_call(better);
  BOOST_TEST(mentions(risen.sender.events, "v34_rate_changed"));
  BOOST_TEST(risen.sender.bits_per_second >= 31200, risen.describe());
}

BOOST_AUTO_TEST_CASE(a_caller_that_misses_ansam_asks_for_it_with_ci) {
  const std::array pages{speckled_page(2)};
  Trial trial = on_v34(pages);
  trial.line.interruptions.at(1).push_back({sim::Interruption::Kind::dropout, Instant(), 3300ms});
  const TrialResult result = exact_call(trial);
  BOOST_TEST(mentions(result.receiver.transcript, "V.8, ECM"));
  BOOST_TEST((mentions(result.receiver.transcript, " CI ") && result.sender.bits_per_second == 33600));
}

BOOST_AUTO_TEST_CASE(an_end_without_it_gets_v17_in_the_same_call) {
  const std::array pages{speckled_page(2)};
  for (const Stack far_end : {Stack::spandsp_with_workarounds, Stack::huefax}) {
    for (const bool we_send : {true, false}) {
      Trial trial = on_v34(pages);
      (we_send ? trial.receiver : trial.sender) = {far_end};
      trial.best_coding = t4::Coding::mh;
      BOOST_TEST(exact_call(trial).sender.bits_per_second == 14400);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_call_that_fails_under_it_says_to_retry_without) {
  const std::array pages{speckled_page(2)};
  Trial trial = on_v34(pages);
  strike_both_ways(trial, {sim::Hit::Kind::gain, Instant(2300ms), -60});
  const TrialResult result = run_trial(trial);
  for (const StationReport* end : {&result.sender, &result.receiver}) {
    BOOST_TEST((!end->succeeded && mentions(end->events, "retry_without_v34")), result.describe());
  }
  BOOST_TEST(result.line_seconds < 30);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
