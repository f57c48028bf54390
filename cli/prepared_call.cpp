#include "cli/prepared_call.hpp"

#include "analysis/report/files.hpp"
#include "analysis/report/record_text.hpp"
#include "cli/console.hpp"
#include "cli/settings.hpp"
#include "host/own_faults.hpp"

namespace huefax::cli {
namespace {

void tell_user(const CallRecord& record, const host::CallFiles& files, const Options& options) {
  if (options.transcript) {
    std::ranges::for_each(analysis::transcript_lines(record), say);
  }
  if (!options.quiet) {
    std::ranges::for_each(analysis::page_lines(record), say);
    std::ranges::for_each(files.writer ? files.writer->take_notes() : document::Notes(), say);
  }
  if (!options.quiet || record.result() != CallResult::ok) {
    say(analysis::verdict_line(record));
  }
}

}  // namespace

Result<PreparedCall> prepare_call(const Options& options) {
  if (const Status writable = analysis::check_reports(options.reports); !writable) {
    return writable.error();
  }
  if (options.address.kind == Address::Kind::audio_pipe && std::ranges::count(options.inputs, "-") > 0) {
    return Error{ErrorKind::invalid_argument, "standard input cannot hold both the document and audio:-"};
  }
  Result<host::CallFiles> files = host::open_files(file_settings(options), options.terminal, {.warn = say});
  if (!files) {
    return files.error();
  }
  Result<host::EndSettings> end = end_settings(options);
  if (!end) {
    return end.error();
  }
  PreparedCall call{std::move(*files), std::move(*end)};
  if (analysis::wants_html(options.reports)) {
    call.thumbnails = std::make_shared<analysis::Thumbnails>();
    call.files.watch_stored = [pictures = call.thumbnails](const page::Page& page) {
      pictures->add_next(page);
    };
  }
  return call;
}

ExitStatus conclude(CallRecord record, const PreparedCall& call, const Options& options) {
  const std::vector<std::filesystem::path> written = call.files.finish(record);
  // The pages have gone or come whatever becomes of the report, and a status of 1 would have them sent again.
  try {
    const Status reported = analysis::write_reports(
        options.reports, record, call.thumbnails ? *call.thumbnails : analysis::Thumbnails(),
        call.files.document,
        options.inputs.empty() ? std::vector<std::string>(written.begin(), written.end()) : options.inputs);
    tell_user(record, call.files, options);
    for (const std::filesystem::path& path : options.quiet ? decltype(written)() : written) {
      say("wrote " + path.string());
    }
    if (!reported) {
      say("huefax: " + reported.error().message);
    }
  } catch (...) {
    say(own_fault("huefax: the call could not be reported").message);
  }
  return record.result() == CallResult::ok ? ExitStatus::success : ExitStatus::call_failed;
}

ExitStatus conclude_fault(Outcome fault, Options options) {
  constexpr EnumSet<Verb> without_record{Verb::convert, Verb::inspect, Verb::modem,
                                         Verb::gateway, Verb::serve,   Verb::jobs,
                                         Verb::conform, Verb::line,    Verb::vectors};
  const bool makes_one_call = !without_record.has(options.verb) && options.service.folder.empty();
  if (!makes_one_call) {
    say("huefax: " + fault.message);
    return ExitStatus::call_failed;
  }
  if (!analysis::check_reports(options.reports)) {
    options.reports = {};
  }
  CallRecord record = host::record_of_unmade_call(std::move(fault), basic_end_settings(options),
                                                  first_transport(options), !options.inputs.empty());
  if (options.verb != Verb::send && options.verb != Verb::receive) {
    record.role.reset();
    record.started_at.reset();
  }
  return conclude(std::move(record), {}, options);
}

}  // namespace huefax::cli
