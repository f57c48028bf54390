// `huefax gateway` between two other processes.
#include <csignal>

#include "tests/net/sip/desk.hpp"

using namespace huefax::test;

namespace {

Background gateway_to(std::uint16_t port) {
  return Background(
      {HUEFAX_COMMAND, "gateway", "--on", "sip:127.0.0.1:0", "--to", "sip:" + loopback_at(port)});
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(live_gateway, Desk)

BOOST_AUTO_TEST_CASE(a_colour_page_crosses_from_g711_to_t38_for_the_number_dialled) {
  Fax receiver = receive("sip:127.0.0.1:0");
  Background gateway = gateway_to(receiver.process().listening_port());
  Fax sender = send("sip:5550100@" + loopback_at(gateway.listening_port()));
  check_exact(sender, receiver);
  BOOST_TEST(sender.text("transport") == "audio");
  BOOST_TEST(receiver.text("transport") == "t38");
  BOOST_TEST(holds(receiver.record()["sip"]["request_uri"], "sip:5550100@"));
  BOOST_TEST(holds(gateway.wait_for_line("G.711 to T.38"), "pages confirmed: 1"));
  gateway.signal(SIGTERM);
  BOOST_TEST(gateway.wait().value_or(-1) == 0);
}

BOOST_AUTO_TEST_CASE(a_colour_page_crosses_from_t38_to_g711) {
  Fax receiver = receive("sip:127.0.0.1:0", {"--t38", "off"});
  Background gateway = gateway_to(receiver.process().listening_port());
  Fax sender = send("sip:" + loopback_at(gateway.listening_port()), {"--t38", "first"});
  check_exact(sender, receiver);
  BOOST_TEST(sender.text("transport") == "t38");
  BOOST_TEST(receiver.text("transport") == "audio");
}

BOOST_AUTO_TEST_CASE(a_caller_learns_that_the_destination_refused) {
  Fax receiver = receive("sip:127.0.0.1:0", {"--allow", "127.0.0.2"});
  Background gateway = gateway_to(receiver.process().listening_port());
  Fax sender = send("sip:" + loopback_at(gateway.listening_port()));
  BOOST_TEST(holds(gateway.wait_for_line("not connected"), "403"));
  BOOST_TEST(sender.process().wait().value_or(-1) == 1);
}

BOOST_AUTO_TEST_SUITE_END()
