// Our own T.30 over a Class 1 modem, in virtual time: spandsp's modem, and ours.
#include "modem/class1/driver.hpp"

#include <boost/test/unit_test.hpp>
#include <deque>

#include "sim/call.hpp"
#include "sim/script/frame_call.hpp"
#include "tests/modem/class1/bench.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;
using Phase = modem::Class1Driver::Phase;
using MakeModem = std::unique_ptr<BenchModem> (*)();

struct DrivenModem {
  explicit DrivenModem(MakeModem make, const sim::AudioLineSettings& line = {},
                       const modem::Class1Settings& settings = {})
      : bench(make(), line), driver(settings) {}

  void step() {
    bench.step();
    const Instant now = bench.now();
    driver.advance_to(now);
    do {
      const Octets written = driver.take_output();
      if (tamper) {
        append(to_modem, octets_of(tamper(text_in(written))));
      } else {
        append(to_modem, written);
      }
      bench.modem().from_host(now, to_modem);
      from_modem.emplace_back(now + lateness, bench.modem().take_output());
    } while (deliver(now));
  }

  bool deliver(Instant now) {
    bool any = false;
    for (; !from_modem.empty() && from_modem.front().first <= now; from_modem.pop_front()) {
      any = any || !from_modem.front().second.empty();
      driver.from_modem(now, from_modem.front().second);
    }
    return any;
  }

  void run_until(const std::function<bool()>& done) {
    for (const Instant limit = bench.now() + 300s; !done(); step()) {
      BOOST_REQUIRE(bench.now() < limit);
    }
  }

  // Gives the line's own account of the call's end.
  Outcome call(Role role) {
    bench.forget_call();
    near.stored.clear();
    if (role == Role::caller) {
      driver.dial(bench.now(), "5550199");
    } else {
      run_until([&] { return driver.phase() == Phase::ready; });
      bench.place_call();
      run_until([&] { return driver.ringing().has_value(); });
      caller = driver.ringing()->number;
      driver.answer(bench.now());
    }
    std::optional<Outcome> end;
    bool connected = false;
    run_until([&] {
      if (driver.phase() == Phase::connected) {
        connected = true;
        driver.attach(bench.now(), near.start(role));
      }
      end = end ? end : driver.take_call_end();
      return end && (!connected || bench.far_end_done());
    });
    return *end;
  }

  // The near end calls to send, and answers to receive.
  void cross(bool near_sends, const std::vector<page::Page>& pages) {
    (near_sends ? near : bench.far).document = pages;
    (near_sends ? bench.far : near).document.clear();
    const Outcome end = call(near_sends ? Role::caller : Role::answerer);
    BOOST_TEST_REQUIRE(end.message == "");
    for (const CallRecord& record : {near.record(), bench.far.record()}) {
      BOOST_TEST_REQUIRE((record.result() == CallResult::ok), to_json(record));
    }
  }

  void cross_exactly(bool near_sends, const std::vector<page::Page>& pages) {
    cross(near_sends, pages);
    BOOST_TEST((near_sends ? bench.far : near).has_stored(pages));
  }

  int signals(std::string_view name) {
    return static_cast<int>(std::ranges::count(near.record().log.transcript, name, &TranscriptEntry::signal));
  }

  Bench bench;
  modem::Class1Driver driver;
  Party near;
  std::string caller;
  Duration lateness{};
  std::function<std::string(std::string)> tamper;  // with what the driver writes
  Octets to_modem;
  std::deque<std::pair<Instant, Octets>> from_modem;
};

std::vector<page::Page> two_pages() { return {sim::test_page(1, 48), sim::test_page(2, 48)}; }

void cross_in_every_mode(MakeModem make, std::optional<Duration> t38_after = std::nullopt) {
  using enum Modulation;
  DrivenModem rig(make);
  rig.bench.t38_after = t38_after;
  for (const Modulation modulation : {v17, v29, v27ter}) {
    for (const bool ecm : {true, false}) {
      for (const bool sends : {true, false}) {
        BOOST_TEST_INFO_SCOPE(call::name(modulation) << ", ECM " << ecm << ", sending " << sends);
        rig.near.settings.protocol.modems.modulations = {v27ter, modulation};
        rig.near.settings.protocol.ecm = ecm;
        rig.cross_exactly(sends, two_pages());
        BOOST_TEST((rig.near.record().log.mode.value().modulation == modulation));
        BOOST_TEST(rig.signals("DCS") + rig.signals("PPR") + rig.signals("DCN") == 2);
      }
    }
  }
  BOOST_TEST(rig.bench.modem().dialled == "5550199");
  BOOST_TEST(rig.caller == "5550123");
}

std::function<std::string(std::string)> replacing(const std::string& command, const std::string& other) {
  return [=](const std::string& text) { return text == "AT" + command + "\r" ? other : text; };
}

