// Whole calls through our gateway, judged by the pages that arrive.
#include <algorithm>
#include <boost/test/unit_test.hpp>

#include "sim/call.hpp"
#include "sim/script/test_page.hpp"
#include "t30/capabilities.hpp"
#include "tests/interop/stations/trial.hpp"
#include "tests/support/require.hpp"
#include "tests/support/trials.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;

constexpr Stack spandsp = Stack::spandsp_with_workarounds;
const StationPlan ours_by_our_gateway{.gateway = Stack::huefax};
const StationPlan spandsp_by_our_gateway{.stack = spandsp, .gateway = Stack::huefax};

std::vector<page::Page> two_pages() { return {sim::test_page(1, 100), sim::test_page(2, 40)}; }

// Both ways, with ECM and without, on each modem; the syntax takes turns.
void run_gateway_matrix(const StationPlan& one, const StationPlan& other, bool may_poll) {
  const std::vector<page::Page> pages = two_pages();
  int count = 0;
  for (const Modulation modem : {Modulation::v17, Modulation::v29, Modulation::v27ter}) {
    for (const bool ecm : {true, false}) {
      for (const bool one_sends : {true, false}) {
        Trial trial{.sender = one_sends ? one : other,
                    .receiver = one_sends ? other : one,
                    .pages = pages,
                    .polled = may_poll && modem == Modulation::v29,
                    .best_modem = modem,
                    .best_coding = ecm ? t4::Coding::mmr : t4::Coding::mr,
                    .ecm = ecm};
        trial.page_options.coding = trial.best_coding;
        trial.t38.preferences.version = ++count % 3 == 0 ? 3 : 0;
        BOOST_TEST_INFO_SCOPE(describe(trial) << (one_sends ? ", outwards" : ", inwards"));
        BOOST_TEST(departure(trial, run_trial(trial)) == "");
      }
    }
    if (unless_sanitized(false, true)) {
      break;
    }
  }
}

// Between two of our terminals, through two of our gateways.
struct GatewayCall {
  void run() {
    answerer.protocol.role = Role::answerer;
    const auto sender = require(terminal::Terminal::create(
        caller, {static_cast<int>(pages.size()), [this](int index) { return Result(pages[index]); }},
        nullptr));
    const auto receiver = require(terminal::Terminal::create(answerer, {}, [this](const page::Page& page) {
      received.push_back(page);
      return Status();
    }));
    records = sim::run_call(*sender, *receiver, {line});
  }

  void check_exact() {
    BOOST_TEST((records.caller.result() == CallResult::ok), report_of(records.caller, {}).transcript);
    BOOST_TEST((records.answerer.result() == CallResult::ok), report_of(records.answerer, {}).transcript);
    BOOST_TEST(std::ranges::equal(pages, received, [](const page::Page& sent, const page::Page& got) {
      return sent.pixels().same_pixels(got.pixels());
    }));
  }

  // As the caller sent or heard it.
  std::vector<TranscriptEntry> signals(const std::string& name) const {
    std::vector<TranscriptEntry> found = records.caller.log.transcript;
    std::erase_if(found, [&](const TranscriptEntry& entry) { return entry.signal != name; });
    return found;
  }
  Mode mode() const { return records.caller.log.mode.value_or(Mode{}); }

  std::vector<page::Page> pages = two_pages();
  terminal::Settings caller;
  terminal::Settings answerer;
  sim::GatewayLineSettings line;
  std::vector<page::Page> received;
  sim::CallRecords records;
};

}  // namespace

BOOST_AUTO_TEST_SUITE(gateway_calls)

BOOST_AUTO_TEST_CASE(spandsps_audio_terminal_meets_its_t38_terminal) {
  run_gateway_matrix(spandsp_by_our_gateway, {.stack = spandsp, .on_t38 = true}, true);
}

BOOST_AUTO_TEST_CASE(our_gateway_meets_spandsps) {
  run_gateway_matrix(spandsp_by_our_gateway, {.stack = spandsp, .gateway = spandsp}, false);
}

// Our T.38 terminal offers bit 123, which would flood the gateway.
BOOST_AUTO_TEST_CASE(our_audio_terminal_meets_our_t38_terminal) {
  run_gateway_matrix(ours_by_our_gateway, {.on_t38 = true}, true);
}

BOOST_AUTO_TEST_CASE(ecm_calls_are_exact_with_delay_and_loss) {
  const std::vector<page::Page> pages = two_pages();
  for (std::uint64_t seed = 1; seed <= unless_sanitized(6U, 1U); ++seed) {
    const TrialResult result =
        run_trial({.sender = spandsp_by_our_gateway,
                   .receiver = spandsp_by_our_gateway,
                   .pages = pages,
                   .t38 = {.network = {.delay = 300ms, .loss_percent = 10, .seed = seed}}});
    BOOST_TEST(result.exact, "seed " << seed << ": " << result.describe());
  }
}

