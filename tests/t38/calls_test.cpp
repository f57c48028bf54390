#include <map>
#include <random>

#include "net/capture.hpp"
#include "t38/udptl.hpp"
#include "terminal/media_front_end.hpp"
#include "tests/support/files.hpp"
#include "tests/support/process.hpp"
#include "tests/support/require.hpp"
#include "tests/support/trials.hpp"
#include "tests/t38/rig.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;

// Noise does not compress, so the page takes a little over this many octets.
Station sender_of_noise(std::size_t octets) {
  Station station = sender_of(1, static_cast<std::uint32_t>(octets / 216));
  station.settings.pages.coding = t4::Coding::t85;
  std::mt19937 random(1);
  std::ranges::generate(station.document[0].edit_pixels().octets(),
                        [&random] { return static_cast<std::uint8_t>(random()); });
  return station;
}

Mode mode_of(const Station& station) { return station.record.log.mode.value(); }

// Gives its commands once, and keeps what it is told.
struct Puppet : t30::Endpoint {
  void handle(Instant /*now*/, t30::Event event) override { events.push_back(std::move(event)); }
  void advance_to(Instant /*now*/) override {}
  std::vector<t30::Command> take_commands() override { return std::exchange(commands, {}); }
  std::optional<Instant> deadline() const override { return std::nullopt; }

  std::vector<t30::Command> commands;
  std::vector<t30::Event> events;
};

// What one end hears of a signal: its frames, or all its data as one.
std::vector<Octets> heard_of(const t30::Command& send, t30::Listen::For what) {
  Puppet speaker;
  Puppet hearer;
  speaker.commands = {send, t30::HangUp{}};
  hearer.commands = {t30::Listen{what}};
  sim::run_t38_line(speaker, hearer, modem_paced());
  std::vector<Octets> heard;
  for (const t30::Event& event : hearer.events) {
    if (const auto* frame = std::get_if<t30::FrameReceived>(&event)) {
      heard.push_back(frame->octets);
    } else if (const auto* data = std::get_if<t30::ImageData>(&event)) {
      heard.resize(1);
      append(heard[0], data->octets);
    }
  }
  return heard;
}

t30::Feed feed_of(const std::vector<Octets>& pieces) {
  return [pieces, next = std::size_t{0}]() mutable {
    return next < pieces.size() ? std::optional(pieces[next++]) : std::nullopt;
  };
}

}  // namespace

BOOST_AUTO_TEST_SUITE(t38_calls)

BOOST_AUTO_TEST_CASE(pages_cross_sent_or_polled_in_each_syntax_and_with_each_recovery) {
  for (int choice = 0; choice < 24; ++choice) {
    const bool fast = choice / 2 % 2 == 1;
    const sim::T38LineSettings line{
        .caller = t38::between_equals({.version = choice % 2 * 3,
                                       .recovery = static_cast<t38::Recovery>(choice / 8),
                                       .internet_aware = fast})};
    T38Call call{sender_of(2)};
    choice / 4 % 2 == 1 ? run(call.receiver, call.sender, {line}) : run(call.sender, call.receiver, {line});
    BOOST_TEST_INFO_SCOPE("choice " << choice);
    BOOST_TEST(call.exact());
    for (const Station* end : {&call.sender, &call.receiver}) {
      BOOST_TEST((mode_of(*end).modulation == Modulation::internet) == fast);
      BOOST_TEST(call::name(end->record.transport) == "t38");
      BOOST_TEST(end->record.log.events.size() == 1U);
      BOOST_TEST(end->events("t38_counts") == 1);
    }
  }
}

BOOST_AUTO_TEST_CASE(with_ecm_all_calls_are_exact_at_10_percent_loss_and_98_at_20) {
  const Station sender = sender_of(1, 300);
  for (const bool internet_aware : {false, true}) {
    for (const auto& [loss, target] : {std::pair(10.0, 100), std::pair(20.0, 98)}) {
      constexpr int calls = test::unless_sanitized(100, 10);
      int exact = 0;
      for (std::uint64_t seed = 1; seed <= calls; ++seed) {
        const sim::T38LineSettings line{.network = {.loss_percent = loss, .seed = seed},
                                        .caller = t38::between_equals({.internet_aware = internet_aware})};
        exact += t38_call(sender, line).exact() ? 1 : 0;
      }
      BOOST_TEST(100 * exact >= calls * target);
    }
  }
}

