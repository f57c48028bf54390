#include "cli/audio_pipe.hpp"
#include "cli/call_ends.hpp"
#include "cli/call_files.hpp"
#include "cli/group4_line.hpp"
#include "cli/loopback_record.hpp"
#include "cli/network_call.hpp"
#include "cli/own_faults.hpp"
#include "cli/recording.hpp"
#include "cli/service.hpp"
#include "cli/signals.hpp"
#include "cli/t38_flags.hpp"
#include "cli/text_file.hpp"
#include "cli/verbs.hpp"
#include "document/output_name.hpp"
#include "net/recording/signal_tap.hpp"
#include "sim/call.hpp"
#include "sim/scripted_peer.hpp"

namespace huefax::cli {
namespace {

using t30::Role;

sim::CallSettings simulated_line(const Options& options, recording::Recorder* recorder) {
  sim::AudioLineSettings audio = options.line;
  if (recorder != nullptr) {
    audio.tap = [recorder](Instant at, Role from, auto block) { recorder->add_audio(at, from, block); };
  }
  if (options.via == Via::audio) {
    return {.line = audio};
  }
  if (options.via == Via::frames) {
    return {.line = sim::FrameLineSettings{audio.delay, sim::packet_loss(audio.loss_percent, audio.seed)}};
  }
  sim::T38LineSettings t38 = t38_line_of(options);
  if (recorder != nullptr) {
    t38.audio_tap = audio.tap;
    t38.tap = [recorder](Instant at, Role from, Octets datagram) {
      recorder->add_datagram(at, from, datagram);
      return std::vector<Octets>{std::move(datagram)};
    };
  }
  return {.line = t38};
}

}  // namespace

Result<ExitStatus> run_loopback(Options options) {
  // A received .t43, or its samples, are what crossed the line; so T.43 must cross it.
  const Result<document::OutputFormat> format = document::output_format_of(options.output);
  const bool t43_output = format && *format == document::OutputFormat::t43;
  if ((t43_output || options.files.samples) && !options.terminal.pages.coding) {
    options.terminal.pages.coding = t4::Coding::t43;
  }
  if (options.via == Via::group4) {
    return run_group4_loopback(options);
  }
  const Result<CallFiles> files = open_files(options);
  if (!files) {
    return files.error();
  }
  auto sender = make_terminal(options, files->settings, options.poll ? Role::answerer : Role::caller,
                              files->document, {});
  auto receiver = make_terminal(options, files->settings, options.poll ? Role::caller : Role::answerer, {},
                                files->store());
  if (!sender || !receiver) {
    return sender ? receiver.error() : sender.error();
  }
  const auto recorder = open_recorder(options);
  if (!recorder) {
    return recorder.error();
  }

  catch_signals();
  std::optional<Progress> progress(std::in_place, **sender, files->document.page_count, !options.quiet);
  sim::CallSettings settings = simulated_line(options, recorder->get());
  settings.watcher = [&](Instant now) {
    progress->show(now);
    if (interruptions() > 0) {
      (*sender)->cancel();
    }
  };
  std::optional<recording::SignalTap> tap;
  if (*recorder && options.via == Via::frames) {
    settings.wrap_answerer = [&](t30::Endpoint& end) -> t30::Endpoint& {
      return tap.emplace(end, Role::answerer, **recorder);
    };
  }
  sim::CallRecords records = options.poll ? sim::run_call(**receiver, **sender, settings)
                                          : sim::run_call(**sender, **receiver, settings);
  progress.reset();
  terminal::CallRecord record =
      end_loopback(std::move(records), options.poll, std::move(*sender), std::move(*receiver));
  finish_recording(recorder->get(), record);
  return conclude(std::move(record), *files, options);
}

Result<ExitStatus> run_send_or_receive(const Options& options) {
  if (!options.service.folder.empty()) {
    return run_service(options);
  }
  if (options.address.kind != Address::Kind::audio_pipe) {
    return run_network_call(options);
  }
  const Result<CallFiles> files = open_files(options);
  if (!files) {
    return files.error();
  }
  const auto terminal =
      make_terminal(options, files->settings, role_of(options), files->document, files->store());
  if (!terminal) {
    return terminal.error();
  }
  if (const Status joined = check_audio_pipe(); !joined) {
    return joined.error();
  }
  const auto recorder = open_recorder(options);
  if (!recorder) {
    return recorder.error();
  }
  catch_signals();
  const std::chrono::sys_seconds started_at = time_of_day();
  if (*recorder) {
    (*recorder)->begin_call(started_at.time_since_epoch());
  }
  Status carried;
  const std::optional<Outcome> fault = fault_in([&] {
    Progress progress(**terminal, files->document.page_count, !options.quiet);
    carried = run_on_audio_pipe(**terminal, progress, role_of(options), recorder->get());
  });
  terminal::CallRecord record = (*terminal)->record(terminal::Transport::audio);
  record.started_at = started_at;
  add_fault(record, carried ? fault : Outcome{Cause::line_lost, carried.error().message}, **terminal);
  finish_recording(recorder->get(), record);
  return conclude(std::move(record), *files, options);
}

Result<ExitStatus> run_script(const Options& options) {
  const Result<std::string> text = read_text_file(options.script);
  if (!text) {
    return text.error();
  }
  const Result<sim::Script> script = sim::parse_script(*text);
  if (!script) {
    return script.error().within(options.script);
  }
  const Result<CallFiles> files = open_files(options);
  if (!files) {
    return files.error();
  }
  terminal::PageStore store = files->store();
  if (!store && options.inputs.empty()) {
    store = [](const terminal::Page&) { return Status(); };
  }
  const auto terminal =
      make_terminal(options, files->settings, script->role == Role::caller ? Role::answerer : Role::caller,
                    files->document, store);
  if (!terminal) {
    return terminal.error();
  }

  const sim::ScriptRun run = sim::run_script(*script, **terminal);
  conclude(run.record, *files, options);
  if (!run.verdict) {
    say(run.verdict.error().within(options.script).message);
    return ExitStatus::call_failed;
  }
  if (!options.quiet) {
    say(options.script + ": every expectation was met");
  }
  return ExitStatus::success;
}

}  // namespace huefax::cli
