#include <fmt/format.h>

#include "net/socket.hpp"
#include "tests/server/fixture.hpp"

namespace huefax::test {

BOOST_FIXTURE_TEST_SUITE(live_service_operation, Office)

BOOST_AUTO_TEST_CASE(a_hook_gets_the_record_and_the_files_and_nothing_else_of_ours) {
  const std::string hook = script(
      R"(for name; do test -s "$name" && echo "$name"; done > arguments; env > environment
         grep -E 'Sig(Blk|Ign)' /proc/self/status > signals; ls -l /proc/self/fd > descriptors; exit 3)");
  const Service service("group4", faxes, {"--format", "png", "--hook", hook}, 0,
                        {"env", "HUEFAX_SIP_PASSWORD=secret"});
  BOOST_TEST(Sending(document(2), service.address(), {"--ident", "`zebra`"}).finish()["result"] == "ok");
  BOOST_TEST(service.wait_for_metric(R"(huefax_hooks_total{result="failed"})", 1));
  BOOST_TEST(holds(service.process->errors(), "the hook exited with status 3"));

  const std::string stem = canonical(service.wait_for_records(1)[0]).replace_extension();
  BOOST_TEST(
      lines_of(scratch / "arguments") == (Arguments{stem + ".json", stem + "-0001.png", stem + "-0002.png"}),
      boost::test_tools::per_element());
  for (const char* name : {"environment", "descriptors"}) {
    for (const std::string& line : lines_of(scratch / name)) {
      BOOST_TEST(!(holds(line, "SIP_PASSWORD") || holds(line, "zebra") || holds(line, ".incoming")), line);
    }
  }
  for (const std::string& mask : lines_of(scratch / "signals")) {
    BOOST_TEST((std::stoull(mask.substr(mask.find('\t')), nullptr, 16) & 0x7FFFFFFF) == 0U, mask);
  }
  script("exit 0");
  BOOST_TEST(service.wait_for_metric(R"(huefax_hooks_total{result="ok"})", 1));
  BOOST_TEST(spooled(faxes).empty());
}

BOOST_AUTO_TEST_CASE(hooks_take_turns_and_one_that_hangs_is_ended_with_its_children) {
  const std::string hook =
      script("trap 'echo out >> turns; exit' TERM; echo in >> turns; sleep 100 & echo $! >> children; wait");
  const auto sent = document(1);
  const Service service("group4", faxes, {"--hook", hook, "--max-hooks", "1", "--hook-timeout", "3"});
  Sending first(sent, service.address());
  Sending second(sent, service.address());
  service.wait_for_records(2);
  BOOST_TEST(service.stop() == 0);  // which waits for both
  BOOST_TEST(holds(service.process->errors(), "the hook was stopped after 3 s"));
  BOOST_TEST(lines_of(scratch / "turns") == (Arguments{"in", "out", "in", "out"}),
             boost::test_tools::per_element());
  for (const std::string& child : lines_of(scratch / "children")) {
    BOOST_TEST(wait_until([&] { return !std::filesystem::exists("/proc/" + child + "/fd/1"); }));
  }
}

BOOST_AUTO_TEST_CASE(a_hook_that_a_stop_cuts_short_runs_again_at_the_next_start) {
  const std::string hook = script(R"(echo "$2" >> runs; test -e again || exec sleep 100)");
  const Service hurried("group4", faxes, {"--hook", hook});
  Sending(document(1), hurried.address()).finish();
  BOOST_REQUIRE(wait_until([&] { return lines_of(scratch / "runs").size() == 1; }));
  for (const char* phase : {"draining", "cancelling"}) {
    hurried.process->signal(SIGTERM);
    hurried.process->wait_for_line(phase);
  }
  BOOST_TEST(hurried.stop() == 0);

  std::ofstream(scratch / "again").close();
  for (int start = 0; start < 2; ++start) {
    BOOST_TEST(Service("group4", faxes, {"--hook", hook}).stop() == 0);
  }
  const std::string fax = canonical(files_ending(faxes, ".pdf").at(0));
  BOOST_TEST(lines_of(scratch / "runs") == (Arguments{fax, fax}), boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(calls_are_refused_from_a_source_not_allowed_and_while_the_disk_is_low) {
  const auto sent = document(1);
  const Service closed("group4", faxes, {"--allow", "127.0.0.2, 127.1.0.0/16"});
  BOOST_TEST(Sending(sent, closed.address()).finish()["result"] == "failed");
  BOOST_TEST(closed.metrics().at(R"(huefax_calls_refused_total{reason="forbidden"})") == 1);

  const Service low("group4", faxes, {"--min-free", "1000000000"});
  BOOST_TEST(Sending(sent, low.address()).finish()["retryable"] == true);
  BOOST_TEST(tcp_exchange(low.metrics_port, "GET /ready HTTP/1.0\n\n").starts_with("HTTP/1.1 503"));
  BOOST_TEST(files_ending(faxes, "").empty());

  const Service open("group4", faxes, {"--allow", "127.0.0.0/30", "--min-free", "1"});
  BOOST_TEST(Sending(sent, open.address()).finish()["result"] == "ok");
}

BOOST_AUTO_TEST_CASE(the_status_pages_answer_whatever_else_is_connected) {
  const Service service("group4", faxes);
  std::vector<net::TcpSocket> idle;
  idle.reserve(40);
  const auto address = or_throw(net::SocketAddress::parse("127.0.0.1", service.metrics_port));
  for (int i = 0; i < 40; ++i) {
    idle.push_back(or_throw(net::TcpSocket::connect(address)));
  }
  const auto ask = [&](const std::string& request) { return tcp_exchange(service.metrics_port, request); };
  BOOST_TEST(ask("GET /ready?x HTTP/1.1\r\nHost: fax\r\n\r\n").ends_with("\r\n\r\nready\n"));
  BOOST_TEST(ask("HEAD /metrics HTTP/1.1\r\nHost: fax\r\n\r\n").ends_with("\r\n\r\n"));
  BOOST_TEST(ask("GET /other HTTP/1.1\r\nHost: fax\r\n\r\n").starts_with("HTTP/1.1 404"));
  BOOST_TEST(ask("POST /metrics HTTP/1.1\r\nHost: fax\r\n\r\n").starts_with("HTTP/1.1 405"));
  BOOST_TEST(ask("GET / HTTP/1.1\r\nA: " + std::string(33'000, 'x')).starts_with("HTTP/1.1 4"));
  BOOST_TEST(service.metrics().at("process_open_fds") < 40);
}

BOOST_AUTO_TEST_CASE(the_descriptor_limit_is_raised_to_suit_the_cap_or_the_start_is_refused) {
  const Service service("group4", faxes, {"--max-calls", "100"}, 0, {"prlimit", "--nofile=64:1024"});
  BOOST_TEST(service.metrics().at("process_max_fds") == 1024);
  const ProcessResult refused = run_process({"prlimit", "--nofile=1024", HUEFAX_COMMAND, "receive", "--on",
                                             "group4:127.0.0.1:0", "--dir", faxes, "--max-calls", "500"});
  BOOST_TEST(refused.exit_status == 2);
  BOOST_TEST(holds(refused.errors, "the hard limit is 1024"));
}

BOOST_AUTO_TEST_CASE(what_cannot_work_is_refused_at_the_start_with_its_cause) {
  const Service running("group4", faxes);
  const std::string here = "--dir=" + faxes.string();
  const std::string any_port = "--on=group4:127.0.0.1:0";
  const std::vector<std::pair<Arguments, std::string>> faults{
      {{here, "--on=audio:-"}, "carries one call"},
      {{here, "--on=sip:127.0.0.1:0", "--poll"}, "--poll makes one"},
      {{here, any_port, "--report=a.json"}, "no --report"},
      {{here, any_port, "--hook=echo hello"}, "no shell reads it"},
      {{here, any_port, "--allow=fax.example"}, "--allow"},
      {{here, any_port, "--format=doc"}, "not one of pdf"},
      {{here, any_port, fmt::format("--metrics=127.0.0.1:{}", running.metrics_port)}, "already in use"},
      {{here, "--on=" + running.address()}, "already in use"},
      {{"--dir=" + document(1).string(), any_port}, "cannot make the folder"},
      {{"--output=" + (scratch / "a.pdf").string(), any_port, "--max-calls=2"}, "--max-calls needs --dir"}};
  for (auto [arguments, words] : faults) {
    arguments.insert(arguments.begin(), {HUEFAX_COMMAND, "receive"});
    const ProcessResult result = Background(arguments).finish(usual_timeout);
    BOOST_TEST(result.exit_status == 2, words);
    BOOST_TEST(holds(result.errors, words));
  }
}

BOOST_AUTO_TEST_CASE(a_receiver_of_one_call_that_is_interrupted_first_says_so) {
  Background receiver({HUEFAX_COMMAND, "receive", "--on", "group4:127.0.0.1:0", "-o", scratch / "a.pdf",
                       "--report", scratch / "a.json", "--allow", "127.0.0.2"});
  const std::string address = fmt::format("group4:127.0.0.1:{}", receiver.listening_port());
  BOOST_TEST(Sending(document(1), address).finish()["result"] == "failed");
  receiver.signal(SIGINT);
  BOOST_TEST(receiver.finish().exit_status == 1);
  BOOST_TEST(read_json(scratch / "a.json")["cause"] == "cancelled");
  BOOST_TEST(!exists(scratch / "a.pdf"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
