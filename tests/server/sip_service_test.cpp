#include <fmt/format.h>

#include "base/text.hpp"
#include "net/socket.hpp"
#include "tests/server/fixture.hpp"
#include "tests/server/rig/trials.hpp"

namespace huefax::test {
namespace {

int status_of_options(const Service& service) {
  const auto socket = or_throw(net::UdpSocket::bind(or_throw(net::SocketAddress::parse("127.0.0.1:0"))));
  const std::string request = fmt::format(
      "OPTIONS {0} SIP/2.0\r\nVia: SIP/2.0/UDP {1};branch=z9hG4bK{2}\r\nFrom: <sip:{1}>;tag=1\r\nTo: "
      "<{0}>\r\n"
      "Call-ID: {2}\r\nCSeq: 1 OPTIONS\r\nMax-Forwards: 70\r\nContent-Length: 0\r\n\r\n",
      service.address(), socket.local_address().to_string(), socket.local_address().port());
  or_throw(socket.send_to(socket.local_address().with_port(service.port), as_octets(request)));
  Octets buffer(2000);
  BOOST_REQUIRE(wait_until([&] { return socket.receive(buffer).has_value(); }));
  return std::stoi(std::string(as_text(buffer).substr(8, 3)));
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(live_service_over_sip, Office)

BOOST_AUTO_TEST_CASE(beyond_the_cap_and_in_a_drain_callers_get_503_and_the_call_in_hand_completes) {
  const auto sent = document(2, 4000);
  const Service service("sip", faxes, {"--max-calls", "1"});
  BOOST_TEST(status_of_options(service) == 200);
  Sending first(sent, fmt::format("sip:5550100@127.0.0.1:{}", service.port), {"--no-internet-aware"});
  BOOST_REQUIRE(service.wait_for_metric("huefax_calls_active", 1));
  BOOST_TEST(holds(Sending(sent, service.address()).finish()["message"], "503"));
  BOOST_TEST(service.metrics().at(R"(huefax_calls_refused_total{reason="full"})") == 1);

  service.process->signal(SIGTERM);
  service.process->wait_for_line("draining; calls in hand: 1");
  BOOST_TEST(status_of_options(service) == 503);
  BOOST_TEST(holds(Sending(sent, service.address()).finish()["message"], "503"));
  BOOST_TEST(first.finish()["result"] == "ok");
  BOOST_TEST(service.process->finish().exit_status == 0);
  const auto path = files_ending(faxes, ".json").at(0);
  BOOST_TEST(exact_pages(path, pages) == 2);
  BOOST_TEST(read_json(path)["transport"] == "t38");
  BOOST_TEST(read_json(path)["dialled"] == "5550100");
}

BOOST_AUTO_TEST_CASE(a_call_that_outlasts_the_drain_is_cancelled_and_keeps_its_pages) {
  const Service service("sip", faxes, {"--drain-timeout", "1", "--format", "tif"});
  Sending sending(document(8), service.address(), {"--t38", "off"});
  BOOST_REQUIRE(wait_until([&] { return !spooled(faxes, ".journal").empty(); }, 2 * usual_timeout));
  BOOST_TEST(service.stop() == 0);
  const auto path = files_ending(faxes, ".json").at(0);
  BOOST_TEST(read_json(path)["result"] == "partial");
  BOOST_TEST(read_json(path)["cause"] == "cancelled");
  BOOST_TEST(read_json(path)["transport"] == "audio");
  BOOST_TEST(exact_pages(path, pages) >= std::max(sending.finish()["pages_confirmed"].get<int>(), 1));
}

BOOST_AUTO_TEST_CASE(a_sender_that_is_interrupted_ends_its_call_with_dcn) {
  const Service service("sip", faxes, {"--format", "tif"});
  Sending sending(document(8), service.address(), {"--no-internet-aware"});
  BOOST_REQUIRE(wait_until([&] { return !spooled(faxes, ".journal").empty(); }, 2 * usual_timeout));
  sending.process().signal(SIGINT);
  const nlohmann::json sender = sending.finish();
  BOOST_TEST(sender["cause"] == "cancelled");
  BOOST_TEST(holds(sender["transcript"].dump(), R"("signal":"DCN")"));
  BOOST_TEST(read_json(service.wait_for_records(1)[0])["result"] == "partial");
}

BOOST_AUTO_TEST_CASE(behind_kamailio_calls_go_to_the_receiver_that_is_left) {
  const FailoverTrial trial = kill_one_of_two(1);
  BOOST_TEST(trial.calls_cut_off == 1);
  BOOST_TEST(trial.pages_confirmed > 0);
  BOOST_TEST(trial.pages_on_disk == trial.pages_confirmed);
  BOOST_TEST(trial.earlier_calls_exact == 1);
  BOOST_TEST(trial.later_calls_exact == 2);
  BOOST_TEST(trial.rejoined);
}

BOOST_AUTO_TEST_CASE(kamailio_passes_over_a_receiver_that_is_full_and_drops_one_that_drains) {
  const auto sent = document(2, 4000);
  const Service full("sip", scratch / "full", {"--max-calls", "1"});
  const Service spare("sip", faxes);
  const Dispatcher dispatcher({full.port, spare.port});
  const Sending direct(sent, full.address(), {"--t38", "off", "--max-rate", "2400"});
  BOOST_REQUIRE(full.wait_for_metric("huefax_calls_active", 1));
  const Sending first(sent, dispatcher.address(), {"--no-internet-aware"});
  const Sending second(sent, dispatcher.address(), {"--no-internet-aware"});
  BOOST_TEST(spare.wait_for_metric("huefax_calls_active", 2));
  BOOST_TEST(full.metrics().at(R"(huefax_calls_refused_total{reason="full"})") == 1);
  BOOST_TEST(dispatcher.wait_for_active_receivers(2));
  full.process->signal(SIGTERM);
  BOOST_TEST(dispatcher.wait_for_active_receivers(1));
  BOOST_TEST(full.process->running());
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
