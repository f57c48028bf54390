// huefax conform and huefax script, on commands that speak on a pipe.
#include "tests/support/trials.hpp"
#include "tests/testers/bench.hpp"

namespace huefax::test {
namespace {

const std::string our_receiver =
    "--receiver 'huefax receive --on audio:- -o {output} --ident 1 --v34 --offer-12-bit' ";
const std::string our_sender = "--sender 'huefax send {document} --to audio:- --ident 2 --v34' ";
const std::string spandsp = "--receiver './spandsp receive {output}' --sender './spandsp send {document}' ";

// Each would take a second under the sanitizers.
const std::string few_if_sanitized = unless_sanitized<std::string>(
    "", "--case '*/calls/one-page,*/ecm/*-twice,*/t43-*gamut,*/v34-page,polling/polle[dr]' ");

}  // namespace

BOOST_FIXTURE_TEST_SUITE(conform, TestersBench)

BOOST_AUTO_TEST_CASE(huefax_passes_every_case_that_a_pipe_can_carry) {
  const std::string arguments = our_receiver + our_sender + few_if_sanitized +
                                "--poller 'huefax receive --poll --on audio:- -o {output}' "
                                "--polled 'huefax send --poll {document} --to audio:-' --except t38 --jobs 2";
  passes(arguments, std::stoi(run("huefax conform --list " + arguments + " | wc -l").output));
}

BOOST_AUTO_TEST_CASE(spandsp_fails_only_the_cases_that_the_manual_lists) {
  run("huefax conform -q --report run.json --poller './spandsp poll {output}' --polled './spandsp polled "
      "{document}' " +
      spandsp + unless_sanitized<std::string>("", "--case '*/recovery/*rtn*'"));
  auto names = results();
  BOOST_TEST(names["passed"].size() >= unless_sanitized(125U, 1U));
  BOOST_TEST(names["failed"].size() == unless_sanitized(10U, 3U));
  const std::string manual = text_of(source_path("docs/conformance.md"));
  for (const std::string& name : names["failed"]) {
    BOOST_TEST(says(manual, "`" + name + "`"), name);
  }
}

BOOST_AUTO_TEST_CASE(a_failure_is_in_every_report_with_a_recording_and_a_command_that_repeats_it) {
  fails("mkdir out; huefax conform " + spandsp +
            "--case receiver/ecm/lost-last-mcf,receiver/calls/one-page,receiver/pages/t85 --jobs 2 "
            "--report out/run.xml --report run.json --report out/run.html >&2",
        1, "1 passed, 1 failed (1 requirement, 0 habits), 1 skipped");
  const nlohmann::json failed = record("run.json").at("cases").at(1);
  BOOST_TEST((failed.at("expected") == "expect MCF" && failed.at("got") == "expected MCF, but DCN came"));
  fails(failed.at("command").get<std::string>() + " >&2", 1, "0 passed, 1 failed");
  fails("huefax replay --transcript " + failed.at("recording").get<std::string>(), 0, "answerer  DCN");
  BOOST_TEST(mode_of(failed.at("recording")) == "600");
  succeeds(R"(/usr/bin/python3 -c "
import xml.etree.ElementTree as tree
suite = tree.parse('out/run.xml').find('testsuite')
assert [suite.get(name) for name in ('tests', 'failures', 'skipped')] == ['3', '1', '1']
assert [len(case) for case in suite.iter('testcase')] == [0, 2, 1]
assert 'answerer  DCN' in suite.find('testcase/failure').text")");
  const std::string page = text_of(folder / "out/run.html");
  BOOST_TEST((says(page, R"(href="conform-recordings/receiver-ecm-lost-last-mcf.wav")") &&
              says(page, R"(class="ladder")")));
}

BOOST_AUTO_TEST_CASE(a_terminal_that_crashes_hangs_or_babbles_fails_its_case_and_leaves_no_process) {
  write("peer", R"(#!/bin/bash
sleep 777 >/dev/null & echo $! >>pids
setsid sleep 777 >/dev/null & echo $! >>pids
echo $$ >>pids
printf '<b>&\033[2J\377\n' >&2
case $1 in
  crash) head -c 9000 /dev/zero; kill -SEGV $$ ;;
  hang) sleep 777 ;;
  babble) exec yes ;;
  shout) yes >&2 ;;
  noise) while head -c 3200 /dev/urandom && head -c 3200 | grep -aqz ''; do :; done ;;
  linger) ./spandsp receive got.tif; exec sleep 777 >&- ;;
