// A receiver that others try to wear down.
#include "tests/server/rig/hardships.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <csignal>

#include "base/text.hpp"
#include "net/socket.hpp"
#include "tests/server/fixture.hpp"
#include "tests/support/shell.hpp"
#include "tests/support/trials.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;
using Causes = std::map<std::string, int>;

bool is_ready(const Service& service) {
  return tcp_exchange(service.metrics_port, "GET /ready HTTP/1.0\r\n\r\n").find(" 200 ") != std::string::npos;
}

// Takes the room without writing it.
void occupy_disk(const std::filesystem::path& path, off_t octets) {
  const os::Descriptor file(open(path.c_str(), O_CREAT | O_WRONLY, 0600));
  BOOST_REQUIRE(fallocate(file.number(), 0, 0, octets) == 0);
}

net::SocketAddress sip_address_of(const Service& service) {
  return or_throw(net::SocketAddress::parse("127.0.0.1", service.port));
}

BOOST_FIXTURE_TEST_SUITE(live_hardships, Office)

BOOST_AUTO_TEST_CASE(junk_idle_and_half_written_connections_cost_no_call_and_no_descriptor) {
  const JunkTrial trial = flood_with_junk(1800, 2);
  BOOST_TEST(trial.exact_during == 2);
  BOOST_TEST(trial.exact_after == 2);
  BOOST_TEST(trial.most_descriptors < 400);
  BOOST_TEST(trial.descriptors_after <= trial.descriptors_before);
}

BOOST_AUTO_TEST_CASE(a_source_that_is_not_allowed_holds_no_connection_and_gets_few_responses_or_lines) {
  const Service service("sip", faxes, {"--allow", "127.0.0.2"});
  for (int count = 0; count < 1050; ++count) {
    static_cast<void>(or_throw(net::TcpSocket::connect(sip_address_of(service))).send(as_octets("hello")));
  }
  BOOST_TEST(service.wait_for_metric(R"(huefax_sip_connections_refused_total{reason="forbidden"})", 1050));
  BOOST_TEST(service.metrics().at("huefax_sip_connections") == 0);

  const auto socket = or_throw(net::UdpSocket::bind(sip_address_of(service).with_port(0)));
  for (int count = 1; count <= 200; ++count) {
    or_throw(
        socket.send_to(sip_address_of(service),
                       as_octets(fmt::format(
                           "INVITE sip:555@a SIP/2.0\r\nVia: SIP/2.0/UDP a;rport;branch=z9hG4bK{0}\r\nFrom: "
                           "<sip:b@a>;tag=1\r\nTo: <sip:c@a>\r\nCall-ID: {0}\r\nCSeq: 1 INVITE\r\n\r\n",
                           count))));
    BOOST_REQUIRE(count % 100 != 0 ||
                  service.wait_for_metric(R"(huefax_calls_refused_total{reason="forbidden"})", count));
  }
  service.process->wait_for_line("more calls");
  int responses = 0;
  for (Octets buffer(2048); socket.receive(buffer);) {
    ++responses;
  }
  const std::string log = service.process->errors();
  BOOST_TEST((responses >= 20 && responses < 150), responses);
  BOOST_TEST(std::ranges::count(log, '\n') < 60);
  BOOST_TEST(holds(log, "refused (forbidden): from sip:b@a to 555"));
}

BOOST_AUTO_TEST_CASE(a_page_that_can_never_fit_is_refused) {
  const Service service("sip", faxes, {"--format", "pnm"});
  constexpr int callers = unless_sanitized(4, 1);
  const CrowdTrial trial =
      crowd(service, costly_page(Costly::bilevel, SIZE_MAX), callers, 0);  // 14,592 x 131,072
  BOOST_TEST((trial.causes == Causes{{"limit_exceeded", callers}}));
}

BOOST_AUTO_TEST_CASE(large_pages_wait_their_turn_within_the_budget) {
  const Service service("sip", faxes, {"--format", "pnm", "--memory", "256", "--workers", "16"});
  constexpr int callers = unless_sanitized(12, 3);
  const CrowdTrial trial = crowd(service, costly_page(Costly::bilevel, 30'000'000), callers, 1);
  BOOST_TEST((trial.causes == Causes{{"none", callers}}), fmt::format("{}", trial.causes));
  BOOST_TEST(trial.ordinary.exact == 1);
#ifndef HUEFAX_SANITIZED
  BOOST_TEST(trial.peak_memory < 128 << 20);  // one at a time
#endif
  BOOST_TEST(service.metrics().at("huefax_memory_reserved_bytes") == 0);
}

BOOST_AUTO_TEST_CASE(the_size_of_a_page_the_pages_of_a_fax_and_the_length_of_a_call_have_flags) {
  const Service small("sip", scratch / "small", {"--max-page-size", "3"});
  const Service few("group4", scratch / "few", {"--max-pages", "2"});
  const Service brief("sip", scratch / "brief", {"--max-call-time", "2"});
  const Sending many(document(3), few.address());
  const Sending slow(scratch / "sent.tif", brief.address(), {"--t38", "off"});
  BOOST_TEST(
      (crowd(small, costly_page(Costly::bilevel, 4'000'000), 1, 0).causes == Causes{{"limit_exceeded", 1}}));
  BOOST_TEST(read_json(few.wait_for_records(1)[0])["cause"] == "limit_exceeded");
  BOOST_TEST(exact_pages(few.wait_for_records(1)[0], pages) == 2);
  BOOST_TEST(read_json(brief.wait_for_records(1)[0])["cause"] == "limit_exceeded");
}

