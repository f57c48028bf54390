// Group 4 from the command: separate processes, over TCP on loopback.
#include <fmt/format.h>

#include <csignal>
#include <fstream>
#include <list>
#include <random>
#include <set>
#include <sstream>

#include "t43/codec.hpp"
#include "tests/cli/shell.hpp"
#include "tests/group4/relay.hpp"
#include "tests/support/background.hpp"
#include "tests/support/group4_secret.hpp"

namespace huefax::test {

using nlohmann::json;
using Words = std::vector<std::string>;
namespace fs = std::filesystem;

constexpr int page_count = 20;
constexpr std::size_t closing_unit = 9;   // CSE or RSEP, in its TPKT
constexpr std::size_t confirmation = 15;  // RDPBP or RDEP, from checkpoint 10 on

Words operator+(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

bool holds(const std::string& text, std::string_view words) { return text.find(words) != std::string::npos; }

// A folder with twenty different colour pages as T.43, which go as they are, and their pixels in whole.ppm.
struct Office : Shell {
  Office() {
    for (int page = 1; page <= page_count; ++page) {
      inputs.push_back(fmt::format("in{:02}.t43", page));
      write_noise(inputs.back(), page, 4, 3000);
    }
    succeeds("huefax convert in*.t43 -o whole.ppm");
  }

  void write_noise(const std::string& name, unsigned seed, std::uint32_t rows, std::size_t count) const {
    std::mt19937 random(seed);
    t43::Image image{{.type = t43::ImageType::lab, .bits = {8, 8, 8}}, 1728, rows};
    image.samples.resize(std::size_t{3} * image.width * rows, 128);
    std::generate_n(image.samples.begin(), count, [&] { return static_cast<std::uint16_t>(random() % 256); });
    write_file(folder / name, require(t43::encode(image)));
  }

  Background start(const Words& words) const {
    return {Words{HUEFAX_COMMAND} + words, {.folder = folder.path()}};
  }
  Background receiver(const Words& words) const {
    return start(Words{"receive", "--on", "group4:127.0.0.1:0"} + words);
  }
  Words sending(std::uint16_t port, const Words& words = {}) const {
    return Words{"send", "--to", fmt::format("group4:127.0.0.1:{}", port)} + inputs + words;
  }

  static std::string expect(Background& process, int status) {
    const ProcessResult result = process.finish();
    BOOST_TEST_REQUIRE(result.exit_status == status, result.exit_status << ": " << result.errors);
    return result.errors;
  }
  std::string expect(const Words& words, int status) const {
    Background process = start(words);
    return expect(process, status);
  }

  // A call through a relay, which is cut at these counts once `meanwhile` has run. Gives the sender's record.
  json cut_call(std::uint16_t port, Relay::Counts most, const Words& words = {},
                const std::function<void()>& meanwhile = {}) {
    std::optional<Relay> relay(std::in_place);
    Background sender = start(sending(relay->port(), Words{"--report", "sent.json"} + words));
    carried = relay->carry(port, most);
    if (meanwhile) {
      meanwhile();
    }
    relay.reset();
    const int status = sender.finish().exit_status;
    json sent = record("sent.json");
    BOOST_TEST_REQUIRE(status == (sent["result"] == "ok" ? 0 : 1));
    return sent;
  }

  // The same to a receiver of its own, which must fail too.
  json cut_single_call(Relay::Counts most, const std::string& output = "out.ppm", const Words& words = {}) {
    Background single = receiver({"-o", output});
    json sent = cut_call(single.listening_port(), most, words);
    expect(single, 1);
    return sent;
  }

  void resume_to(const std::string& output) const {
    Background again = receiver({"-o", output, "--report", "received.json"});
    expect(sending(again.listening_port(), {"--resume", "sent.json", "--report", "sent.json"}), 0);
    expect(again, 0);
  }

  Relay::Counts whole_call() {
    Background single = receiver({"-o", "first.ppm"});
    BOOST_TEST_REQUIRE(cut_call(single.listening_port(), {})["result"] == "ok");
    return carried;
  }

  void cut_and_resume(Relay::Counts cut, std::size_t confirmations_lost, int receiver_status) {
    BOOST_TEST_CONTEXT("cut after " << std::min(cut.forward, cut.back)) {
      fs::remove(folder / "out.ppm");
      Background single = receiver({"-o", "out.ppm", "--report", "received.json"});
      const json sent = cut_call(single.listening_port(), cut);
      BOOST_TEST((sent["cause"] == "line_lost" && sent["retryable"] == true));
      expect(single, receiver_status);
      BOOST_TEST(hold_pages({"out.ppm"}, sent["pages_confirmed"].get<std::size_t>() + confirmations_lost));

      resume_to("out.ppm");
      BOOST_TEST(hold_pages({"out.ppm"}, page_count));
      BOOST_TEST(record("received.json")["message"] == "20 pages confirmed");
      BOOST_TEST(journals().empty());
    }
  }

  // Whether these files together hold just the first pages of the document, each once.
  bool hold_pages(const Words& names, std::size_t count) const {
    std::string all;
    for (const std::string& name : names) {
      all += has(name) ? text_of(folder / name) : "";
    }
    const std::string whole = text_of(folder / "whole.ppm");
    return all == whole.substr(0, whole.size() / page_count * count);
  }

  Words names_in(const std::string& subfolder, std::string_view part) const {
    std::set<std::string> names;
    for (const fs::path& path : fs::directory_iterator(folder / subfolder)) {
      if (holds(path.filename(), part)) {
        names.insert(fs::path(subfolder) / path.filename());
      }
    }
    return {names.begin(), names.end()};
  }
  Words journals(const std::string& subfolder = ".") const { return names_in(subfolder, ".huefax-resume-"); }

  static std::string secret_of(const json& sent) { return secret_in_ticket(sent.at("resume")); }

  // The service's faxes, in the order of the document.
  Words faxes(std::size_t record_count) const {
    BOOST_TEST_REQUIRE(wait_until([&] { return names_in("faxes", ".json").size() == record_count; }));
    std::multimap<int, std::string> by_start;
    for (const std::string& name : names_in("faxes", ".json")) {
      by_start.emplace(record(name)["pages_before"].get<int>(), fs::path(name).replace_extension(".pnm"));
    }
    Words names;
    for (const auto& entry : by_start) {
      names.push_back(entry.second);
    }
    return names;
  }

  // Group 4 has no presentation layer, which tshark would look for in the user data. Gives the count of each
  // session unit by its code, and of each type of TPDU.
  std::map<std::string, int> dissect(const std::string& capture, std::uint16_t port) const {
    const ProcessResult result = run(
        fmt::format("tshark -n -r {} -d tcp.port=={},tpkt --disable-protocol pres -T fields -E separator=, "
                    "-e cotp.type -e ses.type -e _ws.malformed -e _ws.expert.severity",
                    capture, port));
    BOOST_TEST_REQUIRE(result.exit_status == 0, result.errors);
    std::map<std::string, int> counts;
    std::string values = result.output;
    std::ranges::replace(values, ',', ' ');
    std::istringstream stream(values);
    for (std::string value; stream >> value;) {
      ++counts[value];
    }
    // The severities of TCP's chats and notes on SYN and FIN. Any other remark stays, and fails the test.
    counts.erase("2097152");
    counts.erase("4194304");
    return counts;
  }

  Words inputs;
  Relay::Counts carried;
};

void check_dissection(const std::map<std::string, int>& counts) {
  // Each page takes two CDUIs or more. Code 1 is both CSUI and CDUI, and 2 is RSUI.
  const int other_commands = 2 + page_count;
  const int data_units = (counts.at("1") - other_commands) / 2;
  BOOST_TEST(data_units >= 2 * page_count);
  const std::map<std::string, int> expected{{"0x0e", 1},
                                            {"0x0d", 1},
                                            {"0x0f", 4 + data_units + other_commands + 1 + page_count},
                                            {"13", 1},
                                            {"14", 1},
                                            {"61", 1},
                                            {"62", 1},
                                            {"45", 1},
                                            {"49", page_count - 1},
                                            {"50", page_count - 1},
                                            {"41", 1},
                                            {"42", 1},
                                            {"9", 1},
                                            {"10", 1},
                                            {"1", other_commands + 2 * data_units},
                                            {"2", 1 + page_count}};
  BOOST_TEST(json(counts) == json(expected));
}

BOOST_FIXTURE_TEST_SUITE(group4, Office)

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

BOOST_AUTO_TEST_CASE(a_loopback_is_cut_resumed_and_recorded) {
  const std::string call = "huefax loopback in*.t43 --via Group4 -o out.ppm --report call.json ";
  fails(call + "--cut-after 30000 --record cut.pcap", 1, "--resume with this call's report");
  const int confirmed = record()["pages_confirmed"];
  BOOST_TEST((confirmed > 0 && hold_pages({"out.ppm"}, confirmed)));
  succeeds(call + "--resume call.json --record rest.pcap");
  BOOST_TEST((hold_pages({"out.ppm"}, page_count) && record()["pages_before"] == confirmed));
  const std::map<std::string, int> rest = dissect("rest.pcap", 102);
  BOOST_TEST((rest.at("29") == 1 && rest.size() == 16 && !rest.contains("45")), json(rest));
  fails(call + "--resume call.json", 2, "that call was complete, so there is nothing to resume");
  succeeds(call + "--record whole.pcap");
  check_dissection(dissect("whole.pcap", 102));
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

BOOST_AUTO_TEST_CASE(after_a_cut_in_a_command_a_new_receiver_completes_the_file) {
  const std::size_t all = whole_call().forward;
  // In CR, CDCL, the first page, a later one and CDE.
  for (const std::size_t cut :
       {std::size_t{3}, std::size_t{100}, std::size_t{1500}, all / 2, all - closing_unit - 1}) {
    cut_and_resume({.forward = cut}, 0, 1);
  }
}

BOOST_AUTO_TEST_CASE(after_a_cut_in_a_response_a_new_receiver_completes_the_file) {
  const std::size_t rdep_at = whole_call().back - closing_unit - confirmation;
  cut_and_resume({.back = 30}, 0, 1);  // in RSSP
  cut_and_resume({.back = rdep_at - 5 * confirmation}, 1, 1);
  cut_and_resume({.back = rdep_at - 1}, 1, 1);
  // Only when RDEP itself is lost has the receiver all that there is.
  cut_and_resume({.back = rdep_at + 7}, 1, 0);
}

BOOST_AUTO_TEST_CASE(a_killed_receiver_resumes_and_another_name_gets_only_the_rest) {
  Background single = receiver({"-o", "a.ppm"});
  const json sent = cut_call(single.listening_port(), {.forward = 30'000}, {}, [&] {
    single.signal(SIGKILL);
    single.wait();
  });
  BOOST_TEST_REQUIRE(journals().size() == 1);
  BOOST_TEST(
      (fs::status(folder / journals()[0]).permissions() == (fs::perms::owner_read | fs::perms::owner_write)));
  // As a crash in mid-entry may leave it.
  std::ofstream(folder / journals()[0], std::ios::app) << std::string(100, '\0');
  cut_single_call({.forward = 20'000}, "b.ppm", {"--resume", "sent.json"});
  resume_to("b.ppm");
  BOOST_TEST(hold_pages({"a.ppm", "b.ppm"}, page_count));
  BOOST_TEST(record("received.json")["pages_before"] == sent["pages_confirmed"]);
  BOOST_TEST(record("received.json")["document_id"] == sent["document_id"]);
}

BOOST_AUTO_TEST_CASE(a_forged_or_expired_resume_is_refused_and_touches_nothing) {
  json forged = cut_single_call({.forward = 30'000});
  const int confirmed = forged["pages_confirmed"];
  const std::string journal = journals().at(0);
  const std::string noted = text_of(folder / journal);
  std::string ticket = forged["resume"];
  // The secret's last digit, before the document's number.
  const std::size_t digit = ticket.find("290131") - 2;
  forged["resume"] = ticket.replace(digit, 2, ticket.substr(digit, 2) == "30" ? "31" : "30");
  write("forged.json", forged.dump());
  const auto refused = [&](const std::string& report) {
    Background single = receiver({"-o", "out.ppm"});
    const std::string said = expect(sending(single.listening_port(), {"--resume", report}), 1);
    BOOST_TEST(holds(said, "does not hold the start of the document"), said);
    BOOST_TEST(holds(said, fmt::format("--first-page {} sends the rest\n", confirmed + 1)), said);
    BOOST_TEST(holds(expect(single, 1), "access_refused"));
    BOOST_TEST(hold_pages({"out.ppm"}, confirmed));
  };
  refused("forged.json");
  BOOST_TEST((journals() == Words{journal} && text_of(folder / journal) == noted));

  fs::last_write_time(folder / journal, fs::last_write_time(folder / journal) - std::chrono::days(8));
  succeeds("huefax loopback in01.t43 --via group4 -o other.ppm");
  BOOST_TEST(journals().empty());
  refused("sent.json");
}

BOOST_AUTO_TEST_CASE(a_running_service_takes_the_rest_while_the_old_connection_lingers) {
  Background service = receiver({"--dir", "faxes", "--format", "pnm"});
  const std::uint16_t port = service.listening_port();
  {
    // The sender gives up, but the service hears nothing of it, and one confirmation is lost.
    Relay relay;
    Background sender = start(sending(relay.port(), {"--report", "sent.json"}));
    relay.carry(port, {.back = 560});
    sender.signal(SIGINT);
    sender.signal(SIGTERM);
    expect(sender, 1);
    expect(sending(port, {"--resume", "sent.json", "--report", "rest.json"}), 0);
  }
  const Words names = faxes(2);
  BOOST_TEST(hold_pages(names, page_count));
  const json rest = record(fs::path(names[1]).replace_extension(".json"));
  BOOST_TEST(rest["pages_before"] == record("sent.json")["pages_confirmed"].get<int>() + 1);
  BOOST_TEST(rest["events"][1]["name"] == "page_stored_before");
  BOOST_TEST(journals("faxes/.resume").empty());
}

BOOST_AUTO_TEST_CASE(a_service_that_was_killed_resumes_when_started_again) {
  Background first = receiver({"--dir", "faxes", "--format", "pnm"});
  cut_call(first.listening_port(), {.back = 560}, {}, [&] {
    first.signal(SIGKILL);
    first.wait();
  });
  Background second = receiver({"--dir", "faxes", "--format", "pnm"});
  expect(sending(second.listening_port(), {"--resume", "sent.json"}), 0);
  BOOST_TEST(hold_pages(faxes(2), page_count));
}

BOOST_AUTO_TEST_CASE(a_page_that_was_stored_but_not_noted_is_not_stored_again) {
  Background first = receiver({"--dir", "faxes", "--format", "pnm"});
  cut_call(first.listening_port(), {.back = whole_call().back - closing_unit - 3 * confirmation - 1}, {},
           [&] {
             first.signal(SIGKILL);
             first.wait();
           });
  const std::uintmax_t confirmed = record("sent.json")["pages_confirmed"];
  constexpr std::uintmax_t entry_size = 16;
  const fs::path journal = folder / journals("faxes/.resume").at(0);
  BOOST_TEST_REQUIRE(fs::file_size(journal) == (confirmed + 1) * entry_size);
  fs::resize_file(journal, confirmed * entry_size);  // as if it had died before noting it

  Background second = receiver({"--dir", "faxes", "--format", "pnm"});
  expect(sending(second.listening_port(), {"--resume", "sent.json"}), 0);
  BOOST_TEST(hold_pages(faxes(2), page_count));
}

BOOST_AUTO_TEST_CASE(the_secret_is_in_no_name_and_a_journal_that_had_it_there_still_resumes) {
  const std::string secret = secret_of(cut_single_call({.forward = 30'000}));
  const std::string journal = journals().at(0);
  BOOST_TEST(!holds(journal, secret.substr(8, 8)), journal);

  fs::rename(folder / journal, folder / (".huefax-resume-" + secret + "-31"));
  Background again = receiver({"-o", "out.ppm"});
  const std::uint16_t port = again.listening_port();
  BOOST_TEST(names_in(".", secret).empty());
  expect(sending(port, {"--resume", "sent.json"}), 0);
  expect(again, 0);
  BOOST_TEST((hold_pages({"out.ppm"}, page_count) && journals().empty()));
}

BOOST_AUTO_TEST_CASE(an_older_service_s_page_that_was_stored_but_not_noted_is_not_stored_again) {
  Background first = receiver({"--dir", "faxes", "--format", "pnm"});
  const std::string secret = secret_of(cut_call(first.listening_port(), {.back = 560}, {}, [&] {
    first.signal(SIGKILL);
    first.wait();
  }));
  // That one's journal had the secret in its name, and its marks had no digest.
  succeeds(
      R"(sed -Ei 's/("mark":"[0-9a-f]{8}-31)-[0-9a-f]+/\1/' faxes/.incoming/*/*.journal; cd faxes/.resume;)"
      "truncate -s -16 .huefax-*; mv .huefax-* .huefax-resume-" +
      secret + "-31");
  Background second = receiver({"--dir", "faxes", "--format", "pnm"});
  const std::uint16_t port = second.listening_port();
  BOOST_TEST(names_in("faxes/.resume", secret).empty());
  expect(sending(port, {"--resume", "sent.json"}), 0);
  BOOST_TEST(hold_pages(faxes(2), page_count));
}

BOOST_AUTO_TEST_CASE(another_document_with_the_same_public_id_does_not_pass_for_a_page_of_ours) {
  inputs.resize(3);
  Background service = receiver({"--dir", "faxes", "--format", "pnm"});
  const std::uint16_t port = service.listening_port();
  json other = cut_call(port, {.forward = 1000});
  const std::string ticket = other["resume"];
  write("ours.json", cut_call(port, {.forward = 6000}, {"--resume", "sent.json"}).dump());
  BOOST_TEST_REQUIRE(record("ours.json")["pages_confirmed"] == 1);
  const std::size_t digit = ticket.find("290131") - 2;
  other["resume"] = std::string(ticket).replace(digit, 2, ticket.substr(digit, 2) == "30" ? "31" : "30");
  write("other.json", other.dump());
  BOOST_TEST_REQUIRE(cut_call(port, {.forward = 10'000}, {"--resume", "other.json"})["pages_confirmed"] == 2);
  faxes(3);
  succeeds("rm faxes/*");
  expect(sending(port, {"--resume", "ours.json"}), 0);
  const std::string whole = text_of(folder / "whole.ppm");
  const std::size_t page_size = whole.size() / page_count;
  BOOST_TEST((text_of(folder / faxes(1).at(0)) == whole.substr(page_size, 2 * page_size)));
}

BOOST_AUTO_TEST_CASE(a_resumed_output_that_is_a_link_to_the_first_keeps_the_first_pages) {
  cut_single_call({.forward = 30'000});
  fs::create_symlink("out.ppm", folder / "latest.ppm");
  resume_to("latest.ppm");
  BOOST_TEST(hold_pages({"out.ppm"}, page_count));
}

BOOST_AUTO_TEST_CASE(a_document_from_a_pipe_resumes_only_as_itself) {
  const std::string call =
      " | huefax loopback - in02.t43 in03.t43 --via group4 -o out.ppm --report call.json ";
  fails("cat in01.t43" + call + "--cut-after 6000", 1, "1 page confirmed");
  fails("cat in09.t43" + call + "--resume call.json", 2, "another document, or it has changed");
  succeeds("cat in01.t43" + call + "--resume call.json");
  BOOST_TEST(hold_pages({"out.ppm"}, 3));
}

BOOST_AUTO_TEST_CASE(many_calls_go_at_once_past_stalled_and_silent_ones) {
  constexpr std::size_t caller_count = 12;
  Background service = receiver({"--dir", "faxes", "--format", "pnm", "--max-calls", "13"});
  const std::uint16_t port = service.listening_port();
  std::vector<net::TcpSocket> silent;
  silent.reserve(300);
  for (int count = 0; count < 300; ++count) {
    silent.push_back(connect_to(port));
  }
  inputs.resize(3);
  cut_call(port, {.forward = 1000}, {}, [&] {
    std::list<Background> senders;
    for (std::size_t count = 0; count < caller_count; ++count) {
      senders.emplace_back(Words{HUEFAX_COMMAND} + sending(port),
                           Background::Options{.folder = folder.path()});
    }
    for (Background& sender : senders) {
      expect(sender, 0);
    }
    for (const std::string& name : faxes(caller_count)) {
      BOOST_TEST(hold_pages({name}, 3));
    }
  });
}

BOOST_AUTO_TEST_CASE(a_second_caller_hears_busy_and_a_closed_port_is_unreachable) {
  Background single = receiver({"-o", "out.ppm"});
  const std::uint16_t port = single.listening_port();
  cut_call(port, {.forward = 1000}, {},
           [&] { BOOST_TEST(holds(expect(sending(port), 1), "failed (busy)")); });
  expect(single, 1);
  // A call that never began can be resumed too, so that a loop of retries needs no special case.
  BOOST_TEST(holds(expect(sending(free_port(), {"--report", "sent.json"}), 1), "failed (unreachable)"));
  resume_to("out.ppm");
  BOOST_TEST(hold_pages({"out.ppm"}, page_count));
}

BOOST_AUTO_TEST_CASE(a_stalled_connection_times_out_at_both_ends) {
  // Far more than the system will hold for a far end that does not read.
  inputs = {"large.t43"};
  write_noise(inputs[0], 1, 200, std::size_t{3} * 1728 * 200);
  Background single = receiver({"-o", "out.ppm", "--idle-timeout", "15"});
  Relay relay;
  Background sender = start(sending(relay.port(), {"--idle-timeout", "8"}));
  relay.carry(single.listening_port(), {.forward = 5000});
  BOOST_TEST(holds(expect(sender, 1), "failed (no_response): the far end took no data for 8 s"));
  BOOST_TEST(holds(expect(single, 1), "failed (no_command): the far end was silent for 15 s"));
  BOOST_TEST(!has("out.ppm"));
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
  write("other.json", R"({"result": "failed", "resume": null})");
  fails(call + "in01.t43 --resume other.json", 2, "not the report of a Group 4 sender");
  write("damaged.json", R"({"result": "failed", "resume": "1:1:x:zz"})");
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
