#include <strings.h>

#include "cli/audio_pipe.hpp"
#include "cli/call_ends.hpp"
#include "cli/record_text.hpp"
#include "cli/signals.hpp"
#include "cli/text_file.hpp"
#include "cli/verbs.hpp"
#include "document/output_name.hpp"
#include "sim/call.hpp"
#include "sim/scripted_peer.hpp"

namespace huefax::cli {
namespace {

using t30::Role;
using terminal::CallRecord;
using terminal::Terminal;

// What a call reads and writes. Each part is there if the command line names it.
struct CallFiles {
  terminal::Document document;
  std::unique_ptr<document::Writer> writer;
  terminal::Settings settings;  // with the password from its file

  terminal::PageStore store() const {
    return writer ? [output = writer.get()](const terminal::Page& page) { return output->add(page); }
                  : terminal::PageStore();
  }
};

Result<CallFiles> open_files(const Options& options) {
  if (!options.report.empty()) {
    if (strcasecmp(std::filesystem::path(options.report).extension().c_str(), ".json") != 0) {
      return Error{ErrorKind::invalid_argument, options.report + ": a report's name must end in .json"};
    }
    if (const Status writable = check_writable(options.report); !writable) {
      return writable.error();
    }
  }
  Result<terminal::Document> document = open_document(options);
  if (!document) {
    return document.error();
  }
  CallFiles files{.document = std::move(*document)};
  if (!options.output.empty()) {
    const int pages = files.document.page_count - options.terminal.first_page + 1;
    auto writer = open_output(options, options.verb == Verb::loopback ? std::optional(pages) : std::nullopt);
    if (!writer) {
      return writer.error();
    }
    files.writer = std::move(*writer);
  }
  Result<terminal::Settings> settings = terminal_settings(options);
  if (!settings) {
    return settings.error();
  }
  files.settings = std::move(*settings);
  return files;
}

Result<std::unique_ptr<Terminal>> make_terminal(const Options& options, terminal::Settings settings,
                                                Role role, terminal::Document document,
                                                terminal::PageStore store) {
  settings.protocol.role = role;
  if (store) {
    limit_offer(options, settings.protocol);
  }
  if (document.page_count == 0) {
    settings.first_page = 1;
  }
  return Terminal::create(std::move(settings), std::move(document), std::move(store));
}

// Completes the output, writes the report and tells the user.
ExitStatus conclude(CallRecord record, const CallFiles& files, const Options& options) {
  std::vector<std::filesystem::path> written;
  if (files.writer) {
    if (auto finished = files.writer->finish(); finished) {
      written = std::move(*finished);
    } else {
      record.outcome = {Cause::storage_failed, finished.error().message};
    }
  }
  const std::string json = terminal::to_json(record);
  const Status reported = options.report.empty() ? Status() : write_text_file(options.report, json);
  const bool ok = record.result() == terminal::CallResult::ok;

  const RecordText words = *explain_record(json);
  if (options.transcript) {
    std::ranges::for_each(words.transcript, say);
  }
  if (!options.quiet) {
    std::ranges::for_each(words.pages, say);
    std::ranges::for_each(files.writer ? files.writer->take_notes() : document::Notes(), say);
    for (const t30::CallEvent& event : record.log.events) {
      if (event.name == "address_not_sent") {
        say("warning: " + event.detail);
        break;
      }
    }
  }
  if (!options.quiet || !ok) {
    say(words.verdict);
  }
  for (const std::filesystem::path& path : options.quiet ? decltype(written)() : written) {
    say("wrote " + path.string());
  }
  // The pages have gone or come whatever becomes of the report, and a status of 1 would have them sent again.
  if (!reported) {
    say("huefax: " + reported.error().message);
  }
  return ok ? ExitStatus::success : ExitStatus::call_failed;
}

sim::CallSettings simulated_line(const Options& options) {
  if (!options.via_frames) {
    return {.line = options.line};
  }
  return {.line = sim::FrameLineSettings{options.line.delay,
                                         sim::packet_loss(options.line.loss_percent, options.line.seed)}};
}

}  // namespace

Result<ExitStatus> run_loopback(Options options) {
  // A received .t43, or its samples, are what crossed the line; so T.43 must cross it.
  const Result<document::OutputFormat> format = document::output_format_of(options.output);
  const bool t43_output = format && *format == document::OutputFormat::t43;
  if ((t43_output || options.samples) && !options.terminal.pages.coding) {
    options.terminal.pages.coding = t4::Coding::t43;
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
  sim::CallRecords records;
  {
    Progress progress(**sender, files->document.page_count, !options.quiet);
    sim::CallSettings settings = simulated_line(options);
    settings.watcher = [&](Instant now) {
      progress.show(now);
      if (interruptions() > 0) {
        (*sender)->cancel();
      }
    };
    records = options.poll ? sim::run_call(**receiver, **sender, settings)
                           : sim::run_call(**sender, **receiver, settings);
  }
  return conclude(options.poll ? terminal::merge(records.answerer, records.caller)
                               : terminal::merge(records.caller, records.answerer),
                  *files, options);
}

Result<ExitStatus> run_send_or_receive(const Options& options) {
  const Result<CallFiles> files = open_files(options);
  if (!files) {
    return files.error();
  }
  const Role role = (options.verb == Verb::send) != options.poll ? Role::caller : Role::answerer;
  const auto terminal = make_terminal(options, files->settings, role, files->document, files->store());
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
