// huefax conform on SIP and on a Class 1 modem, in real time.
#include <unistd.h>

#include <iostream>

#include "tests/support/background.hpp"
#include "tests/support/trials.hpp"
#include "tests/testers/bench.hpp"

namespace huefax::test {
namespace {

boost::test_tools::assertion_result may_start_faxgetty(boost::unit_test::test_unit_id /*id*/) {
  const bool may = getuid() == 0 || std::getenv("CI") != nullptr;
  if (!may) {
    std::cerr << "skipped, as HylaFAX's faxgetty runs only as root\n";
  }
  return may;
}

std::string class1_host(const std::string& name) {
  const std::string command = "\"$source/examples/peers/" + name;
  return "--receiver " + command + " receive {sip} {output}\" --sender " + command +
         " send {sip} {document}\" --jobs 2 ";
}

std::string free_address() { return "sip:127.0.0.1:" + std::to_string(free_port()); }

}  // namespace

BOOST_FIXTURE_TEST_SUITE(live_conform, TestersBench)

BOOST_AUTO_TEST_CASE(huefax_passes_every_case_of_t38) {
  passes(
      "--receiver 'huefax receive --on {sip} -o {output} --t38-version 3' --sender 'huefax send {document} "
      "--to {sip} --t38-version 3' --tag "
      "t38 --jobs 20" +
          unless_sanitized<std::string>("", " --case '*/fec'"),
      unless_sanitized(20, 2));
}

BOOST_AUTO_TEST_CASE(a_datagram_that_nothing_makes_up_for_or_the_wrong_syntax_fails_its_case) {
  fails(
      "huefax conform --sender 'huefax send {document} --to {sip} --t38-version 3 --t38-depth 0 --t38-syntax "
      "1998' --jobs 2 "
      "--case sender/t38/its-redundancy,sender/t38/2002 --report run.json >&2",
      1, "t38_syntax_mismatch");
  BOOST_TEST(results()["failed"].size() == 2);
}

BOOST_AUTO_TEST_CASE(tones_are_measured_on_g711_and_a_refusal_of_t38_skips_its_cases) {
  succeeds(
      "huefax conform --receiver 'huefax receive --on {sip} -o {output} --t38 off' --jobs 3 --report "
      "run.json "
      "--case receiver/timing/ced-length,receiver/timing/ced-frequency,receiver/t38/1998");
  BOOST_TEST((results()["passed"].size() == 2 && results()["skipped"].size() == 1));
}

BOOST_AUTO_TEST_CASE(a_terminal_at_an_address_is_called_or_made_to_call) {
  const std::string there = free_address();
  const std::string here = free_address();
  succeeds(
      "huefax receive --on " + there +
      " --dir faxes 2>log & trap 'kill $!; wait' EXIT; until grep -q listening log; do sleep 0.05; done; "
      "huefax conform --receiver " +
      there + " --sender " + here + " --trigger 'huefax send {document} --to " + here +
      "' --case '*/ecm/one-page' --report run.json");
  BOOST_TEST(results()["passed"].size() == 2);
  BOOST_TEST(record("run.json").at("cases").at(0).at("got") == "what it stored could not be checked");
  fails("huefax conform --receiver " + there + " --case receiver/calls/one-page --ring-time 1 >&2", 1,
        "no call was made");
}

BOOST_AUTO_TEST_CASE(a_class_1_modem_carries_a_script_but_cannot_damage_a_frame) {
  const std::string there = free_address();
  succeeds(
      "huefax receive --on " + there +
      " -o got.tif 2>log & far=$!; huefax modem --pty tty --on sip:127.0.0.1:0 --proxy " + there +
      " & trap 'kill $! $far; wait' EXIT; until [[ -L tty ]] && grep -q listening log; do sleep 0.05; done; "
      "huefax conform --receiver class1:tty --number 1 --case "
      "'receiver/ecm/lost-frames,receiver/ecm/damaged-frames' --report run.json");
  BOOST_TEST(results()["passed"].contains("receiver/ecm/lost-frames"));
  BOOST_TEST(results()["skipped"].contains("receiver/ecm/damaged-frames"));
}

BOOST_AUTO_TEST_CASE(the_example_runs_efax) {
  passes(class1_host("efax-fax") + "--case '*/calls/one-page'", 2);
}

BOOST_AUTO_TEST_CASE(the_example_runs_hylafax, *boost::unit_test::precondition(may_start_faxgetty)) {
  passes(class1_host("hylafax-fax") + "--case 'sender/ecm/one-page,receiver/quirks/idle-flags'", 2);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
