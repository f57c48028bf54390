// What carriers' trunks expect. SIPp plays the trunk.
#include <fmt/format.h>

#include "base/text.hpp"
#include "tests/net/sip/name_server.hpp"
#include "tests/net/sip/stage.hpp"

using namespace huefax;
using namespace huefax::test;

namespace {

const Words as_alice{"--account", "alice@fax.example", "--sip-password-file", "password"};

std::string challenge_in(const std::string& realm) {
  return "Proxy-Authenticate: Digest realm=\"" + realm + "\", nonce=\"1\", qop=\"auth\"\n";
}

std::string contact_at(std::uint16_t port, const std::string& parameters = "") {
  return "Contact: <sip:new@" + loopback_at(port) + ">" + parameters + "\n";
}

net::SocketAddress on_loopback(std::uint16_t port) {
  return require(net::SocketAddress::parse("127.0.0.1", port));
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(live_trunk_calls_us, Stage<Role::caller>)

BOOST_AUTO_TEST_CASE(ringing_is_reliable_when_that_is_required_and_the_answer_waits_for_its_prack) {
  script.call_reliably(far.image_sdp()).take_bye();
  play({"--record", "call.pcap"});
  check_delivered_by("t38");
  const std::string capture = text_of(folder / "call.pcap");
  BOOST_TEST(capture.find("180 Ringing") != capture.rfind("180 Ringing"));
}

BOOST_AUTO_TEST_CASE(the_record_has_the_invites_parties_as_text) {
  script.dialling("sip:+15550199;npdi@127.0.0.1;user=phone")
      .call(far.image_sdp(), {},
            "Diversion: <sip:+15550100@old.example>;reason=unconditional, <tel:+15550111>\n"
            "P-Asserted-Identity: \"Dr. Müller, Praxis\" <sip:+49301234@trunk.example>\nX-Account: a\"b\n")
      .take_bye();
  play();
  check_delivered_by("t38");
  const nlohmann::json wanted{
      {"request_uri", "sip:+15550199;npdi@127.0.0.1"},
      {"to", "sip:fax@127.0.0.1"},
      {"from", "sip:far@127.0.0.1"},
      {"from_name", ""},
      {"asserted_identity", "sip:+49301234@trunk.example"},
      {"diversion", "sip:+15550100@old.example, tel:+15550111"},
      {"call_id", Scenario::call_id},
      {"status", 200},
      {"retry_after", nullptr},
      {"headers",
       {{"Diversion", "<sip:+15550100@old.example>;reason=unconditional, <tel:+15550111>"},
        {"P-Asserted-Identity", "\"Dr. Müller, Praxis\" <sip:+49301234@trunk.example>"},
        {"X-Account", "a\"b"}}},
      {"srtp", false}};
  BOOST_TEST(fax->record().at("sip") == wanted);
}

BOOST_AUTO_TEST_CASE(a_forwarded_fax_is_filed_and_logged_under_the_number_that_it_was_sent_on_to) {
  Background service({HUEFAX_COMMAND, "receive", "--on", "sip:127.0.0.1:0", "--dir", folder / "in"});
  script.dialling("sip:+15550199;npdi@127.0.0.1").call(far.image_sdp()).take_bye();
  Sipp sipp(*this, script, port, service.listening_port());
  for (const auto end = std::chrono::steady_clock::now() + 2 * usual_timeout;
       sipp.running() && std::chrono::steady_clock::now() < end;) {
    far.step();
  }
  const std::string line = service.wait_for_line("from sip:far@127.0.0.1 to +15550199");
  BOOST_TEST(record("in/" + line.substr(0, line.find(':')) + ".json").at("dialled") == "+15550199");
}

BOOST_AUTO_TEST_CASE(the_proxys_challenge_is_met_without_a_registration) {
  script.call(far.audio_sdp())
      .take(offers_t38, "407 Proxy Authentication Required", "", challenge_in("fax.example"))
      .take({"Proxy-Authorization: Digest username=.alice"}, "200 OK", far.image_sdp())
      .take_bye();
  play(as_alice + Words{"--proxy", loopback_at(port)});
  check_delivered_by("t38");
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_FIXTURE_TEST_SUITE(live_we_call_a_trunk, Stage<Role::answerer>)

BOOST_AUTO_TEST_CASE(each_reliable_response_gets_one_prack_and_an_early_update_moves_the_media) {
  const std::string moved_from = fmt::format("m=audio {} RTP/AVP 0\n", free_port(2));
  script.expect("INVITE", {"Supported: timer, 100rel"})
      .reply("183 Session Progress", moved_from, "Require: 100rel\nRSeq: 7\n")
      .take_aside("PRACK", {"RAck: 7 1 INVITE", "To: [^;]*;tag=far"})
      .reply("180 Ringing", "", "Require: 100rel\nRSeq: 7\n")
      .reply("180 Ringing", "", "Require: 100rel\nRSeq: 8\n")
      .take_aside("PRACK", {"RAck: 8 1 INVITE"});
  script.request("UPDATE", far.audio_sdp())
      .expect(200, offers_g711)
      .reply("200 OK")
      .expect("ACK", {"CSeq: 1 ACK"});
  script.take(offers_t38, "200 OK", far.image_sdp()).take_bye();
  play();
  check_delivered_by("t38");
}

BOOST_AUTO_TEST_CASE(a_bare_number_goes_with_our_name_identity_and_headers_and_retry_after_is_recorded) {
  script.take({"INVITE sip:[*]67555%230100@fax.example ", "From: .Dr[.] ..Jo.. Müller, 5 .. 6. .sip:alice@",
               "P-Asserted-Identity: .Dr.* .tel:[+]15550111.", "X-Account: 7; é..X-Job: %n"},
              "503 Service Unavailable", "", "Retry-After: 120 (maintenance)\nX-Cause: 34\n");
  to = "*67 555#0100";
  play(as_alice + Words{"--proxy", loopback_at(port), "--caller-name", R"(Dr. "Jo" Müller, 5 \ 6)",
                        "--asserted-identity", "+1 (555) 0111", "--sip-header", "X-Account: 7; é",
                        "--sip-header", "X-Job:%n"})
      .ends_with("unreachable", "try again after 120 s");
  const nlohmann::json& sip = fax->record().at("sip");
  BOOST_TEST((sip["status"] == 503 && sip["retry_after"] == 120 && sip["headers"]["X-Cause"] == "34"), sip);
  BOOST_TEST(sip["from_name"] == R"(Dr. "Jo" Müller, 5 \ 6)");
}

BOOST_AUTO_TEST_CASE(a_redirection_is_followed_in_order_of_preference_with_credentials_for_our_realm) {
  const std::uint16_t busy_port = free_port();
  const std::uint16_t first_port = free_port();
  Sipp busy(*this, Scenario().take({}, "486 Busy Here"), busy_port, std::nullopt);
  Sipp first(*this,
             Scenario()
                 .take({}, "407 Proxy Authentication Required", "", challenge_in("sbc"))
                 .take({}, "302 Moved", "", contact_at(port, ";q=0.5") + contact_at(busy_port, ";q=0.9")),
             first_port, std::nullopt);
  script
      .take({"INVITE sip:new@", "To: .sip:far@"}, "407 Proxy Authentication Required", "",
            challenge_in("sbc"))
      .take({"Proxy-Authorization: Digest .*uri=.sip:new@"}, "200 OK", far.audio_sdp())
      .take(offers_t38, "200 OK", far.image_sdp())
      .take_bye();
  to = "sip:far@" + loopback_at(first_port);
  play(as_alice);
  check_delivered_by("t38");
  first.played_to_the_end();
  busy.played_to_the_end();
  BOOST_TEST(fax->events("redirected").size() == 2);
}

BOOST_AUTO_TEST_CASE(after_a_redirection_another_realm_gets_no_digest) {
  script.take({}, "302 Moved", "", contact_at(port))
      .take({}, "407 Proxy Authentication Required", "", challenge_in("elsewhere.example"))
      .pause(1000);
  play(as_alice).ends_with("authentication_failed", "not ours");
}

BOOST_AUTO_TEST_CASE(redirections_end_at_a_circle_or_at_the_limit) {
  script.take({}, "302 Moved", "", contact_at(port)).take({}, "302 Moved", "", contact_at(port));
  play().ends_with("call_rejected", "in a circle");
  script = {};
  for (int hop = 0; hop < 6; ++hop) {
    script.take({}, "301 Moved", "", fmt::format("Contact: <sip:{}@{}>\n", hop, loopback_at(port)));
  }
  play().ends_with("call_rejected", "limit is 5");
}

BOOST_AUTO_TEST_CASE(a_call_placed_by_udp_follows_a_contact_that_needs_tcp) {
  net::TcpListener listener = require(net::TcpListener::listen(on_loopback(0)));
  script.expect("INVITE").reply(
      "200 OK", "m=image 0 udptl t38\n",
      "Contact: <sip:" + listener.local_address().to_string() + ";transport=tcp>\n");
  play();
  std::optional<net::TcpSocket> connection;
  std::string heard;
  BOOST_TEST(wait_until([&] {
    Octets buffer(4096);
    connection = connection ? std::move(connection) : listener.accept();
    heard += connection ? as_text(require(connection->receive(buffer)).octets) : "";
    return heard.find("BYE sip:") != std::string::npos;
  }));
  BOOST_TEST((heard.starts_with("ACK sip:") && holds(heard, "Via: SIP/2.0/TCP")), heard);
}

BOOST_AUTO_TEST_CASE(srv_passes_over_servers_that_are_down_silent_or_overloaded) {
  const net::UdpSocket silent = require(net::UdpSocket::bind(on_loopback(0)));
  const std::uint16_t overloaded_port = free_port();
  Sipp overloaded(*this, Scenario().take({}, "503 Service Unavailable"), overloaded_port, std::nullopt);
  const NameServer dns({free_port(), silent.local_address().port(), overloaded_port, port});
  script.take({"INVITE sip:far@trunk.test "}, "200 OK", far.audio_sdp())
      .take(offers_t38, "200 OK", far.image_sdp())
      .take_bye();
  to = "sip:far@trunk.test";
  play({"--dns", dns.address()});
  check_delivered_by("t38");
  overloaded.played_to_the_end();
  Octets buffer(2048);
  BOOST_TEST(silent.receive(buffer).has_value());
}

// A fresh choice between the two for each of four challenges would show in 15 runs of 16.
BOOST_AUTO_TEST_CASE(the_answer_to_a_challenge_goes_to_the_server_that_made_it) {
  const net::UdpSocket other = require(net::UdpSocket::bind(on_loopback(0)));
  const NameServer dns({port, other.local_address().port()}, true);
  std::string heard_by_other;
  script.take({}, "407 Proxy Authentication Required", "", challenge_in("a"));
  for (const char* const realm : {"b", "c", "d"}) {
    script.take({"Proxy-Authorization"}, "407 Proxy Authentication Required", "", challenge_in(realm));
  }
  script.take({"realm=.a.*realm=.d"}, "486 Busy Here");
  to = "sip:far@trunk.test";
  play(as_alice + Words{"--dns", dns.address()}).ends_with("busy");
  Octets buffer(4096);
  while (const auto datagram = other.receive(buffer)) {
    heard_by_other += as_text(datagram->octets);
  }
  BOOST_TEST(heard_by_other.find("Authorization") == std::string::npos);
}

BOOST_AUTO_TEST_CASE(digits_reach_a_fax_behind_a_menu_and_tshark_reads_them_and_our_reports) {
  far.menu = "2*47#";
  script.take({"telephone-event/8000"}, "200 OK", far.audio_sdp()).take_bye();
  to = "555-0100,2,,*47#";
  play({"--proxy", loopback_at(port), "--t38", "off", "--record", "call.pcap", "--media-ports",
        fmt::format("{}-{}", recorded_port, recorded_port + 1)});
  check_delivered_by("audio");
  BOOST_TEST(fax->times_of("DIS").at(0) < 7);  // T.30's clock began after 7 s of keys and pauses
  const std::string packets = dissect();
  for (const char* words : {"DTMF Two 2 (end)", "DTMF Pound # (end)", "Sender Report", "Goodbye"}) {
    BOOST_TEST(holds(packets, words));
  }
  succeeds("huefax replay call.pcap -o replayed.pbm");
}

BOOST_AUTO_TEST_SUITE_END()
