#include <fmt/format.h>

#include <cmath>

#include "analysis/report/files.hpp"
#include "analysis/report/markup.hpp"
#include "analysis/testing/plot.hpp"
#include "cli/console.hpp"
#include "cli/line_flags.hpp"
#include "cli/testing/terminals.hpp"
#include "cli/testing/verbs.hpp"
#include "cli/verbs.hpp"
#include "host/recording.hpp"
#include "host/testing/joined_call.hpp"
#include "os/text_file.hpp"

namespace huefax::cli {
namespace {

constexpr std::size_t most_sweep_points = 200;

struct Sweep {
  std::string impairment;
  std::vector<std::string> values;
  std::vector<sim::AudioLineSettings> lines;
};

// FIRST:LAST:STEP
Result<std::vector<std::string>> values_in_range(std::string range) {
  std::ranges::replace(range, ':', ',');
  std::vector<double> numbers;
  for (const std::string& field : split_list(range)) {
    const Result<double> number = read_number(field, -1e6, 1e6);
    if (!number) {
      return number.error();
    }
    numbers.push_back(*number);
  }
  const double steps =
      numbers.size() == 3 && numbers[2] != 0 ? std::abs((numbers[1] - numbers[0]) / numbers[2]) : HUGE_VAL;
  if (steps >= most_sweep_points) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("a range is FIRST:LAST:STEP, with up to {} points", most_sweep_points)};
  }
  std::vector<std::string> values;
  for (int step = 0; step <= steps + 1e-9; ++step) {
    values.push_back(
        fmt::format("{:g}", numbers[0] + std::copysign(step * numbers[2], numbers[1] - numbers[0])));
  }
  return values;
}

// Each value is read by the flag of that name.
Result<Sweep> parse_sweep(const std::string& typed, const Options& options) {
  const std::vector<std::string> impairments{"snr",         "loss", "burst", "gain",      "shift",
                                             "clock-error", "echo", "delay", "line-model"};
  const std::size_t equals = typed.find('=');
  const Result<std::size_t> index =
      equals == std::string::npos
          ? Error{ErrorKind::invalid_argument, "write it as snr=30,25,20 or snr=30:10:2"}
          : find_name(impairments, typed.substr(0, equals));
  const std::string list = typed.substr(equals + 1);
  const auto values = !index                                ? index.error()
                      : list.find(':') != std::string::npos ? values_in_range(list)
                                                            : split_list(list);
  if (!values || values->empty() || values->size() > most_sweep_points) {
    return values ? Error{ErrorKind::invalid_argument,
                          fmt::format("give from 1 to {} values", most_sweep_points)}
                  : values.error();
  }
  Sweep sweep{impairments[*index], *values};
  for (const std::string& value : sweep.values) {
    Options point{.line = options.line};
    CommandLine command("huefax", "", "");
    add_impairment_flags(command.add_verb("line", "", [](std::size_t) {}), point);
    const std::string flag = fmt::format("--{}={}", sweep.impairment, value);
    if (command.parse(3, std::array{"huefax", "line", flag.c_str()}.data()) != CommandLine::Parsed::verb) {
      return Error{ErrorKind::invalid_argument, "it has a value that cannot be used"};
    }
    sweep.lines.push_back(point.line);
  }
  return sweep;
}

std::string sweep_plot(const Sweep& sweep, const std::vector<host::SweepPoint>& points) {
  analysis::Panel exact{"Exact calls, %", sweep.impairment, sweep.values, {{}}};
  analysis::Panel seconds{"Their mean line time, s", sweep.impairment, sweep.values, {{}}};
  for (const host::SweepPoint& point : points) {
    exact.series[0].push_back(point.calls > 0 ? 100.0 * point.exact / point.calls : std::nan(""));
    seconds.series[0].push_back(point.exact > 0 ? point.seconds : std::nan(""));
  }
  return analysis::plot({analysis::counted(points.front().calls, "call") + " at each point"},
                        {exact, seconds});
}

Result<ExitStatus> run_sweep(const host::JoinedCommands& commands, const Options& options,
                             const host::Observer& observer) {
  const TestingOptions& testing = options.testing;
  const Result<Sweep> sweep = parse_sweep(testing.sweep, options);
  if (!sweep) {
    return sweep.error().within("--sweep");
  }
  if (!commands.caller.has(host::output_placeholder) && !commands.answerer.has(host::output_placeholder)) {
    return Error{ErrorKind::invalid_argument,
                 "a sweep judges calls by their pages, so the receiving command must store them in {output}"};
  }
  if (const Status writable = testing.plot.empty() ? Status() : os::check_writable(testing.plot); !writable) {
    return writable.error();
  }
  StatusLine status(!options.quiet);
  const auto points =
      host::sweep_lines(commands, sweep->lines, testing.calls, testing.jobs, observer, [&](int done) {
        status.show(fmt::format("{} of {} calls", done, sweep->lines.size() * testing.calls));
      });
  status.erase();
  if (!points) {
    return points.error();
  }
  constexpr const char* row = "{:>12}{:>7}{:>7}{:>14}{:>23}{:>17}";
  print_line(fmt::format(row, sweep->impairment, "calls", "exact", "line seconds", "inexact but called ok",
                         "crashed or hung"));
  for (std::size_t index = 0; index < points->size(); ++index) {
    const host::SweepPoint& point = (*points)[index];
    print_line(fmt::format(row, sweep->values[index], point.calls, point.exact,
                           point.exact > 0 ? fmt::format("{:.1f}", point.seconds) : "-", point.untrue,
                           point.broken));
  }
  if (const Status plotted =
          testing.plot.empty() ? Status() : os::write_text_file(testing.plot, sweep_plot(*sweep, *points));
      !plotted) {
    return plotted.error();
  }
  return observer.stop_requests() == 0 ? ExitStatus::success : ExitStatus::call_failed;
}