BOOST_AUTO_TEST_CASE(under_heavy_bursts_of_loss_no_end_reports_a_page_that_is_not_there) {
  constexpr int calls = test::unless_sanitized(200, 48);
  int failed = 0;
  for (std::uint64_t seed = 1; seed <= calls; ++seed) {
    const sim::T38LineSettings line{
        .network = {.jitter = 50ms, .loss_percent = 30, .burst = 5, .reorder_percent = 10, .seed = seed},
        .caller = t38::between_equals(
            {.recovery = static_cast<t38::Recovery>(seed % 3), .internet_aware = seed % 2 == 0})};
    const T38Call call = t38_call(sender_of(3), line);
    const auto confirmed = static_cast<std::size_t>(call.sender.record.pages_confirmed());
    const std::string stored = call.receiver.stored_pages() + " ";
    BOOST_TEST(stored.starts_with(std::string_view("1 2 3 ").substr(0, 2 * confirmed)), "seed " << seed);
    failed += call.exact() ? 0 : 1;
  }
  BOOST_TEST((failed > 0 && failed < calls * 3 / 4), failed << " failed");
}

// From any datagram of either end, all is lost for a second.
BOOST_AUTO_TEST_CASE(an_internet_aware_call_survives_an_outage_at_any_point) {
  for (const Role role : {Role::caller, Role::answerer}) {
    for (int first = 0; first < 60; first += test::unless_sanitized(1, 5)) {
      const sim::DatagramTap tap = [role, left = first, until = std::optional<Instant>()](
                                       Instant at, Role from, const Octets& datagram) mutable {
        until = from == role && left-- == 0 ? at + 1s : until;
        return std::vector<Octets>(from == role && until && at < *until ? 0 : 1, datagram);
      };
      BOOST_TEST_INFO_SCOPE(call::name(role) << ", from datagram " << first);
      BOOST_TEST(t38_call(sender_of(2), {.tap = tap}).exact());
    }
  }
}

