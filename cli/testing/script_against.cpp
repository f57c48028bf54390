#include "analysis/report/files.hpp"
#include "analysis/report/record_text.hpp"
#include "cli/console.hpp"
#include "cli/testing/terminals.hpp"
#include "cli/testing/verbs.hpp"
#include "host/testing/suite_run.hpp"
#include "net/recording/recorder.hpp"
#include "os/text_file.hpp"

namespace huefax::cli {
namespace {

Status check_script_recording(const std::string& path, bool on_pipe) {
  const Result<net::RecordingFormat> format = net::recording_format_of(path);
  if (format && on_pipe != (*format == net::RecordingFormat::wav)) {
    return Error{ErrorKind::invalid_argument,
                 "--record needs a .wav for a command on a pipe, and a .pcap for any other terminal"};
  }
  return format ? os::check_writable(path) : format.error();
}

}  // namespace

void add_against_flags(const Flags& flags, Options& options) {
  const Flags other = flags.under("Another terminal");
  add_peer_flag(other, options, "--against", options.testing.against,
                "Play against this address or command, in place of Huefax");
  other.text("--record", "FILE", options.recording,
             "Record the call: as .wav on a pipe, and otherwise as .pcap");
  add_peer_line_flags(other, options);
  other.only_if([&options] { return !options.testing.against.empty(); }, "--against");
  flags.check([&options]() -> Status {
    if (!options.testing.against.empty() && (!options.inputs.empty() || !options.output.empty())) {
      return Error{ErrorKind::invalid_argument,
                   "FILE and --output are for Huefax's own terminal: give those of another in its command"};
    }
    return {};
  });
}

Result<ExitStatus> run_script_against(const sim::Script& script, const Options& options) {
  const Result<host::TerminalUnderTest> terminal =
      terminal_under_test(options.testing.against, script.role, options);
  Status ready = terminal ? analysis::check_reports(options.reports) : terminal.error();
  ready = ready && !options.recording.empty() ? check_script_recording(options.recording, terminal->on_pipe())
                                              : ready;
  if (!ready) {
    return ready.error();
  }
  const host::OrphanReaper reaper;
  const host::CallFolder folder;
  const Result<sim::CaseResult> result = host::play_script(script, *terminal, folder, observe_tests());
  if (!result) {
    return result.error();
  }
  if (options.transcript) {
    std::ranges::for_each(analysis::transcript_lines(result->record), say);
  }
  const bool keeps = !options.recording.empty() && !result->recording.empty();
  for (const Status& written :
       {analysis::write_reports(options.reports, result->record, {}),
        keeps ? host::keep_recording(result->recording, options.recording) : Status()}) {
    if (!written) {
      say("huefax: " + written.error().message);
    }
  }
  const sim::Verdict& verdict = result->verdict;
  if (verdict.kind != sim::Verdict::Kind::passed) {
    std::ranges::for_each(sim::lines_of(result->terminal_said),
                          [](const sim::ScriptLine& line) { say("terminal: " + std::string(line.text)); });
    say(options.script + (verdict.kind == sim::Verdict::Kind::skipped ? ": skipped: " : ": ") +
        verdict.message());
    return ExitStatus::call_failed;
  }
  if (!options.quiet || !verdict.got.empty()) {
    say(options.script + (verdict.got.empty() ? ": every expectation was met"
                                              : ": no expectation failed, but " + verdict.got));
  }
  return ExitStatus::success;
}

}  // namespace huefax::cli
