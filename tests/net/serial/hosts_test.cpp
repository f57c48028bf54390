// HylaFAX and efax, each with its own T.30, through `huefax modem` and SIP to a Huefax terminal.
#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <iostream>

#include "net/serial/port.hpp"
#include "tests/modem/class1/bench.hpp"
#include "tests/net/serial/live.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;
namespace fs = std::filesystem;

const Arguments by_t38{"--t38", "auto"};
const Arguments by_g711{"--t38", "off"};

boost::test_tools::assertion_result hylafax_can_run(boost::unit_test::test_unit_id /*id*/) {
  const bool runs = getuid() == 0 || std::getenv("CI") != nullptr;
  if (!runs) {
    std::cerr << "skipped, as HylaFAX's faxgetty runs only as root\n";
  }
  return runs;
}

std::string loopback(std::uint16_t port) { return "127.0.0.1:" + std::to_string(port); }

struct ModemOffice : Office {
  void start_modem(const Arguments& more) {
    modem.emplace(Arguments{HUEFAX_COMMAND, "modem", "--pty", pty, "--on", "sip:" + loopback(modem_port),
                            "--proxy", "sip:" + loopback(far_port)} +
                  more);
    modem->listening_port();
  }
  Background& start_receiver(const Arguments& more = {}) {
    far.emplace(
        Arguments{HUEFAX_COMMAND, "receive", "--on", "sip:" + loopback(far_port), "-o", path("got.tif")} +
        report() + far_flags + more);
    far->listening_port();
    return *far;
  }
  Background& start_sender(const std::string& file, const Arguments& more = {}) {
    return far.emplace(Arguments{HUEFAX_COMMAND, "send", path(file), "--to", "sip:77@" + loopback(modem_port),
                                 "--transcript"} +
                       report() + far_flags + more);
  }

  std::string pty = path("ttyHUEFAX");
  std::uint16_t modem_port = free_port();
  std::uint16_t far_port = free_port();
  Arguments far_flags;
  std::optional<Background> modem;
  std::optional<Background> far;
};

struct EfaxOffice : ModemOffice {
  Arguments efax() const { return {"efax", "-d", pty, "-o1", "-iZ", "-l", "+1 202 555 0100", "-v", "ewinc"}; }

  void send(const Arguments& media, const std::string& transport) {
    start_modem(media);
    start_receiver();
    const ProcessResult sent =
        Background(efax() + Arguments{"-h", "", "-t", "T555-0199", path("1.pbm"), path("2.pbm")}).finish();
    BOOST_TEST_REQUIRE(sent.exit_status == 0, sent.errors);
    const nlohmann::json record = finish(*far);
    BOOST_TEST(record["transport"] == transport);
    BOOST_TEST(record["remote_ident"] == "+1 202 555 0100");
    expect_test_pages(pages("got.tif"), 20);
  }

  void receive(const Arguments& media, const std::string& transport) {
    start_modem(media);
    Background receiver(efax() + Arguments{"-jS0=1", "-w", "-r", path("in")});
    receiver.wait_for_line("waiting for activity");
    BOOST_TEST(finish(start_sender("pages.tif"))["transport"] == transport);
    const ProcessResult received = receiver.finish();
    BOOST_TEST_REQUIRE(received.exit_status == 0, received.errors);
    expect_test_pages({pages("in.001").at(0), pages("in.002").at(0)});
  }
};

// A spool of its own, with the settings in examples/hylafax. Neither faxq nor hfaxd is needed.
struct HylafaxOffice : ModemOffice {
  void make_spool(const std::string& settings) const {
    BOOST_REQUIRE_MESSAGE(pty.find('_') == std::string::npos, "HylaFAX cannot use " << pty);
    // HylaFAX works as the user uucp.
    fs::permissions(folder.path(), fs::perms::all);
    fs::permissions(folder / "pages.tif", fs::perms::all);
    for (const char* name : {"etc", "info", "log", "recvq", "sendq", "status", "lock"}) {
      fs::create_directory(folder / name);
      fs::permissions(folder / name, fs::perms::all);
    }
    const std::string example = text_in(read_file(source_path("examples/hylafax/config.ttyHUEFAX")));
    write_file(folder / "etc" / ("config." + device_id()),
               octets_of(example + "UUCPLockDir: " + path("lock") +
                         "\nFaxRcvdCmd: /bin/true\nWedgedCmd: /bin/true\n" +
                         "ServerTracing: 0\nSessionTracing: 0x8FFF\n" + settings));
  }

  std::string device_id() const {
    std::string id = pty;
    std::ranges::replace(id, '/', '_');
    return id;
  }

  std::string file_text(const std::string& name) const {
    return fs::exists(folder / name) ? text_in(read_file(folder / name)) : "";
  }
  std::string session_log() const { return file_text("log/c000000001"); }