esac
)");
  for (const auto& [kind, words] :
       std::map<std::string, std::string>{{"crash", "crashed: Segmentation fault"},
                                          {"hang", "no samples came for 1.5 s"},
                                          {"babble", "babbles"},
                                          {"shout", "no samples came"},
                                          {"noise", "expected DIS"},
                                          {"linger", "still there 1.5 s after"}}) {
    fails("huefax conform --receiver 'bash peer " + kind +
              "' --sender './spandsp send {document}' --timeout 1.5 "
              "--case '*/calls/one-page' --report run.json --report run.xml --report run.html >&2",
          1, words);
    BOOST_TEST(results()["passed"].contains("sender/calls/one-page"), kind);
    succeeds("[[ -s pids ]] && for pid in $(<pids); do [[ ! -e /proc/$pid ]] || exit 1; done; rm pids");
    succeeds("/usr/bin/python3 -c 'import sys, xml.dom.minidom as m; m.parse(sys.argv[1])' run.xml");
    BOOST_TEST(!says(text_of(folder / "run.html"), "<b>&"));
  }
}

BOOST_AUTO_TEST_CASE(a_signal_stops_the_run_and_its_terminal_and_the_report_says_so) {
  fails(
      "huefax conform --receiver \"bash -c 'echo \\$\\$ >pid; exec sleep 777'\" --timeout 100 --report "
      "run.json >&2 & "
      "until [[ -s pid ]]; do sleep 0.05; done; kill $!; wait $!; status=$?; [[ ! -e /proc/$(<pid) ]] && "
      "exit $status",
      1, "the run was stopped");
  BOOST_TEST(results().size() == 1);
}

BOOST_AUTO_TEST_CASE(cases_are_chosen_by_name_or_tag_and_a_slip_is_named) {
  const auto listed = [this](const std::string& arguments) {
    return run("huefax conform --list " + arguments + " | cut -d' ' -f1 | xargs").output;
  };
  BOOST_TEST(listed("--tag Colour --tag habit --case receiver") == "receiver/colour/t43-padded\n");
  BOOST_TEST(listed("--case 'polling/poller*' --except ecm,polling/poller") ==
             "polling/poller-repeats-dtc\n");
  BOOST_TEST(listed("--tag polling --polled 'x {document}' --tag ecm") == "polling/polled-with-ecm\n");
  for (const auto& [arguments, words] :
       std::map<std::string, std::string>{{"", "name a terminal"},
                                          {"--list --tag colours", "no case fits \"colours\""},
                                          {"--receiver no-such-program", "cannot run no-such-program"},
                                          {"--receiver 'cat > x'", "no shell runs the command"},
                                          {"--receiver \"cat 'x\"", "not closed"},
                                          {"--receiver 'cat {ouput}'", "{ouput} is none of"},
                                          {"--receiver audio:-", "a command that speaks as audio:- does"},
                                          {"--sender cat", "needs {document}"},
                                          {"--receiver class1:/dev/null", "--number"},
                                          {"--receiver sip:127.0.0.1:9 --jobs 2", "--jobs is for commands"},
                                          {"--receiver cat --report run.txt", ".xml, .json or .html"},
                                          {"--receiver cat plain.pbm", "plain.pbm: line 1"}}) {
    fails("huefax conform " + arguments, 2, words);
  }
}

BOOST_AUTO_TEST_CASE(a_printed_case_is_a_script_and_cases_of_one_s_own_may_use_the_definitions) {
  succeeds(
      "huefax conform --print --case sender/ecm/ppr >ppr.script && huefax script ppr.script && "
      "huefax script ppr.script --against './spandsp send {document}' --record call.wav --report call.json "
      "&& "
      "huefax replay call.wav");
  BOOST_TEST(record().at("role") == "answerer");
  fails(
      "sed -i 's/expect FCD 1 3/expect FCD 1/' ppr.script; huefax script ppr.script --against './spandsp "
      "send {document}'",
      1, "its frames are 1 3");
  write("mine.script",
        "\xEF\xBB\xBF"
        "case slow \"Slow\"\r\n do dial\r\n do train at v.27ter 2400\r\n do last-page-without-ecm\r\n");
  passes("mine.script " + spandsp, 1);
  // Without {output}, it says what it could not see.
  fails("huefax conform mine.script --receiver './spandsp receive x.tif' >&2", 0,
        "what it stored could not be checked");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
