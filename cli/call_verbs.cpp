#include "cli/audio_pipe.hpp"
#include "cli/call_ends.hpp"
#include "cli/call_files.hpp"
#include "cli/group4_line.hpp"
#include "cli/network_call.hpp"
#include "cli/service.hpp"
#include "cli/signals.hpp"
#include "cli/t38_flags.hpp"
#include "cli/text_file.hpp"
#include "cli/verbs.hpp"
#include "document/output_name.hpp"
#include "sim/call.hpp"
#include "sim/scripted_peer.hpp"

namespace huefax::cli {
namespace {

using t30::Role;

Result<sim::CallRecords> run_simulated_call(terminal::Terminal& caller, terminal::Terminal& answerer,
                                            const Options& options, const sim::Watcher& watcher) {
  if (options.via == Via::t38) {
    return run_t38_call(caller, answerer, options, watcher);
  }
  sim::CallSettings settings{.line = options.line, .watcher = watcher};
  if (options.via == Via::frames) {
    settings.line = sim::FrameLineSettings{options.line.delay,
                                           sim::packet_loss(options.line.loss_percent, options.line.seed)};
  }
  return sim::run_call(caller, answerer, settings);
}

}  // namespace

Result<ExitStatus> run_loopback(Options options) {
  if (!options.recording.empty() && (options.via == Via::audio || options.via == Via::frames)) {
    return Error{ErrorKind::invalid_argument,
                 "--record needs packets: use it with --via t38 or --via group4"};
  }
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
  const auto sender = make_terminal(options, files->settings, options.poll ? Role::answerer : Role::caller,
                                    files->document, {});
  const auto receiver = make_terminal(options, files->settings, options.poll ? Role::caller : Role::answerer,
                                      {}, files->store());
  if (!sender || !receiver) {
    return sender ? receiver.error() : sender.error();
  }

  catch_signals();
  std::optional<Progress> progress(std::in_place, **sender, files->document.page_count, !options.quiet);
  const sim::Watcher watcher = [&](Instant now) {
    progress->show(now);
    if (interruptions() > 0) {
      (*sender)->cancel();
    }
  };
  const auto records = options.poll ? run_simulated_call(**receiver, **sender, options, watcher)
                                    : run_simulated_call(**sender, **receiver, options, watcher);
  progress.reset();
  if (!records) {
    return records.error();
  }
  return conclude(options.poll ? terminal::merge(records->answerer, records->caller)
                               : terminal::merge(records->caller, records->answerer),
                  *files, options);
}

Result<ExitStatus> run_send_or_receive(const Options& options) {
  if (!options.service.folder.empty()) {
    return run_service(options);
  }
  if (options.address.kind != Address::Kind::audio_pipe) {
    return run_network_call(options);
  }
  if (!options.recording.empty()) {
    return Error{ErrorKind::invalid_argument, "--record needs packets, and audio:- has none"};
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
  catch_signals();
  {
    Progress progress(**terminal, files->document.page_count, !options.quiet);
    run_on_audio_pipe(**terminal, progress);
  }
  return conclude((*terminal)->record(terminal::Transport::audio), *files, options);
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
