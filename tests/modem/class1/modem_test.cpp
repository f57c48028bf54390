// The Class 1 modem, told what a host and a front end would tell it.
#include "modem/class1/modem.hpp"

#include <boost/test/unit_test.hpp>
#include <random>

#include "modem/class1/dle.hpp"
#include "modem/hdlc.hpp"
#include "tests/modem/class1/bench.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;
using Request = modem::Class1Modem::Request;
using t30::Channel;

constexpr std::string_view ecm_dcs = "ff1383 0062f804";  // V.17 14400
constexpr std::string_view plain_dcs = "ff1383 006278";

std::string shielded(OctetView data) {
  Octets stream;
  modem::append_shielded(stream, data);
  modem::append_stream_end(stream);
  return text_in(stream);
}

struct Desk {
  Desk() { type("ATE0\r"); }

  // What the modem has written, with | for each CR LF.
  std::string screen() {
    std::string text = text_in(modem.take_output());
    for (std::size_t at = 0; (at = text.find("\r\n")) != std::string::npos;) {
      text.replace(at, 2, "|");
    }
    return text;
  }
  std::string type(std::string_view text) {
    modem.from_host(now, octets_of(text));
    return screen();
  }
  std::string type_frame(std::string_view hex) { return type(shielded(require(from_hex(hex)))); }
  std::string wait(Duration length) {
    modem.advance_to(now += length);
    return screen();
  }
  std::string tell(t30::Event event) {
    modem.handle(now, std::move(event));
    return screen();
  }
  std::string hear_burst(std::string_view hex) {
    std::string text = tell(t30::CarrierUp{Channel::control});
    text += tell(t30::FrameReceived{Channel::control, require(from_hex(hex))});
    return text + tell(t30::CarrierDown{Channel::control});
  }
  void send_burst(std::string_view hex) {
    BOOST_TEST(type("AT+FTH=3\r") == "|CONNECT|");
    type_frame(hex);
    BOOST_TEST(tell(t30::Sent()) == "|OK|");
  }
  // Leaves it in a call, taking commands.
  void connect() {
    type("ATD1\r");
    modem.connect(now);
    tell(t30::Sent());
    hear_burst("ff1380 00eef8");
    modem.take_commands();
    modem.take_requests();
  }
  template <typename Command>
  Command last() {
    const std::vector<t30::Command> commands = modem.take_commands();
    BOOST_REQUIRE(!commands.empty() && std::holds_alternative<Command>(commands.back()));
    return std::get<Command>(commands.back());
  }
  bool requested(const std::vector<Request>& requests) { return modem.take_requests() == requests; }

