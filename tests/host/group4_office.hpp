#pragma once

#include <fmt/format.h>

#include <csignal>
#include <fstream>
#include <list>
#include <random>
#include <set>
#include <sstream>

#include "t43/codec.hpp"
#include "tests/host/relay.hpp"
#include "tests/support/background.hpp"
#include "tests/support/group4_secret.hpp"
#include "tests/support/shell.hpp"

namespace huefax::test {

using nlohmann::json;
using Words = std::vector<std::string>;
namespace fs = std::filesystem;

constexpr int page_count = 20;
constexpr std::size_t closing_unit = 9;   // CSE or RSEP, in its TPKT
constexpr std::size_t confirmation = 15;  // RDPBP or RDEP, from checkpoint 10 on

inline bool holds(const std::string& text, std::string_view words) {
  return text.find(words) != std::string::npos;
}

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
    const ProcessResult result =
        run(fmt::format("tshark -n -r {} -d tcp.port=={},tpkt --disable-protocol pres -T fields "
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

inline void check_dissection(const std::map<std::string, int>& counts) {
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

}  // namespace huefax::test
