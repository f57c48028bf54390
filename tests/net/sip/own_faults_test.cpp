// Calls on a network that fail for a fault of this end.
#include <csignal>
#include <thread>

#include "tests/net/sip/desk.hpp"

using namespace huefax::test;

BOOST_FIXTURE_TEST_SUITE(live_own_faults, Desk)

#ifndef HUEFAX_SANITIZED  // a sanitizer needs more of each than these allow
BOOST_AUTO_TEST_CASE(however_few_the_descriptors_a_lack_of_them_is_overloaded) {
  for (const std::string scheme : {"group4:", "sip:"}) {
    Fax receiver = receive(scheme + "127.0.0.1:0", {"--allow", "127.0.0.2"});
    const std::string refusal = scheme == "sip:" ? "unreachable" : "call_rejected";
    const std::string to = scheme + loopback_at(receiver.process().listening_port()) +
                           (scheme == "sip:" ? "';'transport=tcp" : "");
    std::string cause = "overloaded";
    int most = 4;
    for (; cause == "overloaded" && most < 40; ++most) {
      const ProcessResult result = run("rm -f call.json; " + limit_descriptors(most) +
                                       "huefax send plain.pbm --report call.json --to " + to);
      BOOST_TEST_REQUIRE(result.exit_status == 1, result.errors);
      cause = record()["cause"];
    }
    BOOST_TEST((cause == refusal && most > 6), record()["message"]);
    BOOST_TEST(record().at("started_at").is_string());
  }
}

BOOST_AUTO_TEST_CASE(a_lack_of_threads_in_mid_call_leaves_a_record) {
  Fax receiver = receive("group4:127.0.0.1:0");
  fails("ulimit -s 2000000 -v 1000000; huefax send plain.pbm --report call.json --to group4:" +
            loopback_at(receiver.process().listening_port()),
        1, "(overloaded)");
  BOOST_TEST((record()["retryable"] == true && record()["resume"].is_string()));
}
#endif

BOOST_AUTO_TEST_CASE(a_caller_whose_media_ports_are_all_taken_may_try_again) {
  const std::string port = std::to_string(recorded_port);
  Fax holder = receive("sip:127.0.0.1:" + port);
  send("sip:" + loopback_at(holder.process().listening_port()), {"--media-ports", port})
      .ends_with("overloaded", "no even media port");
}

BOOST_AUTO_TEST_CASE(a_receiver_that_stood_still_does_not_blame_the_caller_who_left) {
  Fax receiver = receive("sip:127.0.0.1:0", {"--t38", "off", "--record", "call.wav"});
  Fax sender = send("sip:" + loopback_at(receiver.process().listening_port()));
  BOOST_REQUIRE(wait_until([this] { return std::filesystem::file_size(folder / "call.wav") > 1000; }));
  receiver.process().signal(SIGSTOP);
  sender.process().signal(SIGINT);
  sender.process().signal(SIGTERM);
  std::this_thread::sleep_for(std::chrono::seconds(5));  // the stall itself
  receiver.process().signal(SIGCONT);
  receiver.ends_with("overloaded", "stood still");
}

BOOST_AUTO_TEST_SUITE_END()