  modem::Class1Modem modem;
  Instant now;
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(class1_modem, Desk)

BOOST_AUTO_TEST_CASE(settings_are_kept_reported_and_reset) {
  BOOST_TEST(type("ATS7=30&D2M0+FCLASS=1.0;+FIT=9,1\r") == "|OK|");
  BOOST_TEST(type("ATS7?+FCLASS?;+FIT?;+FAR=?\r") == "|030||1.0||9,1||(0-1)||OK|");
  BOOST_TEST(type("AT+FRM=?\r") == "|24,48,72,73,74,96,97,98,121,122,145,146||OK|");
  for (const char* wrong :
       {"ATE2\r", "AT+FCLASS=2\r", "ATS7=256\r", "ATS100=1\r", "AT+FTH=3\r", "ATD;\r", "ATH2\r"}) {
    BOOST_TEST(type(wrong) == "|ERROR|", wrong);
  }
  BOOST_TEST(type("ATV0\rATY\rATQ1\r") == "0\r4\r");
  BOOST_TEST(type("ATZ\rATS7?\r") == "|OK|ATS7?\r|060||OK|");
}

BOOST_AUTO_TEST_CASE(a_dial_sends_cng_until_a_fax_is_heard_and_then_reads_its_frame) {
  BOOST_TEST(type("ATDT9,(202) 555-0199\r\n") == "");
  BOOST_TEST(requested({{Request::Kind::dial, "92025550199"}}));
  modem.connect(now);
  BOOST_TEST((last<t30::SendTone>().tone == t30::Tone::cng));
  tell(t30::Sent());
  wait(3500ms);
  last<t30::SendTone>();
  tell(t30::Sent());
  tell(t30::ToneHeard{t30::Tone::ced});
  wait(4s);
  last<t30::Listen>();
  // The FCS of this RCP is the one that hosts look for.
  BOOST_TEST(hear_burst("ff0386") == "|CONNECT|\xff\x03\x86\x69\xcb\x10\x03|OK|");
  BOOST_TEST(type("AT+FRH=3\r") == "|NO CARRIER|");
}

BOOST_AUTO_TEST_CASE(a_dial_ends_by_refusal_by_s7_or_by_a_key) {
  for (const char* level : {"4", "0"}) {
    type(std::string("ATX") + level + "D1\r");
    modem.fail_call(now, modem::AtResult::busy);
    BOOST_TEST(screen() == (level[0] == '4' ? "|BUSY|" : "|NO CARRIER|"));
  }
  modem.take_requests();
  type("ATS7=10D1\r");
  BOOST_TEST((modem.deadline() == now + 10s));
  BOOST_TEST(wait(10s) == "|NO ANSWER|");
  BOOST_TEST(requested({{Request::Kind::dial, "1"}, {Request::Kind::hang_up}}));
  type("ATD1\r");
  modem.connect(now);
  BOOST_TEST(wait(10s) == "|NO CARRIER|");
  last<t30::HangUp>();
  BOOST_TEST(type("ATD1\rx") == "|OK|");
  BOOST_TEST(modem.can_ring());
}

BOOST_AUTO_TEST_CASE(rings_show_a_harmless_caller_id_and_s0_answers) {
  type("AT+VCID=1;S0=2\r");
  modem.start_ringing(now, {.date = "1225", .number = "555\r\nOK\r\n\x1b", .dialled = "77"});
  BOOST_TEST(screen() == "|DATE=1225||NMBR=555OK||NDID=77||RING|");
  BOOST_TEST(type("ATS1?\r") == "|001||OK|");
  BOOST_TEST(wait(4s) == "|RING|");
  BOOST_TEST(requested({{Request::Kind::answer}}));
  modem.connect(now);
  BOOST_TEST((last<t30::SendTone>().tone == t30::Tone::ced));
  BOOST_TEST(tell(t30::Sent()) == "|CONNECT|");
  BOOST_TEST(type_frame("ff0340 1020") == "|CONNECT|");
  BOOST_TEST(type_frame("ff1380 00eef8") == "");
  BOOST_TEST(to_hex(last<t30::SendFrames>().frames.at(0)) == "ff03401020");
  BOOST_TEST(tell(t30::Sent()) == "|OK|");
  BOOST_TEST(!modem.can_ring());
  BOOST_TEST(type("ATH\rATA\rATH1\r") == "|OK||NO CARRIER||OK|");
  BOOST_TEST(!modem.can_ring());
}

BOOST_AUTO_TEST_CASE(v21_in_place_of_an_image_is_an_error_or_is_taken) {
  connect();
  type("AT+FRM=96\r");
  BOOST_TEST(hear_burst("ff132f") == "|+FCERROR|");
  BOOST_TEST(type("AT+FRH=3\r").starts_with("|CONNECT|\xff\x13\x2f"));
  type("AT+FAR=1;+FRM=96\r");
  BOOST_TEST(tell(t30::CarrierUp{Channel::control}) == "|+FRH:3||CONNECT|");
  BOOST_TEST(tell(t30::BadFrame{Channel::control}) == "\x10\x03|ERROR|");
  type("AT+FRS=7\r");
  BOOST_TEST(wait(1s) == "");
  tell(t30::CarrierDown{Channel::control});
  BOOST_TEST(wait(69ms) == "");
  BOOST_TEST(wait(1ms) == "|OK|");
  BOOST_TEST(type("AT+FRH=3\r\x11") == "");
  BOOST_TEST(type("\x18") == "|OK|");
}

BOOST_AUTO_TEST_CASE(a_page_holds_its_host_to_the_lines_pace) {
  connect();
  send_burst(plain_dcs);
  hear_burst("ff1384");
  Octets page(20'000);
  std::ranges::generate(page, std::mt19937(5));
  BOOST_TEST(type("AT+FTM=146\r" + shielded(page)) == "|CONNECT|");
  const auto signal = last<t30::SendImageData>();
  BOOST_TEST(!signal.carrier.long_training);
  Octets sent = signal.data;
  while (const std::optional<Octets> more = signal.more()) {
    BOOST_TEST_REQUIRE((sent.size() > 16'000 || !modem.wants_input()));
    append(sent, *more);
    wait(18ms);
  }
  BOOST_TEST((sent == page));
  BOOST_TEST(tell(t30::Sent()) == "|OK|");
}

BOOST_AUTO_TEST_CASE(a_host_that_falls_silent_gets_fill_and_then_an_error) {
  connect();
  type("AT+FTH=3\r");
  BOOST_TEST(wait(5s) == "|ERROR|");
  type("AT+FTM=96\rabc");
  const auto signal = last<t30::SendImageData>();
  BOOST_TEST(to_hex(signal.more().value()) == "0000000000000000");
  wait(5s);
  BOOST_TEST(!signal.more());
  BOOST_TEST(tell(t30::Sent()) == "|ERROR|");
  type("AT+FTH=3\r");
  BOOST_TEST(type(shielded(Octets(5000, 0xFF))) == "|ERROR|");
  type("AT+FIT=20\r");
  wait(20s);
  BOOST_TEST(requested({{Request::Kind::hang_up}}));
}

BOOST_AUTO_TEST_CASE(a_hosts_long_flags_start_the_signal_before_any_frame) {
  connect();
  send_burst(ecm_dcs);
  type("AT+FTM=145\r" + shielded(Octets(100)));
  tell(t30::Sent());
  hear_burst("ff1384");
  type("AT+FTM=146\r" + std::string(2000, '\x7E'));
  const auto flags = last<t30::SendImageFrames>();
  BOOST_TEST(flags.frames.empty());
  BOOST_TEST(flags.more().value().empty());
}

BOOST_AUTO_TEST_CASE(a_hosts_ecm_bits_leave_as_frames_and_frames_arrive_as_bits) {
  const std::vector<Octets> block{require(from_hex("ff0306 00 7eff1010")), require(from_hex("ff0386"))};
  connect();
  send_burst(ecm_dcs);
  type("AT+FTM=145\r" + shielded(Octets(100)));
  BOOST_TEST(last<t30::SendImageData>().data.size() == 100U);  // TCF is never framed
  tell(t30::Sent());
  hear_burst("ff1384");
  type("AT+FTM=146\r" + shielded(modem::frame_burst(block, 40).octets));
  BOOST_TEST((last<t30::SendImageFrames>().frames == block));
  tell(t30::Sent());

  hear_burst(ecm_dcs);
  BOOST_TEST((last<t30::Listen>().what == t30::Listen::For::image_data));  // before the host asks
  send_burst("ff1384");
  BOOST_TEST((last<t30::Listen>().what == t30::Listen::For::image_frames));
  modem.from_host(now, octets_of("AT+FRM=146\r"));
  modem.handle(now, t30::CarrierUp{Channel::image});
  for (const Octets& frame : block) {
    modem.handle(now, t30::FrameReceived{Channel::image, frame});
  }
  const Octets output = modem.take_output();
  modem::DleDecoder decoder;
  Octets bits;
  for (const std::uint8_t octet : OctetView(output).subspan(std::string_view("\r\nCONNECT\r\n").size())) {
    decoder.put(octet, bits);
  }
  modem::Deframer deframer(4);
  deframer.put(bits);
  BOOST_TEST(std::ranges::equal(deframer.take_frames(), block));
  BOOST_TEST(tell(t30::CarrierDown{Channel::image}) == "\x10\x03|NO CARRIER|");
}

BOOST_AUTO_TEST_CASE(hdlc_commands_work_on_an_image_carrier) {
  connect();
  type("AT+FTH=96\r");
  BOOST_TEST(type_frame("ff030600") == "|CONNECT|");
  const auto signal = last<t30::SendImageFrames>();
  BOOST_TEST(signal.more().value().empty());
  type_frame("ff0386");
  type_frame("");
  BOOST_TEST(to_hex(signal.more().value()) == "ff0386");
  BOOST_TEST(!signal.more());
  BOOST_TEST(tell(t30::Sent()) == "|OK|");
  type("AT+FRH=96\r");
  BOOST_TEST(tell(t30::CarrierUp{Channel::image}) == "|CONNECT|");
  BOOST_TEST(tell(t30::FrameReceived{Channel::image, {0xFF, 0x03, 0x86}}) ==
             "\xff\x03\x86\x69\xcb\x10\x03|OK|");
}

BOOST_AUTO_TEST_CASE(after_a_lost_line_dcn_is_still_read_and_page_data_is_not_taken_for_commands) {
  connect();
  hear_burst("ff13fa");
  tell(t30::LineLost());
  BOOST_TEST(type("AT+FRH=3\r").starts_with("|CONNECT|\xff\x13\xfa"));
  BOOST_TEST(type("AT+FRH=3\rAT+FTH=3\r") == "|ERROR||ERROR|");
  connect();
  type("AT+FTM=96\rabc");
  BOOST_TEST(tell(t30::LineLost()) == "");
  BOOST_TEST(type("ATD2\r") == "");
  BOOST_TEST(type("\x10\x03") == "|NO CARRIER|");
  BOOST_TEST(requested({}));
}

BOOST_AUTO_TEST_CASE(random_talk_never_leaves_the_modem_deaf_to_a_new_host) {
  const std::vector<std::string> words{
      "ATD1\r",      "ATA\r",        "ATH\r",        "AT+FTH=3\r", "AT+FRH=3\r",
      "AT+FTM=96\r", "AT+FRM=146\r", "AT+FRH=146\r", "AT+FRS=9\r", "AT+FTS=9\r",
      "AT+FAR=1\r",  "AT+FTH=24\r",  "\xff\x13\x84", "\x10\x03",   "A/"};
  const Octets dcs = require(from_hex(ecm_dcs));
  const std::vector<t30::Event> events{t30::Sent(),
                                       t30::CarrierUp{Channel::control},
                                       t30::CarrierUp{Channel::image},
                                       t30::CarrierDown{Channel::control},
                                       t30::CarrierDown{Channel::image},
                                       t30::TrainingFailed(),
                                       t30::FrameReceived{Channel::control, dcs},
                                       t30::FrameReceived{Channel::image, {0xFF}},
                                       t30::BadFrame{Channel::control},
                                       t30::ImageData{dcs}};
  std::mt19937 random(6);
  for (int trial = 0; trial < 200; ++trial) {
    connect();
    for (int step = 0; step < 60; ++step) {
      random() % 2 == 0 ? type(words[random() % words.size()]) : tell(events[random() % events.size()]);
      wait(random() % 8 == 0 ? 3s : 10ms);
      if (random() % 100 == 0) {
        tell(t30::LineLost());
      }
      BOOST_TEST_REQUIRE((!modem.deadline() || *modem.deadline() > now));
    }
    modem.lose_host(now);
    BOOST_TEST_REQUIRE((type("AT\r") == "|OK|" && modem.can_ring()));
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
