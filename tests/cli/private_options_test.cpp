// --t503 and JBIG2 in calls, as a user asks for them.
#include "tests/support/shell.hpp"

namespace huefax::test {

BOOST_FIXTURE_TEST_SUITE(private_flags, Shell)

BOOST_AUTO_TEST_CASE(t503_delivers_the_same_samples_over_a_noisy_line_and_falls_back) {
  succeeds("huefax loopback colour.ppm --via frames --samples -o plain.ppm");
  succeeds("huefax loopback colour.ppm --t503 --snr 24 --samples -o got.ppm --report call.json");
  succeeds("cmp plain.ppm got.ppm && huefax inspect call.json | grep 'NSS.*T.503 document'");
  BOOST_TEST(record()["pages"][0]["changes"].dump().find("\"t503\"") != std::string::npos);

  succeeds("huefax loopback colour.ppm --t503 --peer-lacks t503 --samples -o got.ppm --report call.json");
  succeeds("cmp plain.ppm got.ppm");
  BOOST_TEST(record()["transcript"].dump().find("NSS") == std::string::npos);
  BOOST_TEST(record()["pages"][0]["changes"].dump().find("t503_not_agreed") != std::string::npos);
  succeeds("huefax loopback colour.ppm --t503 --via frames --peer-codings mh -o got.tif");
}

BOOST_AUTO_TEST_CASE(jbig2_goes_in_the_profile_asked_for_and_falls_back) {
  const std::string call = "huefax loopback plain.pbm plain.pbm --via frames --report call.json";
  succeeds(call + " -o plain.pnm");
  succeeds(call + " --coding JBIG2 --profile 3 -o got.pnm && cmp plain.pnm got.pnm");
  BOOST_TEST(record()["pages"][1]["coding"].get<std::string>() == "jbig2");
  succeeds("huefax inspect call.json | grep 'NSS.*profile 3$'");

  succeeds(call + " --coding jbig2 --peer-codings mh,mmr -o got.pnm && cmp plain.pnm got.pnm");
  BOOST_TEST(record()["pages"][1]["coding"].get<std::string>() == "mmr");
}

BOOST_AUTO_TEST_CASE(options_that_rule_them_out_are_refused_before_the_call) {
  const std::string call = "huefax loopback plain.pbm -o got.pdf ";
  fails(call + "--t503 --no-ecm", 2, "needs ECM");
  fails(call + "--coding jbig2 --no-ecm", 2, "needs ECM");
  fails(call + "--t503 --coding mmr", 2, "only T.43 pages");
  fails(call + "--t503 --via group4", 2, "Group 3");
  fails(call + "--lossy-halftone --lossless", 2, "not lossless");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
