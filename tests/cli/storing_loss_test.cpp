// A page that the output's format changes is not lossless.
#include "tests/support/shell.hpp"

namespace {

using huefax::test::text_of;

struct StoringShell : huefax::test::Shell {
  // The record must agree with the pixels: those of the output, and those of the same call stored as PPM.
  void check_loss(const std::string& report, const std::string& output, bool lost) const {
    succeeds("huefax convert " + output + " -o stored.ppm");
    BOOST_TEST((text_of(folder / "stored.ppm") != text_of(folder / "exact.ppm")) == lost, output);
    const nlohmann::json page = record(report)["pages"].at(0);
    BOOST_TEST(page["lossless"] == !lost, report << ": " << page);
    BOOST_TEST((page["changes"].dump().find("stored_with_loss") != std::string::npos) == lost, page);
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(storing_loss, StoringShell)

BOOST_AUTO_TEST_CASE(loopback_and_replay_record_it) {
  using Case = std::tuple<std::string, std::string, bool>;
  for (const auto& [input, output, lost] : {Case{"colour.ppm", "got.jb2", true},
                                            {"plain.pbm --coding mmr", "got.jpg", true},
                                            {"plain.pbm", "got.jb2", false}}) {
    succeeds("huefax loopback --via t38 -o exact.ppm " + input);
    succeeds("huefax loopback --via t38 --report call.json --record call.pcap " + input + " -o " + output);
    succeeds("huefax replay call.pcap --report replayed.json -o again-" + output);
    check_loss("call.json", output, lost);
    check_loss("replayed.json", "again-" + output, lost);
  }
  succeeds("huefax loopback colour.ppm --via group4 -o exact.ppm");
  succeeds("huefax loopback colour.ppm --via group4 -o got.pgm --report call.json");
  check_loss("call.json", "got.pgm", true);
}

BOOST_AUTO_TEST_CASE(a_receiver_records_it_and_under_lossless_does_not_confirm_the_page) {
  const std::string call =
      "rm -f back; mkfifo back; huefax send colour.ppm --to audio:- --report sent.json <back | "
      "huefax receive --on audio:- -o got.jb2 --report received.json >back";
  succeeds(call + " && huefax loopback colour.ppm --via frames -o exact.ppm");
  check_loss("received.json", "got.jb2", true);
  BOOST_TEST(run(call + " --lossless").exit_status == 1);
  BOOST_TEST(record("sent.json")["pages_confirmed"] == 0);
}

BOOST_AUTO_TEST_CASE(lossless_is_refused_before_the_call_where_the_loss_is_certain) {
  for (const std::string words :
       {"loopback plain.pbm -o got.jpg", "loopback plain.pbm colour.ppm -o got.jb2",
        "loopback colour.ppm --via group4 -o got.pgm", "receive --on audio:- -o got.jpg",
        "receive --on group4:127.0.0.1:0 --dir got --format jpg"}) {
    fails("timeout 30 huefax " + words + " --lossless", 2, "--lossless");
    succeeds("! ls got*");
  }
  succeeds("huefax loopback plain.pbm --via group4 --lossless -o got.jb2");
}

BOOST_AUTO_TEST_SUITE_END()