  nlohmann::json send(const Arguments& media, const std::string& settings) {
    start_modem(media);
    start_receiver();
    make_spool(settings);
    write_file(folder / "sendq/q1",
               octets_of("state:6\nnumber:5550199\nexternal:5550199\njobid:1\nmodem:any\n"
                         "mailaddr:fax\nsender:fax\nowner:fax\nclient:localhost\ntotpages:2\n"
                         "pagehandling:00S00P\nfax:0::pages.tif\n"));
    Background faxsend({"/usr/lib/hylafax/bin/faxsend", "-m", device_id(), "sendq/q1"},
                       {.folder = folder.path()});
    constexpr int done = 2;
    const int status = faxsend.finish().exit_status;
    BOOST_TEST_REQUIRE(status == done, session_log());
    nlohmann::json record = finish(*far);
    expect_test_pages(pages("got.tif"));
    return record;
  }

  nlohmann::json receive(const Arguments& media, const std::string& file, const Arguments& page_options) {
    start_modem(media);
    make_spool("");
    Background faxgetty({"/usr/sbin/faxgetty", "-q", folder.path(), pty});
    const auto idle = [&] { return file_text("status/" + device_id()).starts_with("Running and idle"); };
    BOOST_REQUIRE(wait_until(idle));
    start_sender(file, page_options).wait(120s);
    BOOST_TEST_INFO_SCOPE(session_log());
    nlohmann::json record = finish(*far);
    BOOST_REQUIRE(wait_until([&] { return session_log().find("SESSION END") != std::string::npos; }));
    BOOST_TEST(session_log().find(R"(CallID: "huefax" "77")") != std::string::npos);
    return record;
  }

  static constexpr const char* received = "recvq/fax000000001.tif";
};

// A host of the plainest kind.
class Talker {
 public:
  explicit Talker(const std::string& pty) : port_(require(net::open_serial_port(pty, 19200, false))) {
    BOOST_REQUIRE(ask("ATE0", "OK"));
  }

  bool ask(const std::string& command, const std::string& answer) {
    heard_.clear();
    const std::string line = command + "\r";
    return write(port_.number(), line.data(), line.size()) == std::ssize(line) && hears(answer);
  }

  bool hears(const std::string& words) {
    return wait_until([&] {
      std::array<char, 256> buffer{};
      heard_.append(buffer.data(), std::max<ssize_t>(read(port_.number(), buffer.data(), buffer.size()), 0));
      return heard_.find(words) != std::string::npos;
    });
  }

