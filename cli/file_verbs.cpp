#include "analysis/report/files.hpp"
#include "analysis/report/record_text.hpp"
#include "base/text.hpp"
#include "cli/console.hpp"
#include "cli/file_flags.hpp"
#include "cli/page_flags.hpp"
#include "cli/verbs.hpp"
#include "document/convert.hpp"
#include "document/inspect/inspect.hpp"
#include "os/input_file.hpp"

namespace huefax::cli {
namespace {

Result<ExitStatus> inspect_record(std::string_view json, const Options& options) {
  const Result<CallRecord> record = read_record(json);
  if (!record) {
    return record.error().within(options.inputs.front());
  }
  Status reported = analysis::check_reports(options.reports);
  reported = reported ? analysis::write_stored_reports(options.reports, *record, json, options.inputs.front())
                      : reported;
  if (!reported) {
    return reported.error();
  }
  if (options.files.json) {
    print(json);
    return ExitStatus::success;
  }
  if (options.reports.paths.empty()) {
    if (record->started_at) {
      print_line("started at " + record_time(*record->started_at));
    }
    std::ranges::for_each(analysis::transcript_lines(*record), print_line);
    std::ranges::for_each(analysis::page_lines(*record), print_line);
  }
  print_line(analysis::verdict_line(*record));
  return ExitStatus::success;
}

}  // namespace

Result<ExitStatus> run_convert(const Options& options) {
  const page::PageOptions& page_options = options.terminal.pages;
  if (!options.files.fit && page_options.colour != page::ColourMode::automatic) {
    return Error{ErrorKind::invalid_argument,
                 "--colour needs --fit; without it, a .pgm or .pbm output drops colour"};
  }
  document::WriteOptions writing = write_options(options);
  writing.tiff_coding = page_options.coding;
  writing.t43 = asks_for_t43(page_options.t43) ? std::optional(page_options.t43) : std::nullopt;
  const document::Conversion conversion{
      .inputs = {options.inputs.begin(), options.inputs.end()},
      .output = options.output,
      .read = options.reading,
      .write = writing,
      .fit = options.files.fit ? std::optional(page_options) : std::nullopt};
  const Result<document::Converted> converted = document::convert(conversion);
  if (!converted) {
    return converted.error();
  }
  if (!options.quiet) {
    std::ranges::for_each(converted->notes, say);
    for (const std::filesystem::path& path : converted->files) {
      say("wrote " + path.string());
    }
  }
  return ExitStatus::success;
}

Result<ExitStatus> run_inspect(const Options& options) {
  const std::string& path = options.inputs.front();
  const Result<Octets> content = os::load_file(path, options.reading.limits);
  if (!content) {
    return content.error();
  }
  // An editor may have put a byte order mark or white space first.
  const std::string_view text = as_text(*content);
  if (const std::size_t start = text.find_first_not_of("\xEF\xBB\xBF \t\r\n");
      start != std::string_view::npos && text[start] == '{') {
    return inspect_record(text.substr(start), options);
  }
  if (!options.reports.paths.empty()) {
    return Error{ErrorKind::invalid_argument, path + ": --report needs a call record, and this is not one"};
  }
  const auto inspection = document::inspect(*content, os::input_name(path), options.reading);
  if (!inspection) {
    return inspection.error();
  }
  print(options.files.json ? inspection->json : inspection->text);
  return inspection->breaks_rules ? ExitStatus::bad_input : ExitStatus::success;
}

}  // namespace huefax::cli
