#include "tests/host/group4_office.hpp"

namespace huefax::test {

BOOST_FIXTURE_TEST_SUITE(group4_calls, Office)

BOOST_AUTO_TEST_CASE(two_processes_move_twenty_colour_pages_and_tshark_dissects_them) {
  Background single = receiver({"-o", "out.ppm", "--report", "received.json", "--record", "received.pcap"});
  const std::uint16_t port = single.listening_port();
  connect_to(port);  // a probe of the port is no call
  expect(sending(port, {"--report", "sent.json", "--record", "sent.pcap", "--ident", "Head office"}), 0);
  expect(single, 0);
  BOOST_TEST(hold_pages({"out.ppm"}, page_count));
  BOOST_TEST(journals().empty());
  for (const json& end : {record("sent.json"), record("received.json")}) {
    BOOST_TEST(end["message"] == "20 pages confirmed");
    BOOST_TEST((end["transport"] == "group4" && end["resume"].is_null()));
  }
  BOOST_TEST(record("sent.json")["pages"][19]["lossless"] == true);
  // Random CIELAB codes lie outside sRGB.
  BOOST_TEST(record("received.json")["pages"][19]["changes"][0]["name"] == "stored_with_loss");
  BOOST_TEST(record("sent.json")["remote_address"] == fmt::format("127.0.0.1:{}", port));
  BOOST_TEST(record("received.json")["remote_ident"] == "Head office");
  check_dissection(dissect("sent.pcap", port));
  check_dissection(dissect("received.pcap", port));
}

BOOST_AUTO_TEST_CASE(a_loopback_steps_down_to_what_its_receiver_takes) {
  const std::string call =
      "huefax loopback colour.ppm --via group4 -o out.t43 --report call.json --transcript ";
  fails(call + "--type lab --bits 12", 0, "page 1: 12-bit colour");
  fails(call + "--type lab --bits 12 --peer-lacks 12-bit", 0, "page 1: 8-bit colour");
  fails(call + "--peer-lacks colour", 0, "page 1: 8-bit grey");
  BOOST_TEST(record()["pages"][0]["lossless"] == false);
  fails(call + "--peer-lacks colour --lossless", 1, "the far end takes only grey");
  fails(call + "--peer-codings mh", 1, "does not take T.43 documents");
  succeeds("huefax loopback plain.pbm --via group4 -o plain.pdf");
}

BOOST_AUTO_TEST_CASE(a_large_page_crosses_whole_and_other_protocols_are_refused) {
  inputs = {"large.t43"};
  write_noise(inputs[0], 1, 200, std::size_t{3} * 1728 * 200);
  Background single = receiver({"-o", "out.ppm"});
  expect(sending(single.listening_port()), 0);
  expect(single, 0);
  succeeds("huefax convert large.t43 -o large.ppm && cmp large.ppm out.ppm");

  Background another = receiver({"-o", "none.ppm"});
  send_all(connect_to(another.listening_port()), Octets{'G', 'E', 'T', ' ', '/', '\r', '\n'});
  BOOST_TEST(holds(expect(another, 1), "a TPKT must begin with 03, not 47, at offset 0"));
}

BOOST_AUTO_TEST_CASE(bad_usage_is_refused_before_the_call) {
  const std::string call = "huefax loopback --via group4 -o out.ppm ";
  fails(call + "in01.t43 in02.t43 --cut-after 3000 --report call.json", 1, "line_lost");
  fails(call + "in01.t43 in03.t43 --resume call.json", 2, "another document, or it has changed");
  fails(call + "in01.t43 --resume call.json", 2, "a document of 2 pages, and this one has 1");
  fails(call + "in01.t43 in02.t43 --resume call.json --first-page 2", 2, "before --first-page");
  fails(call + "in01.t43 --resume missing.json", 2, "missing.json");
  fails(call + "in01.t43 --resume colour.ppm", 2, "colour.ppm: not a call record");
  nlohmann::json edited = record();
  edited["resume"] = nullptr;
  write("other.json", edited.dump());
  fails(call + "in01.t43 --resume other.json", 2, "not the report of a Group 4 sender");
  edited["resume"] = "1:1:x:zz";
  write("damaged.json", edited.dump());
  fails(call + "in01.t43 --resume damaged.json", 2, "is damaged");
  fails(call + "in01.t43 --coding mmr", 2, "Group 4 carries only T.43");
  fails(call + "in01.t43 --loss 5", 2, "use --cut-after");
  fails(call + "in01.t43 --no-ecm", 2, "needs a Group 3 call");
  fails(call + "in01.t43 --subaddress 12", 2, "needs a Group 3 call");
  fails(call + "in01.t43 --password-file call.json", 2, "needs a Group 3 call");
  fails(call + "in01.t43 --record nowhere/call.pcap", 2, "nowhere/call.pcap");
  fails("huefax loopback in01.t43 -o out.ppm --cut-after 5", 2, "--cut-after needs --via group4");
  fails("huefax send in01.t43 --to group4:127.0.0.1", 2, "port");
  fails("huefax send in01.t43 --to group4:127.0.0.1:0", 2, "not an address that can be called");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
