// Two processes with nothing between them.
#include <csignal>
#include <iomanip>
#include <sstream>

#include "tests/net/sip/desk.hpp"

using namespace huefax::test;

namespace {

// The local addresses of all the IP sockets that a process holds, as /proc gives them.
std::vector<std::string> sockets_held_by(pid_t process) {
  const std::string script = R"(cd /proc/$1; for n in $(readlink fd/* | sed -n 's/socket:\[\(.*\)\]/\1/p'); do
      awk -v n=$n '$10 == n { print FILENAME, $2 }' net/{udp,udp6,tcp,tcp6,raw}; done | sort)";
  const ProcessResult listed = run_process({"bash", "-c", script, "bash", std::to_string(process)});
  std::vector<std::string> lines;
  std::istringstream stream(listed.output);
  for (std::string line; std::getline(stream, line);) {
    lines.push_back(line);
  }
  return lines;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(live_direct, Desk)

BOOST_AUTO_TEST_CASE(a_colour_page_crosses_exactly_by_t38_and_tshark_reads_every_packet) {
  Fax receiver = receive("sip:127.0.0.1:0");
  Fax sender = send("sip:+1 (555) 010-0000@" + loopback_at(receiver.process().listening_port()), recording());
  check_exact(sender, receiver);
  BOOST_TEST(sender.text("transport") == "t38");
  BOOST_TEST(receiver.text("transport") == "t38");
  BOOST_TEST(receiver.text("remote_address") == "sip:huefax@127.0.0.1");
  BOOST_TEST(sender.events("sip_call_id") == receiver.events("sip_call_id"));
  const std::string packets = dissect();
  for (const char* words :
       {"INVITE sip:+15550100000@", "180 Ringing", "BYE", "t38:t30", "Digital Command Signal"}) {
    BOOST_TEST(holds(packets, words));
  }
  succeeds("huefax replay call.pcap -o replayed.t43 && cmp replayed.t43 got.t43");
}

BOOST_AUTO_TEST_CASE(a_colour_page_crosses_exactly_by_g711_over_tcp_when_t38_is_refused) {
  Fax receiver = receive("sip:127.0.0.1:0");
  Fax sender = send("sip:" + loopback_at(receiver.process().listening_port()) + ";transport=TCP",
                    {"--t38", "off", "--g711", "pcma", "--record", "call.wav"});
  check_exact(sender, receiver);
  BOOST_TEST(sender.text("transport") == "audio");
  BOOST_TEST(holds(receiver.events("t38_refused").at(0), "488"));
  succeeds("huefax replay call.wav -o replayed.t43 && cmp replayed.t43 got.t43");
}

BOOST_AUTO_TEST_CASE(a_v34_call_asks_for_no_t38) {
  Fax receiver = receive("sip:127.0.0.1:0", {"--v34"});
  Fax sender = send("sip:" + loopback_at(receiver.process().listening_port()), {"--v34"});
  check_exact(sender, receiver);
  BOOST_TEST((sender.text("transport") == "audio" && sender.text("modem") == "V.34"));
  BOOST_TEST(receiver.events("t38_refused").empty());
}

BOOST_AUTO_TEST_CASE(with_v34_on_offer_we_follow_a_caller_that_insists_on_t38) {
  Fax receiver = receive("sip:127.0.0.1:0", {"--v34"});
  Fax sender = send("sip:" + loopback_at(receiver.process().listening_port()), {"--t38-after", "1"});
  check_exact(sender, receiver);
  BOOST_TEST(receiver.text("transport") == "t38");
}

BOOST_AUTO_TEST_CASE(the_caller_asks_for_t38_on_hearing_a_fax_and_all_of_it_works_on_ipv6) {
  const bool has_ipv6 = text_of("/proc/net/if_inet6").find(" lo") != std::string::npos;
  const std::string host = has_ipv6 ? "[::1]" : "127.0.0.1";
  BOOST_WARN_MESSAGE(has_ipv6, "this machine has no ::1, so the call is on IPv4");
  Fax receiver = receive("sip:" + host + ":0", {"--t38", "accept"});
  Fax sender = send("sip:" + host + ":" + std::to_string(receiver.process().listening_port()));
  check_exact(sender, receiver);
  BOOST_TEST(sender.text("transport") == "t38");
}

BOOST_AUTO_TEST_CASE(tls_carries_a_call_only_to_a_trusted_certificate_of_the_right_name) {
  make_certificate("server", "DNS:localhost");
  Fax receiver = receive("sips:127.0.0.1:0", {"--tls-cert", "server.pem"});
  const std::string port = std::to_string(receiver.process().listening_port());
  send("sips:127.0.0.1:" + port, {"--tls-ca", "ca.pem"})
      .ends_with("untrusted_certificate", "IP address mismatch");
  succeeds(
      "mkdir other && openssl req -x509 -newkey ed25519 -nodes -subj /CN=ca -keyout other/key -out "
      "other/ca.pem");
  send("sips:localhost:" + port, {"--tls-ca", "other/ca.pem"}).ends_with("untrusted_certificate", "issuer");
  Fax sender = send("sips:fax@localhost:" + port, {"--tls-ca", "ca.pem", "--bind", "127.0.0.1"});
  check_exact(sender, receiver);
  BOOST_TEST(sender.text("transport") == "audio");
  BOOST_TEST((sender.record()["sip"]["srtp"] == true && receiver.record()["sip"]["srtp"] == true));
}

BOOST_AUTO_TEST_CASE(tls_refuses_another_hosts_name_and_never_falls_back_to_plain_text) {
  make_certificate("server", "DNS:fax.example");
  Fax secure = receive("sips:127.0.0.1:0", {"--tls-cert", "server.pem"});
  send("sips:localhost:" + std::to_string(secure.process().listening_port()),
       {"--tls-ca", "ca.pem", "--bind", "127.0.0.1"})
      .ends_with("untrusted_certificate", "hostname mismatch");
  Fax plain = receive("sip:127.0.0.1:0");
  send("sips:" + loopback_at(plain.process().listening_port()), {"--tls-ca", "ca.pem", "--ring-time", "3"})
      .ends_with("unreachable");
}

BOOST_AUTO_TEST_CASE(a_listener_holds_only_the_sockets_of_its_address) {
  Fax receiver = receive("sip:127.0.0.1:0");
  std::ostringstream bound;
  bound << " 0100007F:" << std::hex << std::uppercase << std::setfill('0') << std::setw(4)
        << receiver.process().listening_port();
  const Words expected{"net/tcp" + bound.str(), "net/udp" + bound.str()};
  BOOST_TEST(sockets_held_by(receiver.process().id()) == expected, boost::test_tools::per_element());
  fails("huefax receive -o other.pdf --on sip:" + loopback_at(receiver.process().listening_port()), 2,
        "in use");
  receiver.process().signal(SIGTERM);
  receiver.ends_with("cancelled");
}

BOOST_AUTO_TEST_CASE(a_port_that_nobody_listens_on_is_unreachable) {
  const std::string nobody = "sip:" + loopback_at(free_port());
  send(nobody, {"--ring-time", "3"}).ends_with("unreachable", nobody);
  send(nobody + ";transport=tcp").ends_with("unreachable", "refused");
  make_certificate("server", "IP:127.0.0.1");
  send(nobody + ";transport=tls", {"--tls-ca", "ca.pem"}).ends_with("unreachable", "refused");
}

BOOST_AUTO_TEST_CASE(a_source_that_is_not_allowed_is_refused_whatever_it_claims) {
  Fax receiver = receive("sip:127.0.0.1:0", {"--allow", "127.0.0.2"});
  const std::string address = "sip:" + loopback_at(receiver.process().listening_port());
  send(address, {"--advertise", "127.0.0.2"}).ends_with("call_rejected", "403 Forbidden");
  Fax sender = send(address, {"--bind", "127.0.0.2", "--t38", "first"});
  check_exact(sender, receiver);
}

// The address that the sender advertises is a spare one of this machine's, on which nothing listens.
BOOST_AUTO_TEST_CASE(a_caller_behind_nat_gets_its_requests_and_media_where_they_came_from) {
  Fax receiver = receive("sip:127.0.0.1:0");
  Fax sender = send("sip:" + loopback_at(receiver.process().listening_port()), {"--advertise", "127.0.0.3"});
  check_exact(sender, receiver);
  BOOST_TEST(receiver.text("transport") == "t38");
  BOOST_TEST(holds(receiver.events("media_latched").at(0), "127.0.0.1:"));
}

BOOST_AUTO_TEST_CASE(bad_settings_are_refused_before_dialling) {
  const std::string to = "huefax send colour.ppm --to sip:" + loopback_at(free_port());
  fails(to + " --register", 2, "--account");
  fails(to + " --media-ports 5001-5001", 2, "even port");
  fails(to + " --sip-password-file missing --account a@127.0.0.1", 2, "missing");
  fails(to + "';transport=tls' --tls-ca colour.ppm", 2, "colour.ppm");
  fails("huefax send colour.ppm --to sip:5550100", 2, "account or a proxy");
  fails("huefax send colour.ppm --to sip:0.0.0.0:5060", 2, "one peer");
  fails("huefax send colour.ppm --to audio:- --t38 off", 2, "sip: address");
  fails("huefax receive -o got.pdf --on sips:127.0.0.1:0", 2, "certificate");
  fails("huefax send colour.ppm --to '555 0100'", 2, "--account or --proxy");
  fails(to + " --srtp require", 2, "over TLS");
  fails(to + " --sip-header $'X-A: 1\\r\\nX-B: 2'", 2, "one line");
  fails(to + " --sip-header 'via: x'", 2, "itself");
  fails(to + " --caller-name $'M\\xfcller'", 2, "UTF-8");
  fails(to + " --digits 12x", 2, "keys 0 to 9");
  const ProcessResult leak = run("huefax send colour.ppm --to sip:me:hunter2@127.0.0.1:1");
  BOOST_TEST(holds(leak.errors, "password"));
  BOOST_TEST(leak.errors.find("hunter2") == std::string::npos);
}

BOOST_AUTO_TEST_SUITE_END()