BOOST_AUTO_TEST_CASE(whole_pages_without_ecm_cross_two_gateways) {
  const std::vector<page::Page> pages{sim::test_page(1, unless_sanitized(2000, 200)), sim::test_page(2, 300)};
  const TrialResult result = run_trial({.sender = spandsp_by_our_gateway,
                                        .receiver = spandsp_by_our_gateway,
                                        .pages = pages,
                                        .ecm = false,
                                        .line = {.clock_error_ppm = 30}});
  BOOST_TEST(result.exact, result.describe());
}

BOOST_FIXTURE_TEST_CASE(t43_crosses_two_gateways_octet_for_octet, GatewayCall) {
  Raster raster = require(Raster::create(PixelFormat::rgb8, 1728, 24));
  raster.set_density({200, 200});
  for (std::size_t at = 0; at < raster.octets().size(); at += 97) {
    raster.octets()[at] = static_cast<std::uint8_t>(at % 4 * 60);
  }
  const page::CodedPage coded =
      require(page::code_page({raster}, {.coding = t4::Coding::t43}, {.peer = t30::default_offer()}));
  pages = {require(page::decode_page(coded.octets, coded.format))};
  caller.pages.lossless = true;
  run();
  check_exact();
  BOOST_TEST_REQUIRE(received.at(0).original.has_value());
  BOOST_TEST((received[0].original->coding == t4::Coding::t43));
  BOOST_TEST((received[0].original->octets == coded.octets));
}

BOOST_FIXTURE_TEST_CASE(v34_terminals_are_held_to_v17, GatewayCall) {
  caller.protocol.v34 = answerer.protocol.v34 = true;
  run();
  check_exact();
  BOOST_TEST((mode().modulation == Modulation::v17));
  BOOST_TEST(!t30::read_dis(OctetView(signals("DIS").at(0).octets).subspan(3)).v8);
}

BOOST_FIXTURE_TEST_CASE(dis_is_limited_to_the_agreed_rate_and_may_lose_ecm, GatewayCall) {
  line.gateway.t38.agreement.max_bit_rate = 9600;
  line.gateway.ecm = false;
  run();
  check_exact();
  BOOST_TEST((mode().modulation == Modulation::v29));
  BOOST_TEST(!mode().ecm);
}

BOOST_FIXTURE_TEST_CASE(flags_hold_off_t4_on_a_slow_network, GatewayCall) {
  line.network.delay = 1300ms;
  run();
  check_exact();
  BOOST_TEST(signals("DCS").size() == 1U);
  BOOST_TEST(signals("PPS").size() == 2U);
}

BOOST_FIXTURE_TEST_CASE(fill_keeps_a_page_without_ecm_exact_through_jitter, GatewayCall) {
  answerer.protocol.ecm = false;
  line.network.jitter = 100ms;
  line.network.interruptions[0] = {{sim::Interruption::Kind::stall, Instant(14s), 700ms}};
  pages = {sim::test_page(1, 600)};
  run();
  check_exact();
  BOOST_TEST(signals("RTN").empty());
}

BOOST_AUTO_TEST_CASE(a_bad_line_fails_tcf_whether_it_crosses_or_not) {
  for (const auto management : {t38::RateManagement::transferred_tcf, t38::RateManagement::local_tcf}) {
    for (const double snr_db : {45.0, 19.0}) {
      GatewayCall call;
      call.pages.resize(1);
      call.line.gateway.t38.agreement.rate_management = management;
      call.line.audio.snr_db = snr_db;
      call.run();
      call.check_exact();
      BOOST_TEST(call.signals("FTT").empty() == (snr_db > 30));
    }
  }
}

BOOST_AUTO_TEST_CASE(only_a_foreign_nsf_is_blanked) {
  for (const bool passes : {false, true}) {
    GatewayCall call;
    call.pages.resize(1);
    call.answerer.protocol.non_standard = {0xB5, 0x00, 0x77, 0x01};
    for (terminal::Settings* end : {&call.caller, &call.answerer}) {
      end->protocol.offer = t30::with_private(end->protocol.offer, {false, t30::all_t89_profiles});
    }
    call.caller.pages.coding = t4::Coding::jbig2;
    call.line.gateway.passes_nsf = passes;
    call.run();
    call.check_exact();
    BOOST_TEST((call.mode().format.coding == t4::Coding::jbig2));
    BOOST_TEST((call.records.caller.log.remote.non_standard.at(0).fif ==
                (passes ? call.answerer.protocol.non_standard : Octets(4))));
  }
}

// Waiting for each frame's end would add its length, over 2 s here, at each gateway.
BOOST_FIXTURE_TEST_CASE(a_long_frame_is_relayed_as_it_comes, GatewayCall) {
  answerer.protocol.non_standard = Octets(80, 0x55);
  run();
  check_exact();
  const std::vector<TranscriptEntry>& sent = records.answerer.log.transcript;
  const auto dis = std::ranges::find(sent, "DIS", &TranscriptEntry::signal);
  BOOST_TEST_REQUIRE((dis != sent.end()));
  const Duration on_the_line = 850ms + t30::time_for(80 + 6 + dis->octets.size() + 3, 300);
  BOOST_TEST(to_seconds(signals("DIS").at(0).at - dis->at - on_the_line) < 0.9);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
