#include "tests/testers/bench.hpp"

namespace huefax::test {

BOOST_FIXTURE_TEST_SUITE(joined_commands, TestersBench)

BOOST_AUTO_TEST_CASE(two_commands_cross_a_v56bis_connection_and_the_call_is_explained) {
  succeeds(
      "huefax convert plain.pbm --fit -o sent.tif && huefax line --caller 'huefax send sent.tif --to "
      "audio:-' "
      "--answerer './spandsp receive got.tif' --line-model 2a-5 --record call.wav --report call.json -o "
      "heard.pbm && "
      "for name in sent got; do huefax convert $name.tif -o $name.pbm && cmp $name.pbm heard.pbm || exit; "
      "done");
  BOOST_TEST((record().at("result") == "ok" && has("call.wav")));
}

BOOST_AUTO_TEST_CASE(an_end_that_fails_or_never_leaves_is_named) {
  fails("huefax line --caller './spandsp send {document}' --answerer './spandsp receive {output}' --loss 100",
        1, "caller: exit status 1");
  fails("huefax line --caller cat --answerer cat --max-call-time 2", 1, "neither end had hung up");
  fails("huefax line --caller cat --answerer yes", 1, "answerer: the terminal babbles");
}

BOOST_AUTO_TEST_CASE(a_sweep_judges_calls_by_their_pages) {
  const std::string line = "huefax line --caller './spandsp send {document}' ";
  const std::string table = run(line +
                                "--answerer './spandsp receive {output}' --sweep snr=40:-10:50 --calls 2 "
                                "--jobs 2 --plot plot.svg | tr -s ' '")
                                .output;
  BOOST_TEST((says(table, " 40 2 2 ") && says(table, " -10 2 0 - 0 0")), table);
  succeeds(
      R"(/usr/bin/python3 -c "import xml.dom.minidom as m; assert len(m.parse('plot.svg').getElementsByTagName('circle')) == 3")");
  // After its first call, this one stores another page.
  write("liar", "./spandsp receive \"$1\" || exit; [ ! -e once ] || cp plain.pbm \"$1\"; touch once");
  BOOST_TEST(
      says(run(line + "--answerer 'sh liar {output}' --sweep line-model=1c-1 --calls 1 | tr -s ' '").output,
           " 1c-1 1 0 - 1 0"));
  fails(line + "--answerer cat --sweep snr=30", 2, "{output}");
  fails(line + "--answerer 'cat {output}' --sweep loss=1,200", 2, "--loss");
  fails(line + "--answerer 'cat {output}' --sweep noise=1", 2, "snr");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
