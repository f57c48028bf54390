#include "tests/host/group4_office.hpp"

namespace huefax::test {

BOOST_FIXTURE_TEST_SUITE(live_group4_load, Office)

BOOST_AUTO_TEST_CASE(many_calls_go_at_once_past_stalled_and_silent_ones) {
  constexpr std::size_t caller_count = 12;
  Background service = receiver({"--dir", "faxes", "--format", "pnm", "--max-calls", "13"});
  const std::uint16_t port = service.listening_port();
  std::vector<net::TcpSocket> silent;
  silent.reserve(300);
  for (int count = 0; count < 300; ++count) {
    silent.push_back(connect_to(port));
  }
  inputs.resize(3);
  cut_call(port, {.forward = 1000}, {}, [&] {
    std::list<Background> senders;
    for (std::size_t count = 0; count < caller_count; ++count) {
      senders.emplace_back(Words{HUEFAX_COMMAND} + sending(port),
                           Background::Options{.folder = folder.path()});
    }
    for (Background& sender : senders) {
      expect(sender, 0);
    }
    for (const std::string& name : faxes(caller_count)) {
      BOOST_TEST(hold_pages({name}, 3));
    }
  });
}

BOOST_AUTO_TEST_CASE(a_second_caller_hears_busy_and_a_closed_port_is_unreachable) {
  Background single = receiver({"-o", "out.ppm"});
  const std::uint16_t port = single.listening_port();
  cut_call(port, {.forward = 1000}, {},
           [&] { BOOST_TEST(holds(expect(sending(port), 1), "failed (busy)")); });
  expect(single, 1);
  // A call that never began can be resumed too, so that a loop of retries needs no special case.
  BOOST_TEST(holds(expect(sending(free_port(), {"--report", "sent.json"}), 1), "failed (unreachable)"));
  resume_to("out.ppm");
  BOOST_TEST(hold_pages({"out.ppm"}, page_count));
}

BOOST_AUTO_TEST_CASE(a_stalled_connection_times_out_at_both_ends) {
  // Far more than the system will hold for a far end that does not read.
  inputs = {"large.t43"};
  write_noise(inputs[0], 1, 200, std::size_t{3} * 1728 * 200);
  Background single = receiver({"-o", "out.ppm", "--idle-timeout", "15"});
  Relay relay;
  Background sender = start(sending(relay.port(), {"--idle-timeout", "8"}));
  relay.carry(single.listening_port(), {.forward = 5000});
  BOOST_TEST(holds(expect(sender, 1), "failed (no_response): the far end took no data for 8 s"));
  BOOST_TEST(holds(expect(single, 1), "failed (no_command): the far end was silent for 15 s"));
  BOOST_TEST(!has("out.ppm"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