// Other tests use the disk too, so the margins are wide.
BOOST_AUTO_TEST_CASE(ready_follows_the_room_on_disk_and_no_page_goes_through_it) {
  constexpr off_t margin = 500'000'000;
  const std::string least = std::to_string((space(scratch.path()).available - margin) / 1'000'000);
  const Service service("group4", faxes, {"--min-free", least, "--format", "pnm"});
  BOOST_TEST(is_ready(service));
  Sending sending(document(400), service.address());
  freeze_after(sending, 1);
  occupy_disk(scratch / "filler", 2 * margin);
  BOOST_TEST(wait_until([&] { return !is_ready(service); }));
  BOOST_TEST(service.metrics().at("huefax_disk_free_bytes") < std::stod(least) * 1e6);
  sending.process().signal(SIGCONT);
  const std::filesystem::path record = service.wait_for_records(1)[0];
  BOOST_TEST(holds(read_json(record)["message"], "would leave under"));
  BOOST_TEST(exact_pages(record, pages) == sending.finish()["pages_confirmed"].get<int>());
  remove(scratch / "filler");
  BOOST_TEST(wait_until([&] { return is_ready(service); }));
}

BOOST_AUTO_TEST_CASE(neither_sighup_nor_a_log_that_nobody_reads_costs_a_call) {
  const StallTrial trial = stall_log_and_hang_up(3);
  BOOST_TEST(trial.exact == 3);
  BOOST_TEST(trial.exit_status == 0);
}

BOOST_AUTO_TEST_CASE(sighup_leaves_a_sender_on_the_line_and_gives_a_receiver_its_new_certificate) {
  const Shell shell;
  const auto certify = [&shell](const std::string& name) {
    shell.succeeds(
        "openssl req -x509 -newkey ed25519 -nodes -subj /CN=fax -addext subjectAltName=IP:127.0.0.1 "
        "-keyout " +
        name + " -out " + name + " && cp " + name + " server.pem");
    return Arguments{"--tls-ca", shell.folder / name, "--t38-in-clear"};
  };
  const Arguments first_flags = certify("first.pem");
  const Service service("sips", faxes, {"--tls-cert", shell.folder / "server.pem", "--t38-in-clear"});
  Sending first(document(2, 4000), service.address(), first_flags + Arguments{"--no-internet-aware"});
  BOOST_REQUIRE(service.wait_for_metric("huefax_calls_active", 1));
  const Arguments second_flags = certify("second.pem");
  first.process().signal(SIGHUP);
  service.process->signal(SIGHUP);
  BOOST_TEST(wait_until([&] {
    return Sending(scratch / "sent.tif", service.address(), second_flags).finish()["result"] == "ok";
  }));
  BOOST_TEST(first.finish()["result"] == "ok");
}

BOOST_AUTO_TEST_CASE(a_restart_adds_to_the_recording_or_moves_a_torn_one_aside) {
  const Shell shell;
  const std::filesystem::path recording = shell.folder / "all.pcap";
  for (int run = 0; run < 2; ++run) {
    const Service service("sip", faxes, {"--record", recording});
    BOOST_TEST(Sending(document(1), service.address()).finish()["result"] == "ok");
    BOOST_TEST(service.stop() == 0);
  }
  shell.succeeds(
      "huefax replay all.pcap --call 2 -o second.tif && truncate -s -3 all.pcap && cp all.pcap torn");
  BOOST_TEST(Service("sip", faxes, {"--record", recording}).stop() == 0);
  shell.succeeds("cmp all.1.pcap torn");
}

BOOST_AUTO_TEST_CASE(only_a_failed_call_leaves_its_capture_and_that_replays) {
  const Service service("sip", faxes, {"--record-failures", "--max-pages", "1", "--format", "tif"});
  write_pages(scratch / "one.tif", seeded_pages(9, 1));
  const Sending good(scratch / "one.tif", service.address(), {"--t38", "off"});
  const Sending bad(document(2), service.address(), {"--t38", "off"});
  BOOST_REQUIRE(wait_until([&] { return files_ending(faxes, ".json").size() == 2; }, 2 * usual_timeout));
  for (std::filesystem::path path : files_ending(faxes, ".json")) {
    const nlohmann::json record = read_json(path);
    BOOST_TEST(exists(path.replace_extension(".pcap")) == (record["result"] != "ok"));
    BOOST_TEST(record.value("capture", "") == (record["result"] == "ok" ? "" : path.filename().string()));
  }
  const std::filesystem::path capture = files_ending(faxes, ".pcap").at(0);
  BOOST_TEST((status(capture).permissions() == std::filesystem::perms{0600}));
  run_process({HUEFAX_COMMAND, "replay", capture, "-o", scratch / "replayed.tif", "--report",
               scratch / "replayed.json"});
  BOOST_TEST(read_json(scratch / "replayed.json")["pages"].size() == 2U);
  BOOST_TEST(spooled(faxes).empty());
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace huefax::test
