// `class1:DEVICE` in real time, where the device is a pty with spandsp's T.31 modem behind it.
#include <unistd.h>

#include <csignal>
#include <thread>

#include "net/serial/port.hpp"
#include "sim/frame_line.hpp"
#include "tests/modem/class1/bench.hpp"
#include "tests/net/serial/live.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;

struct SerialOffice : Office {
  std::string address() const { return "class1:" + path("modem"); }
  Arguments send(const std::string& file) const {
    return Arguments{HUEFAX_COMMAND, "send", path(file), "--to", address(), "--number", "9, (202) 555-0199"} +
           report();
  }
  Arguments receive(const std::string& file) const {
    return Arguments{HUEFAX_COMMAND, "receive", "--on", address(), "-o", path(file)} + report();
  }

  // The modem's time stands still while this process does, so a loaded machine only slows the call.
  void run_until(const std::function<bool()>& done) {
    for (const Instant limit = bench.now() + 120s; !done(); std::this_thread::sleep_until(next_step)) {
      BOOST_REQUIRE(bench.now() < limit);
      next_step = std::max(next_step + 20ms, net::Clock::now());
      Octets chunk(4096);
      chunk.resize(std::max<ssize_t>(read(pty->master().number(), chunk.data(), chunk.size()), 0));
      append(to_modem, chunk);
      bench.modem().from_host(bench.now(), to_modem);
      if (!awaits_host()) {
        bench.step();
      }
      std::string output = text_in(bench.modem().take_output());
      if (output.find(",146") != std::string::npos && !rates.empty()) {
        output = "\r\n" + rates + "\r\n\r\nOK\r\n";
      }
      note_turn(!chunk.empty(), output);
      BOOST_REQUIRE(write(pty->master().number(), output.data(), output.size()) == std::ssize(output));
    }
  }

  // spandsp's modem hears nothing between commands, so it also waits a little for a host that is kept off
  // the processor.
  void note_turn(bool host_spoke, const std::string& output) {
    const bool prompted = output.ends_with("OK\r\n") || output.ends_with("NO CARRIER\r\n");
    host_due = prompted ? net::Clock::now() + 500ms : host_spoke ? net::Clock::time_point() : host_due;
  }
  bool awaits_host() const { return net::Clock::now() < host_due; }

  nlohmann::json see_through(Background& huefax, int status = 0) {
    run_until([&] { return !huefax.running(); });
    return finish(huefax, status);
  }

  std::unique_ptr<net::Pty> pty = require(net::Pty::create(path("modem")));
  Bench bench{spandsp_modem()};
  std::string rates;  // to report in place of the modem's own
  Octets to_modem;
  net::Clock::time_point next_step;
  net::Clock::time_point host_due;
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(live_class1_address, SerialOffice)

BOOST_AUTO_TEST_CASE(a_t43_colour_page_is_sent_through_spandsps_modem) {
  Background huefax(send("colour.ppm") + Arguments{"--coding", "t43"});
  const nlohmann::json record = see_through(huefax);
  BOOST_TEST(record["transport"] == "class1");
  BOOST_TEST(record["pages"][0]["coding"] == "t43");
  BOOST_TEST(record["pages"][0]["lossless"] == true);
  BOOST_TEST(bench.modem().dialled.ends_with("2025550199"));
  BOOST_TEST((bench.modem().hook == BenchModem::Hook::on));

  BOOST_TEST(run_process({HUEFAX_COMMAND, "loopback", path("colour.ppm"), "--via", "frames", "--coding",
                          "t43", "-o", path("direct.ppm")})
                 .exit_status == 0);
  BOOST_TEST(bench.far.has_stored(pages("direct.ppm")));
}

BOOST_AUTO_TEST_CASE(pages_are_received_at_no_more_than_the_modem_reports) {
  rates = "3,24,48,72,96";
  bench.far.document = pages("pages.tif");
  Background huefax(receive("got.tif") + Arguments{"--rings", "2", "--record", path("call.pcap")});
  bench.place_call();
  const nlohmann::json record = see_through(huefax);
  BOOST_TEST(record["bit_rate"] == 9600);
  BOOST_TEST(record["remote_address"] == "5550123");
  expect_test_pages(pages("got.tif"));

  BOOST_TEST(
      run_process({HUEFAX_COMMAND, "replay", path("call.pcap"), "-o", path("again.tif")}).exit_status == 0);
  expect_test_pages(pages("again.tif"));
}

BOOST_AUTO_TEST_CASE(a_dial_that_fails_gives_its_cause) {
  using enum modem::AtResult;
  for (const auto& [result, cause] :
       {std::pair(busy, "busy"), {no_answer, "no_answer"}, {no_dialtone, "unreachable"}}) {
    bench.dial_result = result;
    Background huefax(send("pages.tif"));
    BOOST_TEST(see_through(huefax, 1)["cause"] == cause);
  }
}

BOOST_AUTO_TEST_CASE(a_dead_modem_is_modem_failed) {
  Background huefax(send("pages.tif"));
  BOOST_TEST(finish(huefax, 1)["cause"] == "modem_failed");
}

BOOST_AUTO_TEST_CASE(a_modem_that_vanishes_in_a_call_is_modem_failed) {
  Background huefax(send("pages.tif"));
  run_until([&] { return bench.far.terminal && bench.far.terminal->log().mode; });
  pty.reset();
  const nlohmann::json record = finish(huefax, 1);
  BOOST_TEST(record["cause"] == "modem_failed");
  BOOST_TEST(record["pages_confirmed"] == 0);
}

BOOST_AUTO_TEST_CASE(a_waiting_modem_is_locked_and_is_missed_if_it_vanishes) {
  Background huefax(receive("got.tif"));
  run_until([&] { return huefax.errors().find("listening on") != std::string::npos; });
  const ProcessResult second = run_process(send("pages.tif"));
  BOOST_TEST((second.exit_status == 2 && second.errors.find("in use") != std::string::npos), second.errors);
  pty.reset();
  BOOST_TEST(finish(huefax, 1)["cause"] == "modem_failed");
}

BOOST_AUTO_TEST_CASE(bad_usage_is_found_before_the_modem_is_touched) {
  const std::vector<std::pair<Arguments, std::string>> cases{
      {{"--to", address()}, "--number"},
      {{"--to", address(), "--number", "555\rATH"}, "printable"},
      {{"--to", address(), "--number", "555;H0"}, "cannot hold"},
      {{"--to", address(), "--number", "5", "--modem-init", "M0\rATD9"}, "one line"},
      {{"--to", "audio:-", "--number", "5"}, "class1:"},
      {{"--to", "class1:" + path("absent"), "--number", "5"}, "cannot open"},
      {{"--to", "class1:" + path("1.pbm"), "--number", "5"}, "not a serial port"}};
  for (const auto& [arguments, words] : cases) {
    const ProcessResult result =
        run_process(Arguments{HUEFAX_COMMAND, "send", path("pages.tif")} + arguments);
    BOOST_TEST((result.exit_status == 2 && result.errors.find(words) != std::string::npos), result.errors);
  }
  char octet = 0;
  BOOST_TEST(read(pty->master().number(), &octet, 1) < 1);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
