// Through Kamailio, which demands a password, and through rtpengine as a gateway between T.38 and G.711.
#include <csignal>

#include "tests/net/sip/desk.hpp"

using namespace huefax::test;

namespace {

struct ProxyDesk : Desk {
  void start_proxy(const std::string& transport, const Words& definitions = {}) {
    Words arguments{"/usr/sbin/kamailio",
                    "-DD",
                    "-E",
                    "-m",
                    "32",
                    "-M",
                    "8",
                    "-f",
                    source_path("tests/net/sip/kamailio.cfg"),
                    "-Y",
                    folder.path(),
                    "-w",
                    folder.path(),
                    "-l",
                    transport + ":" + loopback_at(port),
                    "-A",
                    R"(PASSWORD="open:\"sesame\" 7")"};
    if (transport == "tls") {
      make_certificate("proxy", "IP:127.0.0.1");
      arguments = arguments + Words{"-A", "CERTIFICATE=\"" + (folder / "proxy.pem").string() + "\""};
    }
    for (const std::string& definition : definitions) {
      arguments = arguments + Words{"-A", definition};
    }
    proxy.emplace(arguments);
    BOOST_REQUIRE_MESSAGE(transport == "udp" ? wait_for_udp_port(port) : wait_for_tcp_port(port),
                          proxy->errors());
    proxy_address = "sip:" + loopback_at(port) + ";transport=" + transport;
  }

  void start_gateway(const std::string& flags, bool secure = false) {
    const std::uint16_t control = free_port(24);
    gateway.emplace(Words{"rtpengine", "--config-file=none", "--foreground", "--log-stderr", "--table=-1",
                          "--num-threads=1", "--interface=127.0.0.1", "--listen-ng=" + loopback_at(control),
                          "--port-min=" + std::to_string(control + 2),
                          "--port-max=" + std::to_string(control + 23)});
    gateway->wait_for_line("Startup complete");
    start_proxy(secure ? "tls" : "udp", {"GATEWAY=\"ICE=remove " + flags + "\"",
                                         "GATEWAY_SOCKET=\"udp:" + loopback_at(control) + "\""});
  }

  // The domain is never looked up, since all goes to the proxy.
  Words account(const std::string& user) const {
    return {"--account",   "sip:" + user + "@fax.example", "--proxy",
            proxy_address, "--sip-password-file",          "password"};
  }

  void exchange(const Words& sender_flags, const Words& receiver_flags, const std::string& sent_by,
                const std::string& received_by) {
    Fax receiver = receive("sip:127.0.0.1:0" + proxy_address.substr(proxy_address.find(';')),
                           account("5550100") + Words{"--register"} + receiver_flags);
    receiver.process().wait_for_line("registered as sip:5550100@fax.example");
    Fax sender = send("sip:555-0100", account("alice") + sender_flags);
    check_exact(sender, receiver);
    BOOST_TEST(sender.text("transport") == sent_by);
    BOOST_TEST(receiver.text("transport") == received_by);
    BOOST_TEST(receiver.text("remote_address") == "sip:alice@fax.example");
    proxy->wait_for_line("passed on BYE");
    proxy->wait_for_line("registered 5550100 for 0 s");
    for (Fax* fax : {&sender, &receiver}) {
      BOOST_TEST((fax->process().errors() + fax->record().dump()).find("sesame") == std::string::npos);
    }
  }