// Silences what the modem hears for a while, from when the far end starts its first signal of this name.
std::function<void(sim::AudioLine::Block)> dropout(Bench& bench, std::string_view signal, Duration after,
                                                   Duration length) {
  return
      [&bench, signal, after, length, began = std::optional<Instant>()](sim::AudioLine::Block block) mutable {
        const bool begun = bench.far.terminal && !bench.far.terminal->log().transcript.empty() &&
                           bench.far.terminal->log().transcript.back().signal == signal;
        began = !began && begun ? bench.now() + after : began;
        if (began && bench.now() >= *began && bench.now() < *began + length) {
          std::ranges::fill(block, 0);
        }
      };
}

}  // namespace

BOOST_AUTO_TEST_SUITE(class1_driver)

BOOST_AUTO_TEST_CASE(pages_cross_spandsps_modem_call_after_call_in_every_mode) {
  cross_in_every_mode(spandsp_modem);
}

BOOST_AUTO_TEST_CASE(pages_cross_our_own_modem_call_after_call_in_every_mode) {
  cross_in_every_mode(huefax_modem);
}

BOOST_AUTO_TEST_CASE(pages_cross_our_own_modem_by_t38_in_every_mode) {
  cross_in_every_mode(huefax_modem, 1s);
}

BOOST_AUTO_TEST_CASE(our_modem_survives_a_switch_to_t38_anywhere_in_phase_b) {
  DrivenModem rig(huefax_modem);
  for (Duration after = 0s; after < 10s; after += 700ms) {
    for (const bool sends : {true, false}) {
      BOOST_TEST_INFO_SCOPE(to_seconds(after) << " s, sending " << sends);
      rig.bench.t38_after = after;
      rig.cross_exactly(sends, {sim::test_page(1, 48)});
    }
  }
}