void tell_endings(const host::JoinedCall& call, bool quiet) {
  for (std::size_t end = 0; end < call.endings.size(); ++end) {
    const host::TerminalProcess::Ending& ending = call.endings.at(end);
    const std::string who = end == 0 ? "caller: " : "answerer: ";
    if (ending.exit_status != 0) {
      std::ranges::for_each(sim::lines_of(ending.said),
                            [&](const sim::ScriptLine& line) { say(who + std::string(line.text)); });
    }
    if (!quiet || ending.exit_status != 0) {
      say(who + (ending.misconduct.empty() && ending.exit_status
                     ? fmt::format("exit status {}", *ending.exit_status)
                     : ending.misconduct));
    }
  }
  if (call.cut_off) {
    say("neither end had hung up by --max-call-time");
  }
  if (call.stored && !quiet) {
    say("{output}: " +
        (*call.stored ? analysis::counted((*call.stored)->size(), "page") : call.stored->error().message));
  }
}

// The call is explained as `replay` would explain its recording.
Result<ExitStatus> run_joined_call(const host::JoinedCommands& commands, Options options,
                                   const host::Observer& observer) {
  const host::CallFolder folder;
  options.capture =
      options.recording.empty() ? folder.file("call.wav") : std::exchange(options.recording, "");
  const Status writable = analysis::check_reports(options.reports);
  auto recorder = writable ? host::open_recorder(options.capture) : writable.error();
  if (!recorder) {
    return recorder.error();
  }
  options.line.tap = [&recorder](Instant at, Role from, auto block) {
    (*recorder)->add_audio(at, from, block);
  };
  const Result<host::JoinedCall> call = host::join_commands(commands, options.line, observer);
  if (const Status recorded = call ? (*recorder)->flush() : call.error(); !recorded) {
    return recorded.error();
  }
  recorder->reset();
  if (const Result<ExitStatus> explained = run_replay(options); !explained) {
    say("huefax: the call cannot be explained: " + explained.error().message);
  }
  tell_endings(*call, options.quiet);
  return call->both_succeeded() && !call->cut_off ? ExitStatus::success : ExitStatus::call_failed;
}

}  // namespace

void add_line_verb_flags(const Flags& flags, Options& options) {
  TestingOptions& testing = options.testing;
  flags.text("--caller", "COMMAND", testing.caller,
             "It speaks as audio:- does; {document} is a test page, and {output} a file to store in");
  flags.text("--answerer", "COMMAND", testing.answerer, "The same");
  flags.require("--caller");
  flags.require("--answerer");
  add_timeout_flag(flags, options);
  flags.seconds("--max-call-time", testing.longest_call, 1, 86'400,
                "Cut the line after so long (default 1800)");
  flags.flag("-q,--quiet", options.quiet, "Print only errors");

  const Flags one = flags.under("One call");
  one.text("-o,--output", "OUT", options.output, "The pages that a listener recovers from the line");
  one.texts("--report", "FILE", options.reports.paths,
            "Write its call record (.json), or a page that explains the call (.html); may be repeated");
  one.flag("--transcript", options.transcript, "Print every signal");
  one.text("--record", "FILE", options.recording, "Record the call, as .pcap or as stereo .wav");
  one.only_if([&testing] { return testing.sweep.empty(); }, "a call that is no --sweep");

  const Flags many = flags.under("Sweep");
  many.text("--sweep", "NAME=VALUES", testing.sweep,
            "Vary one impairment, as in snr=30,25,20 or snr=30:10:2");
  many.number("--calls", "N", testing.calls, 1, 100'000, "At each value (default 10)");
  many.number("--jobs", "N", testing.jobs, 1, 200, "Calls to make at once (default 1)");
  many.text("--plot", "FILE.svg", testing.plot, "Plot the exact calls and their line time");
  many.only_if([&testing] { return !testing.sweep.empty(); }, "--sweep");
  many.check([&testing]() -> Status {
    if (!testing.plot.empty() && !find_name({"svg"}, std::filesystem::path(testing.plot).extension())) {
      return Error{ErrorKind::invalid_argument, "the name of the plot must end in .svg"};
    }
    return {};
  });
  add_impairment_flags(flags, options);
}

Result<ExitStatus> run_line(const Options& options) {
  const TestingOptions& testing = options.testing;
  const Result<host::TerminalCommand> caller = host::TerminalCommand::parse(testing.caller);
  const Result<host::TerminalCommand> answerer = host::TerminalCommand::parse(testing.answerer);
  if (!caller || !answerer) {
    return caller ? answerer.error().within("--answerer") : caller.error().within("--caller");
  }
  if (caller->has(host::sip_placeholder) || answerer->has(host::sip_placeholder)) {
    return Error{ErrorKind::invalid_argument, "the line joins two pipes, so {sip} has no meaning"};
  }
  const host::JoinedCommands commands{*caller, *answerer, testing.timeout, testing.longest_call};
  const host::Observer observer = observe_tests();
  const host::OrphanReaper reaper;
  return testing.sweep.empty() ? run_joined_call(commands, options, observer)
                               : run_sweep(commands, options, observer);
}

}  // namespace huefax::cli