 private:
  os::Descriptor port_;
  std::string heard_;
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(live_efax_host, EfaxOffice)

BOOST_AUTO_TEST_CASE(efax_sends_by_t38) { send(by_t38, "t38"); }
BOOST_AUTO_TEST_CASE(efax_sends_by_g711) { send(by_g711, "audio"); }
BOOST_AUTO_TEST_CASE(efax_receives_by_t38) { receive(by_t38, "t38"); }
BOOST_AUTO_TEST_CASE(efax_receives_by_g711) { receive(by_g711, "audio"); }

BOOST_AUTO_TEST_CASE(efax_sends_though_we_offer_v34) {
  far_flags = {"--v34"};
  send(by_g711, "audio");
}

BOOST_AUTO_TEST_CASE(efax_receives_though_we_offer_v34) {
  far_flags = {"--v34"};
  receive(by_g711, "audio");
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_FIXTURE_TEST_SUITE(live_hylafax_host, HylafaxOffice, *boost::unit_test::precondition(hylafax_can_run))

BOOST_AUTO_TEST_CASE(hylafax_sends_t85_with_ecm_by_t38) {
  const nlohmann::json record = send(by_t38, "");
  BOOST_TEST((record["ecm"] == true && record["transport"] == "t38"));
  BOOST_TEST(record["pages"][0]["coding"] == "t85");
}

BOOST_AUTO_TEST_CASE(hylafax_sends_mmr_with_ecm_by_g711) {
  const nlohmann::json record = send(by_g711, "Class1JBIGSupport: none\n");
  BOOST_TEST((record["ecm"] == true && record["transport"] == "audio"));
  BOOST_TEST(record["pages"][0]["coding"] == "mmr");
}

BOOST_AUTO_TEST_CASE(hylafax_sends_though_we_offer_v34) {
  far_flags = {"--v34"};
  BOOST_TEST(send(by_g711, "")["modem"] == "V.17");
}

BOOST_AUTO_TEST_CASE(hylafax_receives_though_we_offer_v34) {
  BOOST_TEST(receive(by_g711, "pages.tif", {"--v34"})["modem"] == "V.17");
  expect_test_pages(pages(received));
}

BOOST_AUTO_TEST_CASE(hylafax_sends_without_ecm) {
  BOOST_TEST(send(by_t38, "Class1ECMSupport: no\n")["ecm"] == false);
}

BOOST_AUTO_TEST_CASE(hylafax_receives_t85_with_ecm_by_g711) {
  const nlohmann::json record = receive(by_g711, "pages.tif", {"--coding", "t85"});
  BOOST_TEST((record["ecm"] == true && record["pages"][0]["coding"] == "t85"));
  expect_test_pages(pages(received));
}

BOOST_AUTO_TEST_CASE(hylafax_receives_without_ecm) {
  BOOST_TEST(receive(by_t38, "pages.tif", {"--no-ecm"})["ecm"] == false);
  expect_test_pages(pages(received));
}

BOOST_AUTO_TEST_CASE(hylafax_receives_our_colour_jpeg_by_t38) {
  const nlohmann::json record = receive(by_t38, "colour.ppm", {});
  BOOST_TEST((record["transport"] == "t38" && record["pages"][0]["coding"] == "jpeg"));
  const Raster got = pages(received).at(0).pixels();
  const Raster sent = colour_strip().pixels();
  BOOST_TEST_REQUIRE((got.format() == PixelFormat::rgb8 && got.width() == sent.width()));
  for (std::size_t x = 216; x < sent.width(); x += 432) {
    for (std::size_t sample = 3 * x; sample < 3 * x + 3; ++sample) {
      BOOST_TEST(std::abs(got.row(16)[sample] - sent.row(16)[sample]) <= 8);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_FIXTURE_TEST_SUITE(live_modem_verb, ModemOffice)

BOOST_AUTO_TEST_CASE(the_modem_serves_host_after_host_and_call_after_call) {
  start_modem(by_t38);
  BOOST_TEST(finish(start_sender("pages.tif"), 1)["cause"] == "unreachable");  // no host has the pty open
  {
    Talker host(pty);
    BOOST_TEST(host.ask("ATH1", "OK"));
    BOOST_TEST(finish(start_sender("pages.tif"), 1)["cause"] == "busy");
    BOOST_TEST(host.ask("ATH0", "OK"));
    start_receiver();
    BOOST_TEST(host.ask("ATD5550199", "CONNECT"));
  }
  finish(*far, 1);  // closing the pty hung up

  start_receiver();
  const ProcessResult sent = Background(Arguments{HUEFAX_COMMAND, "send", path("pages.tif"), "--to",
                                                  "class1:" + pty, "--number", "555 0199"})
                                 .finish();
  BOOST_TEST(sent.exit_status == 0, sent.errors);
  finish(*far);
  expect_test_pages(pages("got.tif"));

  modem->signal(SIGTERM);
  BOOST_TEST(modem->finish().exit_status == 0);
  BOOST_TEST(!fs::is_symlink(pty));
}

BOOST_AUTO_TEST_CASE(a_refused_call_is_busy_and_a_caller_who_gives_up_stops_ringing) {
  start_modem(by_t38);
  Background other({HUEFAX_COMMAND, "modem", "--pty", path("other"), "--on", "sip:" + loopback(far_port)});
  BOOST_REQUIRE(wait_for_udp_port(far_port) && wait_until([&] { return fs::is_symlink(path("other")); }));
  Talker caller(pty);
  write_file(path("other"), octets_of("ATS7=9D7\r"));  // by a host that is gone at once
  // The next host flushes the port as it opens it, which would drop a command that is still on its way.
  other.wait_for_line("cannot dial 7");
  Talker called(path("other"));
  BOOST_TEST(called.ask("ATS7?", "009"));
  BOOST_TEST(called.ask("ATD1", "NO DIALTONE"));  // it has no proxy
  BOOST_TEST(called.ask("ATH1", "OK"));
  BOOST_TEST(caller.ask("ATD1", "BUSY"));
  BOOST_TEST(called.ask("ATH0+VCID=1", "OK"));
  BOOST_TEST(caller.ask("ATS7=3D42", "NO ANSWER"));
  BOOST_TEST(called.hears("NDID=42\r\n\r\nRING"));
  modem->wait_for_line("no call with sip:42");
  BOOST_TEST(called.ask("ATA", "NO CARRIER"));
}

BOOST_AUTO_TEST_CASE(the_link_replaces_only_one_that_a_crash_has_left) {
  const auto start = [&](const std::string& link) {
    return run_process({HUEFAX_COMMAND, "modem", "--pty", link, "--on", "sip:127.0.0.1:0"});
  };
  start_modem({});
  BOOST_TEST(start(pty).errors.find("in use") != std::string::npos);
  BOOST_TEST(start(path("pages.tif")).errors.find("not a link") != std::string::npos);
  modem->signal(SIGKILL);
  modem->wait();
  start_modem({"--allow", "127.0.0.2"});
  const Talker host(pty);
  BOOST_TEST(finish(start_sender("pages.tif"), 1)["cause"] == "call_rejected");
  modem->wait_for_line("not allowed");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
