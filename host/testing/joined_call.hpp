#pragma once

#include "host/testing/terminal_command.hpp"
#include "host/testing/terminal_process.hpp"

// Two commands on a simulated line, in virtual time.
namespace huefax::host {

struct JoinedCommands {
  TerminalCommand caller;
  TerminalCommand answerer;
  Duration timeout = std::chrono::seconds(10);
  Duration longest_call = std::chrono::minutes(30);
};

struct JoinedCall {
  bool both_succeeded() const;

  std::array<TerminalProcess::Ending, 2> endings;         // the caller's first
  Duration line_time{};                                   // until the first hung up
  bool cut_off = false;                                   // at the longest time
  std::optional<Result<std::vector<page::Page>>> stored;  // in {output}
};

Result<JoinedCall> join_commands(const JoinedCommands& commands, const sim::AudioLineSettings& line,
                                 const Observer& observer);

struct SweepPoint {
  int calls = 0;
  int exact = 0;       // both ends reported success, and the pages are those of a call on the default line
  int untrue = 0;      // both reported success, and the pages are not
  int broken = 0;      // an end crashed, hung or babbled, or the call was cut off
  double seconds = 0;  // the mean line time of those that were exact
};

// So many calls on each line, with the seeds from that line's on.
Result<std::vector<SweepPoint>> sweep_lines(const JoinedCommands& commands,
                                            const std::vector<sim::AudioLineSettings>& lines, int calls,
                                            int jobs, const Observer& observer,
                                            const std::function<void(int done)>& on_progress);

}  // namespace huefax::host
