#include "tests/support/shell.hpp"

BOOST_FIXTURE_TEST_SUITE(time_of_day, huefax::test::Shell)

BOOST_AUTO_TEST_CASE(a_real_call_has_it_in_utc_and_so_has_its_capture) {
  succeeds(
      "export TZ=XYZ-9; mkfifo back; date -u +%FT%TZ >before;"
      "huefax send plain.pbm --to audio:- --report sent.json --record call.pcap <back | "
      "huefax receive --on audio:- -o got.tif --report received.json --report call.html >back;"
      "date -u +%FT%TZ >after; huefax replay call.pcap --report replayed.json");
  for (const char* name : {"sent.json", "received.json", "replayed.json"}) {
    const std::string time = record(name).at("started_at").get<std::string>() + "\n";
    BOOST_TEST(time >= huefax::test::text_of(folder / "before"));
    BOOST_TEST(time <= huefax::test::text_of(folder / "after"));
  }
  const std::string time = record("received.json")["started_at"];
  succeeds("grep -q " + time + " call.html && huefax inspect received.json | grep 'started at " + time + "'");
}

BOOST_AUTO_TEST_CASE(a_simulated_call_has_none_and_an_older_record_still_opens) {
  succeeds(
      "huefax loopback plain.pbm --via t38 -o got.tif --report call.json --record call.pcap &&"
      "huefax replay call.pcap --report replayed.json");
  BOOST_TEST((record().at("started_at").is_null() && record("replayed.json").at("started_at").is_null()));
  succeeds("grep -v started_at call.json >old.json; huefax inspect old.json --report old.html");
}

BOOST_AUTO_TEST_SUITE_END()
