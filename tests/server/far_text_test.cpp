#include <fmt/format.h>

#include "base/text.hpp"
#include "net/socket.hpp"
#include "tests/server/fixture.hpp"

// Whatever the far end says of itself stays text, wherever it goes.
namespace huefax::test {
namespace {

bool is_plain_text(std::string_view text) {
  return std::ranges::all_of(text,
                             [](char letter) { return letter == '\n' || (letter >= ' ' && letter <= '~'); });
}

struct Stranger : Office {
  // A scripted Group 3 caller, whose frames hold escapes, line ends, a C1 control, and the quotes of JSON and
  // PDF.
  ProcessResult call(const std::string& output, bool hostile = true) const {
    std::string words = "\x1b]0;x\a\r\n\"\\)/../\x9b{}\xff";
    words.resize(20, '\0');
    std::ranges::reverse(words);
    const std::string hex = to_hex(as_octets(words));
    std::ofstream(scratch / "call.script")
        << "call\nexpect DIS\nsend "
        << (hostile ? fmt::format("NSS hex {0} + SUB hex {0} + TSI hex {0} + ", hex) : "")
        << "DCS bits 10 14 15 21 22 23" << (hostile ? " 49" : "")
        << "\nsend TCF\nexpect CFR\nsend IMAGE\nsend EOP\nexpect MCF\nsend "
           "DCN\n";
    ProcessResult result = run_process({HUEFAX_COMMAND, "script", scratch / "call.script", "-o",
                                        scratch / output, "--transcript", "--report", scratch / "call.json"});
    BOOST_TEST_REQUIRE(result.exit_status == 0, result.errors);
    return result;
  }

  // The final response to an INVITE with these headers.
  static std::string invite(const Service& service, const std::string& headers) {
    const auto probe = or_throw(net::UdpSocket::bind(or_throw(net::SocketAddress::parse("127.0.0.1", 0))));
    const std::string request = fmt::format(
        "INVITE sip:fax@127.0.0.1 SIP/2.0\r\nVia: SIP/2.0/UDP {0};branch=z9hG4bK1\r\nContact: <sip:a@{0}>\r\n"
        "Call-ID: {1}\r\nCSeq: 1 INVITE\r\n{2}Content-Length: 0\r\n\r\n",
        probe.local_address().to_string(), probe.local_address().port(), headers);
    or_throw(
        probe.send_to(or_throw(net::SocketAddress::parse("127.0.0.1", service.port)), as_octets(request)));
    std::string response;
    BOOST_REQUIRE(wait_until([&] {
      std::array<std::uint8_t, 4096> buffer{};
      const auto datagram = probe.receive(buffer);
      response = datagram ? as_text(datagram->octets) : "";
      return !response.empty() && !response.starts_with("SIP/2.0 1");
    }));
    return response;
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(live_far_text, Stranger)

BOOST_AUTO_TEST_CASE(a_terminal_gets_no_control_character_live_or_from_the_record) {
  for (const std::string& shown :
       {call("got.tif").errors, run_process({HUEFAX_COMMAND, "inspect", scratch / "call.json"}).output}) {
    BOOST_TEST(holds(shown, "?]0;x???"));
    BOOST_TEST(is_plain_text(shown), shown);
  }
}

BOOST_AUTO_TEST_CASE(json_holds_it_as_one_string) {
  call("got.tif");
  const nlohmann::json record = read_json(scratch / "call.json");
  for (const char* field : {"remote_ident", "subaddress"}) {
    BOOST_TEST(record[field].get<std::string>().starts_with(R"(?]0;x???"\)/../?{}?)"), record[field].dump());
  }
}

BOOST_AUTO_TEST_CASE(tiff_tags_and_pdf_metadata_hold_none_of_it) {
  for (const std::string ending : {".tif", ".pdf"}) {
    call("hostile" + ending);
    call("silent" + ending, false);
    BOOST_TEST(file_size(scratch / ("hostile" + ending)) == file_size(scratch / ("silent" + ending)));
    BOOST_TEST(as_text(read_file(scratch / ("hostile" + ending))).find("0;x") == std::string::npos);
  }
}

BOOST_AUTO_TEST_CASE(file_names_and_a_hooks_arguments_hold_nothing_of_the_number_dialled_or_the_ident) {
  const std::string hook = script(R"(printf '%s\n' "$@" > arguments; env > environment)");
  const Service service("sip", faxes, {"--format", "tif", "--hook", hook});
  const std::string address = fmt::format("sip:..%2f..%2fzebra%0a%1b%24(zebra)@127.0.0.1:{}", service.port);
  BOOST_TEST(Sending(document(1), address, {"--ident", "`zebra`/../%d"}).finish()["result"] == "ok");
  BOOST_TEST(service.wait_for_metric(R"(huefax_hooks_total{result="ok"})", 1));
  const std::filesystem::path path = canonical(service.wait_for_records(1)[0]);
  BOOST_TEST(read_json(path)["dialled"] == "../../zebra??$(zebra)");
  BOOST_TEST(path.stem().string().find_first_not_of("0123456789abcdefTZ-") == std::string::npos);
  BOOST_TEST(lines_of(scratch / "arguments") ==
                 (Arguments{path, std::filesystem::path(path).replace_extension(".tif")}),
             boost::test_tools::per_element());
  BOOST_TEST(as_text(read_file(scratch / "environment")).find("zebra") == std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_log_gains_no_line_and_no_escape) {
  const Service service("sip", faxes, {"--allow", "192.0.2.1"});
  const std::string from =
      "From: \"\xc2\x9b[2J\" <sip:a%0Alistening%20on%1b%5b2J@b>;tag=1\r\nTo: <sip:c@d>\r\n";
  BOOST_TEST(holds(invite(service, from), "SIP/2.0 403"));
  service.process->wait_for_line("refused (forbidden)");
  const std::string log = service.process->errors();
  BOOST_TEST(is_plain_text(log), log);
  BOOST_TEST(std::ranges::count(log, '\n') == 3, log);
}

BOOST_AUTO_TEST_CASE(a_sip_response_gains_no_header) {
  const Service service("sip", faxes);
  const std::string response = invite(service,
                                      "From: <sip:a%0d%0aEvil%3a1@b>;tag=1\r\nTo: <sip:c%0d%0aEvil%3a2@d>\r\n"
                                      "Require: x%0d%0aEvil,\r\n Evil\r\n");
  BOOST_TEST(holds(response, "SIP/2.0 420"));
  BOOST_TEST(holds(response, "\r\nUnsupported: x%0d%0aEvil, Evil\r\n"));
  BOOST_TEST(response.find("\nEvil") == std::string::npos, response);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
