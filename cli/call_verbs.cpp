#include <fmt/ranges.h>

#include "cli/console.hpp"
#include "cli/file_flags.hpp"
#include "cli/gateway/verb.hpp"
#include "cli/prepared_call.hpp"
#include "cli/settings.hpp"
#include "cli/testing/verbs.hpp"
#include "cli/verbs.hpp"
#include "document/output_name.hpp"
#include "host/audio_pipe.hpp"
#include "host/modem_service.hpp"
#include "host/single_call.hpp"
#include "os/signals.hpp"
#include "os/text_file.hpp"
#include "server/config/config.hpp"
#include "server/server.hpp"
#include "sim/script/frame_call.hpp"

namespace huefax::cli {
namespace {

// From now on a signal asks for a stop.
host::Observer observe_on_console(const Options& options) {
  os::catch_signals();
  host::Observer observer{.warn = say,
                          .stop_requests = os::interruptions,
                          .reload_requests = os::hangups,
                          .lines_dropped = BackgroundLog::lines_dropped};
  if (!options.quiet) {
    observer.inform = say;
  }
  // Even under --quiet, if there is no other way to learn the port.
  if (!options.quiet || !options.service.folder.empty() || options.verb == Verb::serve ||
      options.address.port() == 0) {
    observer.listening = [](std::string_view address) { say("listening on " + std::string(address)); };
  }
  return observer;
}

using CallRunner = std::function<Result<CallRecord>(const PreparedCall&, const host::Observer&)>;

Result<ExitStatus> run_one_call(const Options& options, const CallRunner& run) {
  const Result<PreparedCall> call = prepare_call(options);
  if (!call) {
    return call.error();
  }
  std::optional<Progress> progress(std::in_place, call->files.document.page_count, !options.quiet);
  host::Observer observer = observe_on_console(options);
  observer.watch = [&](const terminal::Station& station, Instant now) { progress->show(station, now); };
  Result<CallRecord> record = run(*call, observer);
  progress.reset();
  if (!record) {
    return record.error();
  }
  return conclude(std::move(*record), *call, options);
}

Result<ExitStatus> status_of(const Result<bool>& went_well) {
  if (!went_well) {
    return went_well.error();
  }
  return *went_well ? ExitStatus::success : ExitStatus::call_failed;
}

Result<ExitStatus> run_service(const Options& options) {
  Result<host::EndSettings> end = end_settings(options);
  const Result<host::LineSettings> line = end ? line_settings(options) : end.error();
  if (!line) {
    return line.error();
  }
  server::Settings settings = options.service;
  settings.writing = write_options(options);
  settings.logs_transcripts = options.transcript;
  return status_of(server::serve(std::move(settings), *line, std::move(*end), observe_on_console(options)));
}

}  // namespace

Result<ExitStatus> run_loopback(Options options) {
  // A received .t43, or its samples, are what crossed the line; so T.43 must cross it.
  const Result<document::OutputFormat> format = document::output_format_of(options.output);
  const bool t43_output = format && *format == document::OutputFormat::t43;
  if ((t43_output || options.files.samples) && !options.terminal.pages.coding) {
    options.terminal.pages.coding = t4::Coding::t43;
  }
  return run_one_call(options, [&](const PreparedCall& call, const host::Observer& observer) {
    return host::run_loopback(loopback_settings(options), call.end, call.files, observer);
  });
}

Result<ExitStatus> run_send_or_receive(const Options& options) {
  const BackgroundLog log;
  if (!options.service.folder.empty()) {
    return run_service(options);
  }
  return run_one_call(options, [&](const PreparedCall& call, const host::Observer& observer) {
    if (options.address.kind == Address::Kind::audio_pipe) {
      return host::run_on_audio_pipe(call.end, call.files, options.recording, observer);
    }
    const Result<host::LineSettings> line = line_settings(options);
    return line ? host::run_single_call(*line, call.end, call.files, observer) : line.error();
  });
}

Result<ExitStatus> run_serve(const Options& options) {
  if (!options.jobs.only_checks) {
    const BackgroundLog log;
    return status_of(server::serve_configuration(options.jobs.config, observe_on_console(options)));
  }
  const Result<server::Config> config = server::read_config(options.jobs.config);
  if (!config) {
    return config.error();
  }
  for (const auto& [name, tenant] : config->tenants) {
    print_line(fmt::format("{}: numbers {}; caller ID {}; may dial {}; folder {}", name,
                           tenant.mailbox.numbers, tenant.caller_id,
                           tenant.patterns.empty() ? std::vector<std::string>{"*"} : tenant.patterns,
                           tenant.mailbox.folder.string()));
  }
  return ExitStatus::success;
}

Result<ExitStatus> run_modem(const Options& options) {
  const BackgroundLog log;
  const Result<host::LineSettings> line = line_settings(options);
  if (!line) {
    return line.error();
  }
  return status_of(host::serve_modem(*line, options.class1.pty, observe_on_console(options)));
}

Result<ExitStatus> run_gateway(const Options& options) {
  const BackgroundLog log;
  return status_of(serve_gateway(options, observe_on_console(options)));
}

Result<ExitStatus> run_script(const Options& options) {
  const Result<std::string> text = os::read_text_file(options.script);
  if (!text) {
    return text.error();
  }
  const Result<sim::Script> script = sim::parse_script(*text);
  if (!script) {
    return script.error().within(options.script);
  }
  if (!options.testing.against.empty()) {
    return run_script_against(*script, options);
  }
  Result<PreparedCall> call = prepare_call(options);
  if (!call) {
    return call.error();
  }
  if (script->document && options.inputs.empty()) {
    call->files.document = sim::pages_of(*script->document);
  }
  std::vector<page::Page> stored;
  terminal::PageStore store = call->files.store();
  if (store || call->files.document.page_count == 0) {
    store = [&stored, write = store](const page::Page& page) {
      Status written = write ? write(page) : Status();
      stored.insert(stored.end(), written ? 1 : 0, page);
      return written;
    };
  }
  call->end.terminal.protocol.role = opposite(script->role);
  const auto terminal = host::make_group3_terminal(call->end, call->files.document, store);
  if (!terminal) {
    return terminal.error();
  }

  const sim::ScriptRun run = sim::run_script(*script, **terminal, {}, {}, &stored);
  conclude(run.record, *call, options);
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
