#include "tests/support/shell.hpp"

namespace huefax::test {

BOOST_FIXTURE_TEST_SUITE(t38_command, Shell)

BOOST_AUTO_TEST_CASE(a_colour_page_crosses_a_bad_network_as_it_does_a_good_one) {
  succeeds("huefax loopback colour.ppm -o clean.t43 --via T.38 --report call.json");
  BOOST_TEST(record()["transport"] == "t38");
  BOOST_TEST(record()["modem"] == "internet-aware");
  BOOST_TEST(record()["bit_rate"] == 500'000);
  succeeds(
      "huefax loopback colour.ppm -o got.t43 --via t38 --report call.json --loss 10 --burst 2 --jitter 30 "
      "--reorder 10 --duplicate 5 --bandwidth 200000 --max-datagram 150 --t38-version 3 --t38-recovery FEC "
      "--switch-after 1 --max-rate 14400 && cmp clean.t43 got.t43");
  BOOST_TEST(record()["modem"] == "V.17");
  for (const char* event : {"switched_to_t38", "t38_recovered", "t38_counts"}) {
    BOOST_TEST(record()["events"].dump().find(event) != std::string::npos, event);
  }
}

BOOST_AUTO_TEST_CASE(a_call_is_recorded_for_wireshark) {
  succeeds(
      "huefax loopback plain.pbm -o got.pbm --via t38 --record call.pcap && "
      "tshark -n -r call.pcap -d udp.port==4000,t38 | grep -q 'MCF - Message Confirmation'");
  fails("huefax loopback plain.pbm -o other.pbm --via t38 --record missing/call.pcap", 2,
        "missing/call.pcap");
  BOOST_TEST(!has("other.pbm"));
}

BOOST_AUTO_TEST_CASE(flags_that_cannot_apply_are_bad_usage) {
  fails("huefax loopback plain.pbm -o got.pbm --via frames --burst 2", 2,
        "--burst needs --via audio, t38 or gateway");
  fails("huefax send plain.pbm --to audio:- --t38-depth 2", 2, "--t38-depth needs a sip: address");
  fails("huefax loopback plain.pbm -o got.pbm --via t38 --t38-version 1", 2, "--t38-version");
  fails("huefax loopback plain.pbm -o got.pbm --via t38 --internet-rate 64000 --max-rate 9600", 2,
        "cannot go");
}

BOOST_AUTO_TEST_CASE(a_switch_to_t38_is_followed_in_v8_in_v34s_start_up_and_in_a_page) {
  succeeds("huefax loopback colour.ppm -o clean.t43 --via frames");
  for (const std::string seconds : {"1", "3", "4.2", "4.26", "4.3", "4.34", "4.8"}) {
    succeeds("huefax loopback colour.ppm -o got.t43 --v34 --via t38 --report call.json --switch-after " +
             seconds + " && cmp clean.t43 got.t43");
    BOOST_TEST((record()["transport"] == "t38" && record()["modem"] != "V.34"), seconds);
    // Before DIS has gone, phase B begins with all that T.38 allows.
    BOOST_TEST((std::stod(seconds) > 3 || record()["line_seconds"] < 10), seconds);
  }
  fails("huefax loopback plain.pbm -o got.pbm --v34 --no-ecm", 2, "needs ECM");
  fails("huefax loopback plain.pbm -o got.pbm --v34 --via frames", 2, "own modem");
  succeeds("huefax loopback plain.pbm -o got.pbm --v34 --peer-lacks v34 --report call.json");
  BOOST_TEST(record()["modem"] == "V.17");
}

BOOST_AUTO_TEST_CASE(a_network_that_loses_everything_fails_the_call) {
  fails("huefax loopback plain.pbm -o got.pbm --via t38 --loss 100", 1, "no fax was heard");
}

BOOST_AUTO_TEST_CASE(t43_in_a_chosen_gamut_range_crosses_two_gateways) {
  write("red.ppm", "P3 2 1 255  200 30 30  40 40 160\n");
  succeeds("huefax loopback red.ppm -o plain.t43 --via frames --gamut 0,100,120,240,130,250");
  succeeds(
      "huefax loopback plain.t43 -o got.t43 --via gateway --delay 300 --loss 10 --snr 30 --record call.pcap");
  succeeds("cmp plain.t43 got.t43 && huefax inspect got.t43 | grep -i gamut | grep 240");
  succeeds("huefax replay call.pcap -o replayed.t43 && cmp plain.t43 replayed.t43");
  fails("huefax loopback red.ppm -o got.t43 --gamut 0,100,128", 2, "give basic, srgb, full");
  fails("huefax loopback red.ppm -o got.t43 --gamut 0,100,128,2000,96,200 --lossless", 2, "too few");
  fails("huefax gateway --on sip:127.0.0.1:0 --to audio:-", 2, "both sip: addresses");
  fails("timeout 20 huefax gateway --on sip:0.0.0.0:0 --to sip:127.0.0.1:9", 2, "--allow");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
