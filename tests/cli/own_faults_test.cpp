// A fault at this end is never success, and is not put down to the far end or to the input.
#include "tests/support/require.hpp"
#include "tests/support/shell.hpp"

BOOST_FIXTURE_TEST_SUITE(own_faults, huefax::test::Shell)

using namespace huefax;

BOOST_AUTO_TEST_CASE(a_verb_whose_standard_output_fails_fails) {
  succeeds("huefax loopback plain.pbm --via t38 -o got.tif --report call.json --record call.pcap");
  for (const std::string words : {"inspect got.tif", "inspect got.tif --json", "inspect call.json",
                                  "replay call.pcap --list", "--version", "send --help"}) {
    fails("huefax " + words + " >/dev/full", 2, "cannot write to standard output");
    fails("huefax " + words + " >&-", 2, "cannot write to standard output");
  }
}

BOOST_AUTO_TEST_CASE(a_receiver_whose_sound_cannot_go_out_confirms_nothing) {
  succeeds(
      "mkfifo back; huefax send plain.pbm --to audio:- <back | tee sound | "
      "huefax receive --on audio:- -o got.tif >back");
  fails("huefax receive --on audio:- -o got.tif --report call.json <sound >/dev/full", 1, "standard output");
  BOOST_TEST(record()["pages_confirmed"] == 0);
}

#ifndef HUEFAX_SANITIZED  // a sanitizer needs more of each than these allow
BOOST_AUTO_TEST_CASE(a_lack_of_memory_or_threads_leaves_a_record) {
  const auto is_overloaded = [this](const std::string& commands) {
    fails(commands + " --report call.json </dev/zero >/dev/null", 1, "(overloaded)");
    BOOST_TEST(
        (record()["cause"] == "overloaded" && record()["retryable"] == true && record()["next_page"] == 1));
  };
  // Before the call: the page needs 190 MB.
  succeeds("echo P6 8000 8000 255 >large.ppm; truncate -s +192000000 large.ppm");
  is_overloaded("ulimit -v 180000; huefax send large.ppm --threads 1 --to audio:-");
  // No thread's stack fits.
  succeeds("ulimit -s 2000000 -v 1000000; huefax convert plain.pbm --threads 4 -o plain.tif");
}

BOOST_AUTO_TEST_CASE(a_lack_of_descriptors_is_not_bad_input) {
  succeeds("huefax convert plain.pbm -o plain.pdf");
  fails(test::limit_descriptors(7) + "huefax send plain.pdf --to audio:- --report call.json", 1,
        "huefax-render");
  BOOST_TEST(record()["cause"] == "overloaded");
}
#endif

BOOST_AUTO_TEST_SUITE_END()