  std::uint16_t port = free_port();
  std::string proxy_address;
  std::optional<Background> gateway;
  std::optional<Background> proxy;
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(live_through_a_proxy, ProxyDesk)

BOOST_AUTO_TEST_CASE(a_colour_page_crosses_kamailio_by_t38_and_the_capture_holds_no_digest) {
  start_proxy("udp");
  exchange(recording(), {}, "t38", "t38");
  const std::string capture = text_of(folder / "call.pcap");
  BOOST_TEST(capture.find("response=\"" + std::string(32, 'x')) != std::string::npos);
  BOOST_TEST(capture.find("sesame") == std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_colour_page_crosses_kamailio_by_g711_over_tcp_while_the_registration_is_renewed) {
  start_proxy("tcp");
  exchange({"--t38", "off"}, {"--register-time", "6"}, "audio", "audio");
  const std::string log = proxy->errors();
  BOOST_TEST(log.find("5550100 for 6 s") != log.rfind("5550100 for 6 s"));
}

BOOST_AUTO_TEST_CASE(a_receiver_with_no_certificate_is_called_over_the_tls_connection_that_it_registered_by) {
  start_proxy("tls");
  exchange({"--tls-ca", "ca.pem", "--t38-in-clear"}, {"--tls-ca", "ca.pem", "--t38-in-clear"}, "t38", "t38");
  BOOST_TEST(record("sent.json")["sip"]["srtp"] == false);
}

BOOST_AUTO_TEST_CASE(rtpengine_decrypts_our_srtp_and_the_capture_holds_no_key) {
  start_gateway("RTP/AVP SDES-off", true);
  exchange({"--tls-ca", "ca.pem", "--record", "call.pcap"}, {"--tls-ca", "ca.pem", "--srtp", "off"}, "audio",
           "audio");
  BOOST_TEST((record("sent.json")["sip"]["srtp"] == true && record("received.json")["sip"]["srtp"] == false));
  BOOST_TEST(holds(record("received.json")["events"].dump(), "488"));  // to its request for T.38
  for (const char* const end : {"sent.json", "received.json"}) {
    BOOST_TEST(holds(record(end)["events"].dump(), "the far end lost 0 of our packets"));
  }
  succeeds("grep -aq 'inline:x\\{40\\}' call.pcap && ! grep -aqE 'inline:x*[[:alnum:]+/]*[a-w]' call.pcap");
  succeeds("huefax replay call.pcap -o replayed.t43 && cmp replayed.t43 got.t43");
}

BOOST_AUTO_TEST_CASE(we_decrypt_the_srtp_that_rtpengine_offers) {
  start_gateway("RTP/SAVP DTLS=off", true);
  exchange({"--tls-ca", "ca.pem", "--srtp", "off", "--t38", "off"},
           {"--tls-ca", "ca.pem", "--srtp", "require"}, "audio", "audio");
  BOOST_TEST((record("sent.json")["sip"]["srtp"] == false && record("received.json")["sip"]["srtp"] == true));
}

BOOST_AUTO_TEST_CASE(a_peer_without_srtp_gets_the_fax_in_clear_with_a_warning_unless_srtp_is_required) {
  make_certificate("server", "IP:127.0.0.1");
  Fax receiver = receive("sips:127.0.0.1:0", {"--tls-cert", "server.pem", "--srtp", "off"});
  const std::string address = "sips:" + loopback_at(receiver.process().listening_port());
  send(address, {"--tls-ca", "ca.pem", "--srtp", "require"}).ends_with("no_fax_media", "488");
  Fax sender = send(address, {"--tls-ca", "ca.pem"});
  check_exact(sender, receiver);
  BOOST_TEST(sender.events("srtp_refused").size() == 1);
  BOOST_TEST(holds(sender.process().errors(), "unencrypted"));
}

BOOST_AUTO_TEST_CASE(a_redirection_never_leads_down_from_tls) {
  Fax plain = receive("sip:127.0.0.1:0");
  start_proxy("tls", {"MOVED_TO=\"sip:" + loopback_at(plain.process().listening_port()) + "\""});
  send("sips:fax@" + loopback_at(port),
       {"--tls-ca", "ca.pem", "--sip-user", "alice", "--sip-password-file", "password"})
      .ends_with("call_rejected", "would leave TLS");
  plain.process().signal(SIGTERM);
  plain.ends_with("cancelled", "before any call came");
}

BOOST_AUTO_TEST_CASE(kamailio_takes_our_sha_256_digests) {
  start_proxy("udp", {"ALGORITHM=\"SHA-256\""});
  exchange({"--record", "call.pcap"}, {}, "t38", "t38");
  BOOST_TEST(holds(text_of(folder / "call.pcap"), std::string(64, 'x') + "\", algorithm=SHA-256"));
}

BOOST_AUTO_TEST_CASE(ready_follows_the_registration) {
  start_proxy("udp");
  const std::string metrics = loopback_at(free_port());
  Background service(Words{HUEFAX_COMMAND, "receive", "--on", "sip:127.0.0.1:0", "--dir", "in", "--register",
                           "--register-time", "4", "--metrics", metrics} +
                         account("bob"),
                     {.folder = folder.path()});
  const auto shows = [&](const std::string& path, const std::string& words) {
    return wait_until([&] {
      const std::string port_of_metrics = metrics.substr(metrics.find(':') + 1);
      return run("exec 3<>/dev/tcp/127.0.0.1/" + port_of_metrics + " && printf 'GET " + path +
                 " HTTP/1.0\\r\\n\\r\\n' >&3 && cat <&3; sleep 0.2")
                 .output.find(words) != std::string::npos;
    });
  };
  BOOST_TEST((shows("/ready", "200 OK") && shows("/metrics", "\nhuefax_registered 1")));
  proxy->signal(SIGTERM);
  BOOST_REQUIRE(proxy->wait().has_value());
  BOOST_TEST((shows("/ready", "503") && shows("/metrics", "\nhuefax_registered 0")));
  start_proxy("udp");
  BOOST_TEST(shows("/ready", "200 OK"));
}

// As docs/service.md has it.
BOOST_AUTO_TEST_CASE(a_registered_receiver_hands_over_to_a_new_one_with_no_call_lost) {
  start_proxy("udp");
  const auto start = [this] {
    auto service = std::make_unique<Background>(
        Words{HUEFAX_COMMAND, "receive", "--on", "sip:127.0.0.1:0", "--dir", "in", "--register"} +
            account("5550100"),
        Background::Options{.folder = folder.path()});
    service->wait_for_line("registered as");
    return service;
  };
  const auto old = start();
  Fax slow = send("5550100", account("alice") + Words{"--t38", "off", "--max-rate", "2400"});
  proxy->wait_for_line("passed on ACK");
  const auto fresh = start();
  old->signal(SIGTERM);
  old->wait_for_line("calls in hand: 1");
  proxy->wait_for_line("registered 5550100 for 0 s");
  Fax later(*this, "later", Words{"send", "plain.pbm", "--to", "5550100"} + account("alice"));
  later.ends_with("none");
  slow.ends_with("none");
  BOOST_TEST(old->finish().exit_status == 0);
  BOOST_TEST(holds(fresh->wait_for_line(" to 5550100"), "ok"));
  BOOST_TEST(old->errors().find("refused") == std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_wrong_or_missing_password_and_an_unknown_number_each_have_their_cause) {
  start_proxy("udp");
  const Words alice{"--account", "alice@fax.example", "--proxy", proxy_address};
  send("sip:5550199", alice).ends_with("authentication_failed", "we have none");
  send("sip:5550199", alice, {"HUEFAX_SIP_PASSWORD=wrong"}).ends_with("authentication_failed", "refused");
  send("sip:5550199", alice + Words{"--register"}, {"HUEFAX_SIP_PASSWORD=open:\"sesame\" 7"})
      .ends_with("unknown_number", "404");
  write("password", "wrong");
  receive("sip:127.0.0.1:0", account("bob") + Words{"--register"})
      .ends_with("authentication_failed", "cannot register");
}

BOOST_AUTO_TEST_CASE(a_registration_is_tried_again_until_the_registrar_is_up) {
  proxy_address = "sip:" + loopback_at(port);
  Fax receiver = receive("sip:127.0.0.1:0", account("bob") + Words{"--register"});
  receiver.process().wait_for_line("trying again", std::chrono::seconds(45));
  start_proxy("udp");
  receiver.process().wait_for_line("registered as");
  receiver.process().signal(SIGTERM);
  receiver.ends_with("cancelled");
  proxy->wait_for_line("registered bob for 0 s");
}

BOOST_AUTO_TEST_CASE(a_broken_connection_brings_a_new_registration_long_before_the_old_one_lapses) {
  start_proxy("tcp");
  Fax receiver = receive("sip:127.0.0.1:0", account("bob") + Words{"--register"});
  receiver.process().wait_for_line("registered as");
  proxy->signal(SIGTERM);
  BOOST_REQUIRE(proxy->wait().has_value());
  start_proxy("tcp");
  proxy->wait_for_line("registered bob for 300 s", std::chrono::seconds(60));
  receiver.process().signal(SIGTERM);
  receiver.ends_with("cancelled");
}

BOOST_AUTO_TEST_CASE(t43_crosses_rtpengine_from_t38_to_g711) {
  start_gateway("T.38=decode");
  exchange(recording() + Words{"--t38", "first"}, {"--t38", "off"}, "t38", "audio");
  BOOST_TEST(holds(dissect(), "Digital Command Signal"));
}

BOOST_AUTO_TEST_CASE(t43_crosses_rtpengine_from_g711_to_t38) {
  start_gateway("T.38=force");
  exchange({"--t38", "off"}, recording(), "audio", "t38");
  BOOST_TEST(holds(dissect(), "Message Confirmation"));
}

BOOST_AUTO_TEST_SUITE_END()
