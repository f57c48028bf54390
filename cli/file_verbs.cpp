#include "cli/console.hpp"
#include "cli/file_flags.hpp"
#include "cli/page_flags.hpp"
#include "cli/record_text.hpp"
#include "cli/report_files.hpp"
#include "cli/verbs.hpp"
#include "document/convert.hpp"
#include "document/input_file.hpp"
#include "document/inspect.hpp"
#include "document/text.hpp"

namespace huefax::cli {
namespace {

Result<ExitStatus> inspect_record(std::string_view json, const Options& options) {
  const Result<RecordText> words = explain_record(json);
  if (!words) {
    return words.error().within(options.inputs.front());
  }
  Status reported = check_reports(options.reports);
  reported = reported ? write_stored_reports(options.reports, json, options.inputs.front()) : reported;
  if (!reported) {
    return reported.error();
  }
  if (options.files.json) {
    print(json);
    return ExitStatus::success;
  }
  if (!options.reports.paths.empty()) {
    print(harmless(words->verdict) + "\n");
    return ExitStatus::success;
  }
  if (!words->start.empty()) {
    print(harmless(words->start) + "\n");
  }
  for (const std::vector<std::string>& lines : {words->transcript, words->pages, {words->verdict}}) {
    for (const std::string& line : lines) {
      print(harmless(line) + "\n");
    }
  }
  return ExitStatus::success;
}

}  // namespace

Result<ExitStatus> run_convert(const Options& options) {
  const terminal::PageWishes& wishes = options.terminal.pages;
  if (!options.files.fit && wishes.colour != terminal::ColourMode::automatic) {
    return Error{ErrorKind::invalid_argument,
                 "--colour needs --fit; without it, a .pgm or .pbm output drops colour"};
  }
  document::WriteOptions writing = write_options(options);
  writing.tiff_coding = wishes.coding;
  writing.t43 = wishes_t43(wishes.t43) ? std::optional(wishes.t43) : std::nullopt;
  const document::Conversion conversion{.inputs = {options.inputs.begin(), options.inputs.end()},
                                        .output = options.output,
                                        .read = options.reading,
                                        .write = writing,
                                        .fit = options.files.fit ? std::optional(wishes) : std::nullopt};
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
  const Result<Octets> content = document::load_file(path, options.reading.limits);
  if (!content) {
    return content.error();
  }
  // An editor may have put a byte order mark or white space first.
  const std::string_view text = document::as_text(*content);
  if (const std::size_t start = text.find_first_not_of("\xEF\xBB\xBF \t\r\n");
      start != std::string_view::npos && text[start] == '{') {
    return inspect_record(text.substr(start), options);
  }
  if (!options.reports.paths.empty()) {
    return Error{ErrorKind::invalid_argument, path + ": --report needs a call record, and this is not one"};
  }
  const auto inspection = document::inspect(*content, document::input_name(path), options.reading);
  if (!inspection) {
    return inspection.error();
  }
  print(options.files.json ? inspection->json : inspection->text);
  return inspection->breaks_rules ? ExitStatus::bad_input : ExitStatus::success;
}

}  // namespace huefax::cli