BOOST_AUTO_TEST_CASE(our_modem_streams_long_pages_by_t38_within_its_highest_rate) {
  DrivenModem rig(huefax_modem);
  rig.bench.t38_after = 1s;
  rig.bench.t38.agreement.max_bit_rate = 9600;
  rig.bench.far.settings.pages.coding = rig.near.settings.pages.coding = t4::Coding::mh;
  for (const bool ecm : {true, false}) {
    for (const bool sends : {true, false}) {
      rig.near.settings.protocol.ecm = ecm;
      rig.cross_exactly(sends, {sim::test_page(1, 900)});
      BOOST_TEST(rig.near.record().log.mode.value().bits_per_second == 9600);
      BOOST_TEST(rig.signals("DCS") + rig.signals("PPR") == 1);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_t43_colour_page_crosses_spandsps_modem_as_it_does_a_plain_line) {
  Party sender;
  Party receiver;
  sender.document = {colour_strip()};
  sim::run_frame_line(sender.start(Role::caller), receiver.start(Role::answerer), {});
  DrivenModem rig(spandsp_modem);
  for (const bool sends : {true, false}) {
    rig.cross(sends, sender.document);
    BOOST_TEST((rig.near.record().pages.at(0).coding == t4::Coding::t43));
    BOOST_TEST((sends ? rig.bench.far : rig.near).has_stored(receiver.stored));
  }
}

BOOST_AUTO_TEST_CASE(a_page_far_longer_than_any_buffer_is_streamed) {
  for (const MakeModem make : {spandsp_modem, huefax_modem}) {
    for (const bool ecm : {true, false}) {
      DrivenModem rig(make);
      rig.near.settings.protocol.ecm = ecm;
      rig.near.settings.pages.coding = t4::Coding::mh;
      rig.cross_exactly(true, {sim::test_page(1, 900)});
      BOOST_TEST(rig.near.record().pages.at(0).octets > 16'000U);
      BOOST_TEST(rig.signals("PPR") == 0);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_modem_without_adaptive_reception_or_silence_commands_serves) {
  for (const char* lacking : {"+FAR=1", "+FRS=7", "+FTS=7"}) {
    DrivenModem rig(spandsp_modem);
    rig.tamper = replacing(lacking, "ATE9\r");
    rig.bench.disturb = dropout(rig.bench, "FCD", 0s, 900ms);  // so PPS comes where an image was due
    rig.cross_exactly(false, two_pages());
    BOOST_TEST(rig.signals("PPR") == 1);
    rig.cross_exactly(true, two_pages());
  }
}

BOOST_AUTO_TEST_CASE(a_long_block_whose_training_was_missed_is_waited_out_and_sent_again) {
  for (const MakeModem make : {spandsp_modem, huefax_modem}) {
    DrivenModem rig(make);
    rig.bench.far.settings.pages.coding = t4::Coding::mh;
    rig.bench.disturb = dropout(rig.bench, "FCD", 0s, 400ms);
    rig.cross_exactly(false, {sim::test_page(1, 900)});
    BOOST_TEST(rig.signals("PPR") >= 1);
  }
}

BOOST_AUTO_TEST_CASE(damaged_control_frames_and_a_lost_tcf_are_recovered) {
  for (const MakeModem make : {spandsp_modem, huefax_modem}) {
    for (const auto& [signal, after] :
         {std::pair("DCS", 1100ms), {"TCF", 0ms}, {"PPS", 1000ms}, {"MCF", 950ms}}) {
      BOOST_TEST_INFO_SCOPE(signal);
      DrivenModem rig(make);
      rig.bench.disturb = dropout(rig.bench, signal, after, 200ms);
      rig.cross_exactly(std::string_view(signal) == "MCF", {sim::test_page(1, 48)});
      BOOST_TEST(rig.bench.far.record().log.transcript.size() + rig.near.record().log.transcript.size() >
                 18U);
    }
  }
}

BOOST_AUTO_TEST_CASE(our_modem_keeps_what_a_late_host_would_have_missed) {
  DrivenModem rig(huefax_modem);
  rig.lateness = 300ms;
  rig.cross_exactly(false, two_pages());
  BOOST_TEST(rig.signals("DCS") + rig.signals("PPR") == 1);
}

BOOST_AUTO_TEST_CASE(each_failure_to_connect_has_its_cause_and_leaves_the_modem_usable) {
  using enum modem::AtResult;
  DrivenModem rig(spandsp_modem);
  for (const auto& [result, cause] :
       {std::pair(busy, "busy"), {no_answer, "no_answer"}, {no_dialtone, "unreachable"}}) {
    rig.bench.dial_result = result;
    BOOST_TEST(facts(rig.call(Role::caller).cause).name == cause);
  }
  rig.bench.dial_result.reset();
  rig.bench.disturb = [](sim::AudioLine::Block block) { std::ranges::fill(block, 0); };
  BOOST_TEST(facts(rig.call(Role::caller).cause).name == "no_fax_answer");
  rig.bench.disturb = nullptr;
  rig.cross_exactly(true, {sim::test_page(1, 48)});
}

BOOST_AUTO_TEST_CASE(a_modem_that_is_silent_or_not_class_1_fails_with_the_reason) {
  struct Case {
    std::function<std::string(std::string)> tamper;
    std::string initialisation;
    std::string words;
  };
  for (const Case& each : {Case{[](const std::string&) { return ""; }, "", "no modem answers"},
                           Case{replacing("+FCLASS=1", "ATE9\r"), "", "not a Class 1"},
                           Case{replacing("+FRM=?", "AT\r"), "", "no fax rate"},
                           Case{nullptr, "E9", "refused the initialisation"}}) {
    DrivenModem rig(spandsp_modem, {}, {.initialisation = each.initialisation});
    rig.tamper = each.tamper;
    const Outcome end = rig.call(Role::caller);
    BOOST_TEST((end.cause == Cause::modem_failed && rig.driver.phase() == Phase::failed));
    BOOST_TEST(end.message.find(each.words) != std::string::npos, end.message);
    BOOST_TEST((rig.bench.now() < Instant(10s)));
  }
}

BOOST_AUTO_TEST_CASE(a_modem_that_dies_in_a_call_or_while_idle_is_noticed) {
  DrivenModem rig(spandsp_modem);
  rig.near.document = two_pages();
  rig.tamper = [dead = false](const std::string& text) mutable {
    dead = dead || text.starts_with("AT+FTM=146");
    return dead ? "" : text;
  };
  const Outcome end = rig.call(Role::caller);
  BOOST_TEST(facts(end.cause).name == "modem_failed");
  BOOST_TEST(end.message == "the modem did not answer AT+FTM=146");
  BOOST_TEST(rig.near.record().pages_confirmed() == 0);

  DrivenModem idle(spandsp_modem);
  idle.run_until([&] { return idle.driver.phase() == Phase::ready; });
  idle.tamper = [](const std::string&) { return ""; };
  idle.run_until([&] { return idle.driver.phase() == Phase::failed; });
}

BOOST_AUTO_TEST_CASE(a_cancelled_page_is_cut_short_and_a_lost_line_ends_the_call) {
  for (const MakeModem make : {spandsp_modem, huefax_modem}) {
    for (const bool cancel : {true, false}) {
      DrivenModem rig(make);
      rig.near.document = {sim::test_page(1, 3000)};
      rig.near.settings.pages.coding = t4::Coding::mh;
      rig.bench.disturb = [&](sim::AudioLine::Block) {
        if (rig.bench.now() == Instant(15s)) {
          cancel ? rig.near.terminal->cancel() : rig.bench.far.host->handle(Instant(15s), t30::LineLost());
        }
      };
      rig.call(Role::caller);
      BOOST_TEST(facts(rig.near.record().outcome.cause).name == (cancel ? "cancelled" : "line_lost"));
      BOOST_TEST((rig.bench.now() < Instant(cancel ? 22s : 80s)), to_seconds(rig.bench.now() - Instant()));
      rig.bench.disturb = nullptr;
      rig.cross_exactly(true, {sim::test_page(1, 48)});
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
