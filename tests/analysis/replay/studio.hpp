#pragma once

#include "analysis/capture/recording.hpp"
#include "net/recording/recorder.hpp"
#include "sim/call.hpp"
#include "tests/support/shell.hpp"

namespace huefax::test {

using Pages = std::vector<page::Page>;

// A packet of a pcap file.
struct Captured {
  Duration time{};
  Octets frame;

  // Of a UDP datagram under a plain IPv4 header, as our own captures have them.
  OctetView payload() const { return OctetView(frame).subspan(28); }
  bool from_caller() const { return frame.at(15) == 1; }
};
using Packets = std::vector<Captured>;

inline constexpr std::uint32_t raw_ip_link = 101;

struct Heard {
  CallRecord record;
  Pages pages;

  std::string cause() const { return std::string(facts(record.outcome.cause).name); }
  bool has_event(std::string_view name) const;
};

// The names of a transcript's signals, without its tones, such as "DIS DCS TCF".
std::string signals_of(const CallLog& log);
bool same_pages(const Pages& one, const Pages& other);

// A folder in which calls are recorded, altered and replayed.
struct Studio : Shell {
  // Sends `pages` between two terminals, and records the call in this file of the folder.
  Heard call(const std::string& name, sim::CallSettings line, const terminal::Settings& sender = {},
             bool polled = false) const;
  Packets packets_of(const std::string& name) const;
  void write_capture(const std::string& name, const Packets& packets, std::uint32_t link = raw_ip_link) const;

  std::vector<Heard> replay_all(const std::filesystem::path& name) const;
  Heard replay(const std::filesystem::path& name) const;  // its only call
  Heard replay(const Packets& packets, std::uint32_t link = raw_ip_link) const;
  void expect_whole(const Heard& heard) const;

  Pages pages;
  Studio();
};

terminal::Settings without_ecm();
sim::CallSettings t38_line(t38::Preferences preferences = {.internet_aware = false});

}  // namespace huefax::test
