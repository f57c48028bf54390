#include "host/testing/joined_call.hpp"

#include <fmt/format.h>

#include <mutex>

#include "host/testing/suite_run.hpp"

namespace huefax::host {
namespace {

constexpr sim::TestDocument page_of_bars{.page = {.rows = 600, .margin = sim::TestPage::room_for_header}};

// The line carries what the first to hang up had sent, and then the other is cleared too.
void carry_both(std::array<std::unique_ptr<TerminalProcess>, 2>& ends, const sim::AudioLineSettings& settings,
                Duration longest, JoinedCall& call) {
  sim::AudioLine line(settings);
  std::array<TerminalProcess::Block, 2> blocks{};
  std::optional<Duration> cleared_at;
  for (Duration now{}; now < cleared_at.value_or(longest); now += SampleCount(sim::block_samples)) {
    const bool caller_is_on = ends[0]->exchange(blocks[0]);
    if ((!ends[1]->exchange(blocks[1]) || !caller_is_on) && !cleared_at) {
      call.line_time = now;
      cleared_at = now + settings.delay + sim::clear_down_time;
    }
    line.exchange(blocks[0], blocks[1]);
  }
  call.cut_off = !cleared_at;
  call.line_time = call.cut_off ? longest : call.line_time;
}

bool same_pages(const Result<std::vector<page::Page>>& got, const std::vector<page::Page>& wanted) {
  return got && std::ranges::equal(*got, wanted, [](const page::Page& one, const page::Page& other) {
           return one.pixels().same_pixels(other.pixels());
         });
}

Result<std::vector<page::Page>> pages_of_clean_call(const JoinedCommands& commands,
                                                    const Observer& observer) {
  Result<JoinedCall> call = join_commands(commands, {}, observer);
  if (!call) {
    return call.error();
  }
  Result<std::vector<page::Page>> pages = std::move(call->stored.value());
  if (!call->both_succeeded() || !pages || pages->empty()) {
    return Error{ErrorKind::invalid_argument,
                 "no page was stored with success even on the default line: make that call without --sweep "
                 "to see why"};
  }
  return pages;
}

}  // namespace

bool JoinedCall::both_succeeded() const { return endings[0].exit_status == 0 && endings[1].exit_status == 0; }

Result<JoinedCall> join_commands(const JoinedCommands& commands, const sim::AudioLineSettings& line,
                                 const Observer& observer) {
  const CallFolder folder;
  std::array<std::unique_ptr<TerminalProcess>, 2> ends;
  for (std::size_t end = 0; end < ends.size(); ++end) {
    const auto words = folder.fill_in(end == 0 ? commands.caller : commands.answerer, page_of_bars);
    auto process = words ? TerminalProcess::start(*words, true, commands.timeout, observer) : words.error();
    if (!process) {
      return process.error();
    }
    ends.at(end) = std::move(*process);
  }
  JoinedCall call;
  carry_both(ends, line, commands.longest_call, call);
  call.endings = {ends[0]->finish(), ends[1]->finish()};
  if (commands.caller.has(output_placeholder) || commands.answerer.has(output_placeholder)) {
    call.stored = folder.stored_pages();
  }
  return call;
}

Result<std::vector<SweepPoint>> sweep_lines(const JoinedCommands& commands,
                                            const std::vector<sim::AudioLineSettings>& lines, int calls,
                                            int jobs, const Observer& observer,
                                            const std::function<void(int done)>& on_progress) {
  const Result<std::vector<page::Page>> wanted = pages_of_clean_call(commands, observer);
  if (!wanted) {
    return wanted.error();
  }
  std::vector<SweepPoint> points(lines.size());
  std::mutex mutex;
  int done = 0;
  const Status ran = for_each_call(lines.size() * calls, jobs, observer, [&](std::size_t index) -> Status {
    sim::AudioLineSettings line = lines[index / calls];
    line.seed += index % calls;
    const Result<JoinedCall> call = join_commands(commands, line, observer);
    if (!call || observer.stop_requests() > 0) {
      return call ? Status() : call.error();
    }
    const std::lock_guard lock(mutex);
    SweepPoint& point = points[index / calls];
    ++point.calls;
    if (call->cut_off || !call->endings[0].misconduct.empty() || !call->endings[1].misconduct.empty()) {
      ++point.broken;
    } else if (call->both_succeeded() && same_pages(call->stored.value(), *wanted)) {
      point.seconds += (to_seconds(call->line_time) - point.seconds) / ++point.exact;
    } else if (call->both_succeeded()) {
      ++point.untrue;
    }
    on_progress(++done);
    return {};
  });
  return ran ? Result<std::vector<SweepPoint>>(std::move(points)) : ran.error();
}

}  // namespace huefax::host
