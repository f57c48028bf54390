#pragma once

#include <boost/test/unit_test.hpp>

#include "sim/call.hpp"
#include "sim/script/frame_call.hpp"

namespace huefax::test {

// A terminal, with the pages that it is to send and those that it has stored.
struct Station {
  terminal::Settings settings;
  std::vector<page::Page> document;
  std::vector<page::Page> stored;
  terminal::PageStore store;  // in place of filling `stored`
  CallRecord record;

  std::unique_ptr<terminal::Terminal> terminal(Role role);

  // Plays a script against it, all of whose expectations must be met.
  void play(const std::string& script, Duration job_time = {});

  std::string_view cause() const { return facts(record.outcome.cause).name; }
  std::string_view result() const { return call::name(record.result()); }
  double seconds() const { return to_seconds(record.line_time); }
  int events(std::string_view name) const;
  int signals(std::string_view name) const;

  // The names in the transcript, with a space between each.
  std::string transcript() const;

  // Which test pages it has stored: "1 2", with "?" for any other picture.
  std::string stored_pages(std::uint32_t rows = 64) const;
};

// One that sends test pages 1 to `count`.
Station sender_of(int count, std::uint32_t rows = 64);

void run(Station& caller, Station& answerer, const sim::CallSettings& settings = {sim::FrameLineSettings{}});

// Strikes the control frames that have this name, counted from 1, or all of them.
sim::FaultPlan strike(const std::string& name, sim::Fault fault,
                      std::optional<int> occurrence = std::nullopt);

}  // namespace huefax::test
