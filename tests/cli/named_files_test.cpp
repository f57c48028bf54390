// No earlier report passes for a later call's, and no file that is named is destroyed.
#include "tests/support/shell.hpp"

BOOST_FIXTURE_TEST_SUITE(named_files, huefax::test::Shell)

using huefax::test::text_of;

BOOST_AUTO_TEST_CASE(a_refused_command_leaves_no_earlier_report) {
  succeeds("huefax loopback plain.pbm --via frames -o got.tif --report ok.json --report ok.html");
  for (const std::string words :
       {"send absent.pdf --to audio:-", "send plain.pbm", "send plain.pbm --to audio:- --no-such-flag",
        "send plain.pbm --to audio:- --dpi 7", "send plain.pbm --to group4:127.0.0.1:0",
        "send plain.pbm --to class1:absent --number 1", "send plain.pbm --to audio:- --report absent/a.json",
        "send plain.pbm --to group4:127.0.0.1:0 --resume call.json", "receive --on audio:- -o got.doc",
        "loopback plain.pbm -o plain.pbm", "replay absent.pcap", "script absent.script",
        "send plain.pbm --to $unset", "send plain.pbm --to audio:- --subaddress $unset"}) {
    fails("cp ok.json call.json; cp ok.html call.html; huefax " + words +
              " --report call.json --report call.html",
          2, "huefax: ");
    BOOST_TEST((!has("call.json") && !has("call.html")), words);
  }
}

BOOST_AUTO_TEST_CASE(a_sender_that_is_killed_leaves_no_earlier_report) {
  succeeds(
      "huefax loopback plain.pbm --via frames -o got.tif --report call.json; mkfifo in out;"
      "huefax send plain.pbm --to audio:- --report call.json <>in >out & head -c 320 <>out >/dev/null;"
      "kill -KILL $!; wait $!; test $? = 137");
  BOOST_TEST(!has("call.json"));
}

BOOST_AUTO_TEST_CASE(a_refused_command_spares_its_ticket_its_inputs_and_what_is_no_report) {
  const std::string call = "huefax loopback plain.pbm --via group4 -o got.tif --report call.json ";
  fails(call + "--cut-after 300", 1, "line_lost");
  const std::string cut = text_of(folder / "call.json");
  fails(call + "--resume call.json absent.pdf", 2, "absent.pdf");
  fails(call + "--resume call.json --dpi 7", 2, "--dpi");
  fails("huefax inspect call.json --report call.json --no-such-flag", 2, "--no-such-flag");
  fails("huefax inspect --report call.json", 2, "FILE");
  fails("huefax inspect --report call.json call.html", 2, "call.html");
  fails("huefax inpsect --report call.json", 2, "inpsect");
  succeeds(call + "--help");
  BOOST_TEST(text_of(folder / "call.json") == cut);
  fails("huefax send --report colour.ppm --to audio:-", 2, "FILE");
  BOOST_TEST(has("colour.ppm"));
}

BOOST_AUTO_TEST_CASE(a_new_report_keeps_the_mode_and_the_link_of_the_earlier_one) {
  succeeds(
      "touch kept; chmod 640 kept; ln -s kept call.json;"
      "huefax loopback plain.pbm --via frames -o got.tif --report call.json && test -L call.json");
  BOOST_TEST(record("kept")["result"] == "ok");
  BOOST_TEST(mode_of("kept") == "640");
}

BOOST_AUTO_TEST_CASE(an_output_that_is_an_input_or_another_output_is_refused) {
  succeeds(
      "huefax loopback plain.pbm --via t38 -o a.tif --report a.json --record a.pcap && cp plain.pbm p2.pbm &&"
      "echo 1234 >password && mkdir sub && ln -s . here && ln a.tif hard.pcap && ln -s a.tif soft.tif &&"
      "ln -s a.tif soft.json && ln -s a.pcap capture.tif && ln -s password password.html &&"
      "ln -s new.tif new.json && ln -s a.json a.html && sha256sum a.* p2.pbm password >sums");
  for (const std::string words :
       {"convert a.tif -o a.tif", "convert a.tif -o sub/../a.tif", "convert here/a.tif -o $PWD/a.tif",
        "convert a.tif -o soft.tif", "convert - -o a.tif <a.tif", "convert p2.pbm colour.ppm -o p%d.pbm",
        "loopback colour.ppm a.tif --via frames -o a.tif", "send a.tif --to audio:- --record hard.pcap",
        "send a.tif --to audio:- --report soft.json", "replay a.pcap -o capture.tif",
        "receive --on audio:- -o got.tif --record a.pcap <a.pcap",
        "send a.tif --to audio:- --password-file password --report password.html",
        "loopback a.tif --via frames -o new.tif --report new.json", "inspect a.json --report a.html"}) {
    fails("huefax " + words, 2, "which is the same file");
    succeeds("sha256sum -c sums");
  }
}

BOOST_AUTO_TEST_CASE(each_call_of_a_replay_has_its_names_checked_and_its_report_removed) {
  succeeds(
      "huefax loopback plain.pbm --via t38 -o a.tif --record a.pcap --report call-call2.json &&"
      "editcap -F pcap -t 100 a.pcap later.pcap && cat later.pcap <(tail -c +25 a.pcap) >two.pcap &&"
      " cp two.pcap copy && ln -s two.pcap got-call1.tif");
  fails("huefax replay two.pcap -o got.tif --report call.json", 2, "which is the same file");
  succeeds("cmp two.pcap copy");
  BOOST_TEST(!has("call-call2.json"));
}

BOOST_AUTO_TEST_SUITE_END()