BOOST_AUTO_TEST_CASE(a_400_kb_page_takes_under_15_s_between_internet_aware_ends) {
  std::vector<SentDatagram> sent;
  const T38Call call = t38_call(sender_of_noise(400'000), {.tap = keep_in(sent)});
  BOOST_TEST_REQUIRE(call.exact());
  BOOST_TEST(call.sender.record.pages[0].octets >= 400'000U);
  BOOST_TEST(std::max(call.sender.seconds(), call.receiver.seconds()) < 15);
  BOOST_TEST(mode_of(call.sender).bits_per_second == 1'000'000);
  BOOST_TEST(mode_of(call.receiver).bits_per_second > 900'000);

  // With one copy of each packet, a tenth of a second holds little more than twice its share of the rate.
  std::map<std::int64_t, std::size_t> octets_by_tenth;
  std::size_t most = 0;
  for (const SentDatagram& datagram : sent) {
    most = std::max(most, octets_by_tenth[datagram.at.time_since_epoch() / 100ms] += datagram.octets.size());
  }
  BOOST_TEST(most * 8 * 10 < 2'200'000U);
}

BOOST_AUTO_TEST_CASE(an_internet_aware_sender_backs_off_to_what_the_network_carries) {
  const T38Call call = t38_call(sender_of_noise(200'000), {.network = {.bits_per_second = 256'000}});
  BOOST_TEST(call.exact());
  BOOST_TEST(call.sender.events("internet_rate_lowered") >= 2);
  BOOST_TEST(mode_of(call.sender).bits_per_second < 200'000);
  BOOST_TEST(call.sender.seconds() < 35);
}

BOOST_AUTO_TEST_CASE(a_modem_sets_the_pace_unless_both_ends_allow_more) {
  for (int choice = 0; choice < 6; ++choice) {
    sim::T38LineSettings line;
    T38Call ends{sender_of(1)};
    t30::Settings& protocol = (choice % 2 == 0 ? ends.sender : ends.receiver).settings.protocol;
    (choice % 2 == 0 ? line.caller : line.answerer).preferences.internet_aware = choice / 2 != 0;
    protocol.ecm = choice / 2 != 1;
    protocol.modems.max_bits_per_second = choice / 2 == 2 ? 9600 : 14400;
    const T38Call call = t38_call(ends.sender, line, ends.receiver);
    BOOST_TEST(call.exact());
    BOOST_TEST(mode_of(call.sender).bits_per_second == protocol.modems.max_bits_per_second);
  }
}

BOOST_AUTO_TEST_CASE(internet_aware_ends_change_format_and_wait_for_a_slow_store) {
  T38Call call{sender_of(2)};
  call.sender.document[1] = sim::test_page(2, 64, 2048);
  run(call.sender, call.receiver, {sim::T38LineSettings()});
  BOOST_TEST(call.exact());
  BOOST_TEST(call.sender.signals("DCS") == 2);
  BOOST_TEST(call.sender.seconds() < 6.5);

  call.receiver.store = [](const page::Page&) { return Status(); };
  call.sender.document.resize(1);
  run(call.sender, call.receiver, {.line = sim::T38LineSettings(), .job_time = 2500ms});
  BOOST_TEST(call.sender.result() == "ok");
  BOOST_TEST(call.sender.signals("RNR") == 2);
}

BOOST_AUTO_TEST_CASE(with_local_tcf_no_tcf_crosses) {
  std::vector<SentDatagram> sent;
  sim::T38LineSettings line = modem_paced();
  line.caller.agreement.rate_management = line.answerer.agreement.rate_management =
      t38::RateManagement::local_tcf;
  line.tap = keep_in(sent);
  const T38Call call = t38_call(sender_of(1), line);
  BOOST_TEST(call.exact());
  BOOST_TEST(call.sender.signals("DCS") == 1);
  BOOST_TEST(std::ranges::none_of(sent, [](const SentDatagram& datagram) {
    return datagram.packet() == t38::Ifp{t38::Indicator::v17_14400_long};
  }));
}

BOOST_AUTO_TEST_CASE(a_call_survives_a_switch_to_t38_at_any_moment) {
  for (Duration at = 100ms; at < 16s; at += test::unless_sanitized(1, 4) * 530ms) {
    const bool ecm = at / 530ms % 3 != 0;
    const T38Call call = t38_call(ecm ? sender_of(2) : without_ecm(sender_of(2)), {.switches = {at}});
    BOOST_TEST_INFO_SCOPE("at " << to_seconds(at));
    BOOST_TEST(call.exact());
    BOOST_TEST(call.sender.events("switched_to_t38") == 1);
    // Until DIS has been heard, phase B begins again with all that the new line allows.
    BOOST_TEST((mode_of(call.sender).modulation == Modulation::internet) == (ecm && at < 4300ms));
  }
}

BOOST_AUTO_TEST_CASE(without_ecm_a_page_that_a_switch_cuts_off_is_sent_again) {
  for (const bool polled : {false, true}) {
    T38Call call{without_ecm(sender_of(1, 400))};
    const sim::T38LineSettings line{.network = {.delay = 100ms}, .switches = {13s}};
    polled ? run(call.receiver, call.sender, {line}) : run(call.sender, call.receiver, {line});
    BOOST_TEST(call.exact());
    BOOST_TEST(call.sender.signals("RTN") == 1);
  }
}

BOOST_AUTO_TEST_CASE(an_internet_aware_call_survives_a_return_to_audio) {
  for (Duration at = 3s; at < 4760ms; at += at < 4300ms ? 650ms : 35ms) {
    const T38Call call = t38_call(sender_of(3), {.switches = {100ms, at}});
    BOOST_TEST_INFO_SCOPE("at " << to_seconds(at));
    BOOST_TEST(call.exact());
    BOOST_TEST(call::name(call.sender.record.transport) == "audio");
  }
}

BOOST_AUTO_TEST_CASE(a_cancelled_call_cuts_its_page_short) {
  for (Station sender : {sender_of(1, 3000), without_ecm(sender_of(1, 3000))}) {
    Station receiver;
    const auto caller = sender.terminal(Role::caller);
    const sim::Watcher watcher = [&caller](Instant now) {
      if (now > Instant(12s)) {
        caller->cancel();
      }
    };
    const sim::CallRecords records = sim::run_call(*caller, *receiver.terminal(Role::answerer),
                                                   {.line = modem_paced(), .watcher = watcher});
    BOOST_TEST(facts(records.caller.outcome.cause).name == "cancelled");
    BOOST_TEST(facts(records.answerer.outcome.cause).name == "remote_disconnected");
    BOOST_TEST(to_seconds(records.answerer.line_time) < 14);
  }
}

BOOST_AUTO_TEST_CASE(a_signal_may_be_fed_as_it_goes) {
  Octets first(200, 0x11);
  first[0] = 0xFF;
  first[1] = 0x03;
  const Octets second{0xFF, 0x03, 0x86};
  BOOST_TEST(heard_of(t30::SendImageFrames{.more = feed_of({{}, first, {}, {}, second})},
                      t30::Listen::For::image_frames) == std::vector<Octets>({first, second}));
  Octets whole = second;
  append(whole, first);
  append(whole, second);
  whole.resize(whole.size() + 180);
  BOOST_TEST(heard_of(t30::SendImageData{.data = second, .more = feed_of({first, second})},
                      t30::Listen::For::image_data) == std::vector<Octets>({whole}));
}

BOOST_AUTO_TEST_CASE(new_settings_in_mid_call_leave_the_sequence_alone) {
  Puppet puppet;
  terminal::MediaFrontEnd media(puppet);
  t38::Settings settings;
  media.use_t38(Instant(), settings);
  puppet.commands = {t30::SendTone{t30::Tone::ced, 1s}};
  media.advance_to(Instant(200ms));
  settings.agreement.max_datagram = 100;
  media.use_t38(Instant(500ms), settings);
  BOOST_TEST(!std::holds_alternative<t30::Sent>(puppet.events.back()));
  media.advance_to(Instant(2s));
  BOOST_TEST(std::holds_alternative<t30::Sent>(puppet.events.back()));
  BOOST_TEST(t38::read_datagram(media.take_datagrams().back()).value().sequence == 2);
}

BOOST_AUTO_TEST_CASE(tshark_dissects_every_packet_and_finds_our_frames) {
  const ScratchFolder folder;
  for (const int version : {0, 3}) {
    const std::string path = folder / "calls.pcap";
    const auto capture = require(net::Capture::create(path));
    const net::SocketAddress address = require(net::SocketAddress::parse("192.0.2.1:4000"));
    std::size_t count = 0;
    for (std::uint16_t choice = 0; choice < 9; ++choice) {
      std::vector<SentDatagram> sent;
      const t38::Preferences preferences{.version = version,
                                         .recovery = static_cast<t38::Recovery>(choice % 3),
                                         .internet_aware = choice / 3 == 0};
      const Station sender = choice / 3 == 2 ? without_ecm(sender_of(1)) : sender_of(1);
      BOOST_TEST(
          t38_call(sender, {.caller = t38::between_equals(preferences), .tap = keep_in(sent)}).exact());
      const net::SocketAddress caller = address.with_port(static_cast<std::uint16_t>(5000 + choice));
      for (const SentDatagram& datagram : sent) {
        const bool calling = datagram.from == Role::caller;
        capture->add_datagram(net::Capture::Time(choice * 60s + datagram.at.time_since_epoch()),
                              calling ? caller : address, calling ? address : caller, datagram.octets);
      }
      count += sent.size();
    }
    require(capture->flush());
    const ProcessResult result = run_process(
        {"tshark", "-n", "-r", path, "-d", "udp.port==4000,t38", "-o",
         std::string("t38.use_pre_corrigendum_asn1_specification:") + (version == 0 ? "TRUE" : "FALSE"), "-T",
         "fields", "-e", "_ws.col.Protocol", "-e", "_ws.malformed", "-e", "_ws.expert.message", "-e",
         "_ws.col.Info"});
    BOOST_TEST_REQUIRE(result.exit_status == 0, result.errors);
    const auto occurrences = [&result](std::string_view words) {
      std::size_t found = 0;
      for (auto at = result.output.find(words); at != std::string::npos;
           at = result.output.find(words, at + 1)) {
        ++found;
      }
      return found;
    };
    BOOST_TEST(occurrences("T.38\t\t\t") == count);
    BOOST_TEST(occurrences("alformed") + occurrences("MALFORMED") == 0U);
    for (const char* frame :
         {"Digital Identification", "Digital Command", "Message Confirmation", "Disconnect"}) {
      BOOST_TEST(occurrences(frame) >= 9U, frame);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_simulated_network_loses_the_share_and_the_runs_asked_for) {
  for (const double burst : {1.0, 4.0}) {
    sim::PacketPath path({.delay = {}, .loss_percent = 20, .burst = burst}, 0);
    constexpr int count = 20000;
    double lost = 0;
    double runs = 0;
    for (int index = 0, last_lost = -2; index < count; ++index) {
      path.send(Instant(), {1});
      if (!path.take(Instant())) {
        ++lost;
        runs += std::exchange(last_lost, index) == index - 1 ? 0 : 1;
      }
    }
    BOOST_TEST(lost / count == 0.2, boost::test_tools::tolerance(0.06));
    BOOST_TEST(lost / runs == std::max(burst, 1.25), boost::test_tools::tolerance(0.06));
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
