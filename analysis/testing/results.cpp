#include "analysis/testing/results.hpp"

#include <fmt/ranges.h>

#include <nlohmann/json.hpp>

#include "analysis/report/files.hpp"
#include "analysis/report/markup.hpp"
#include "analysis/report/record_text.hpp"
#include "base/text.hpp"
#include "os/text_file.hpp"

namespace huefax::analysis {
namespace {

using VerdictKind = sim::Verdict::Kind;

// As the text of an element or an attribute. XML has no place for most control characters.
std::string xml_text(std::string_view text) {
  std::string escaped;
  for (const sim::ScriptLine& line : sim::lines_of(text)) {
    escaped += line.number > 1 ? "\n" : "";
    for (const char octet : printable(line.text, Escaping::code_point, SIZE_MAX)) {
      escaped += std::string_view("<>&\"").find(octet) == std::string_view::npos
                     ? std::string(1, octet)
                     : fmt::format("&#{};", int{octet});
    }
  }
  return escaped;
}

std::string failure_text(const sim::CaseResult& result) {
  const sim::TestCase& test = *result.test;
  return fmt::format("{}\nA {}: {}\nExpected: {}\nGot: {}\nRecording: {}\nRepeat it: {}\n\n{}\n", test.title,
                     test.kind(), test.source, result.verdict.expected, result.verdict.got, result.recording,
                     result.repeat_command, fmt::join(transcript_lines(result.record), "\n"));
}

std::string junit_case(const sim::CaseResult& result) {
  const sim::TestCase& test = *result.test;
  const std::size_t slash = test.name.rfind('/');
  std::string group = test.name.substr(0, slash);
  std::ranges::replace(group, '/', '.');
  std::string xml = fmt::format(R"(<testcase classname="{}" name="{}" time="{:.3f}">)", xml_text(group),
                                xml_text(test.name.substr(slash + 1)), result.seconds);
  if (result.verdict.kind == VerdictKind::failed) {
    xml += fmt::format("<failure type=\"{}\" message=\"{}\">{}</failure><system-err>{}</system-err>",
                       test.kind(), xml_text(result.verdict.message()), xml_text(failure_text(result)),
                       xml_text(result.terminal_said));
  } else if (result.verdict.kind == VerdictKind::skipped) {
    xml += fmt::format(R"(<skipped message="{}"/>)", xml_text(result.verdict.got));
  } else if (!result.verdict.got.empty()) {
    xml += fmt::format("<system-out>{}</system-out>", xml_text(result.verdict.got));
  }
  return xml + "</testcase>\n";
}

nlohmann::ordered_json case_json(const sim::CaseResult& result) {
  const sim::TestCase& test = *result.test;
  nlohmann::ordered_json facts{{"name", test.name},
                               {"title", test.title},
                               {"kind", test.kind()},
                               {"source", test.source},
                               {"tags", test.tags},
                               {"result", name(result.verdict.kind)},
                               {"got", result.verdict.got},
                               {"seconds", std::round(result.seconds * 1000) / 1000},
                               {"line_seconds", record_seconds(result.record.line_time)}};
  if (result.verdict.kind == VerdictKind::failed) {
    facts.update(nlohmann::ordered_json{{"line", result.verdict.line},
                                        {"expected", result.verdict.expected},
                                        {"recording", result.recording},
                                        {"command", result.repeat_command},
                                        {"terminal_said", result.terminal_said},
                                        {"transcript", transcript_lines(result.record)}});
  }
  return facts;
}

}  // namespace

std::string_view name(VerdictKind kind) {
  return kind == VerdictKind::passed ? "passed" : kind == VerdictKind::failed ? "failed" : "skipped";
}

int SuiteResults::count(VerdictKind kind) const {
  return static_cast<int>(
      std::ranges::count(cases, kind, [](const sim::CaseResult& result) { return result.verdict.kind; }));
}

std::string SuiteResults::summary() const {
  const int failed = count(VerdictKind::failed);
  const auto required = std::ranges::count_if(cases, [](const sim::CaseResult& result) {
    return result.verdict.kind == VerdictKind::failed && result.test->required;
  });
  return fmt::format("{} passed, {} failed{}, {} skipped", count(VerdictKind::passed), failed,
                     failed > 0 ? fmt::format(" ({}, {})", counted(required, "requirement"),
                                              counted(failed - required, "habit"))
                                : "",
                     count(VerdictKind::skipped));
}

bool is_junit_report(const std::string& path) {
  std::string ending = std::filesystem::path(path).extension();
  std::ranges::transform(ending, ending.begin(), [](unsigned char letter) { return std::tolower(letter); });
  return ending == ".xml";
}

std::string junit_text(const SuiteResults& results) {
  const std::string totals =
      fmt::format(R"(name="huefax conform" tests="{}" failures="{}" errors="0" skipped="{}" time="{:.3f}")",
                  results.cases.size(), results.count(VerdictKind::failed),
                  results.count(VerdictKind::skipped), results.seconds);
  std::string xml = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {0}>\n<testsuite {0} "
      "timestamp=\"{1}\">\n<properties>",
      totals, record_time(results.started_at));
  for (const auto& [part, typed] : results.terminals) {
    xml += fmt::format(R"(<property name="{}" value="{}"/>)", part, xml_text(typed));
  }
  xml += "</properties>\n";
  for (const sim::CaseResult& result : results.cases) {
    xml += junit_case(result);
  }
  return xml + "</testsuite>\n</testsuites>\n";
}

std::string json_text(const SuiteResults& results) {
  nlohmann::ordered_json tree{{"huefax", HUEFAX_VERSION},
                              {"started_at", record_time(results.started_at)},
                              {"seconds", std::round(results.seconds * 10) / 10},
                              {"passed", results.count(VerdictKind::passed)},
                              {"failed", results.count(VerdictKind::failed)},
                              {"skipped", results.count(VerdictKind::skipped)}};
  for (const auto& [part, typed] : results.terminals) {
    tree["terminals"][part] = typed;
  }
  for (const sim::CaseResult& result : results.cases) {
    tree["cases"].push_back(case_json(result));
  }
  return tree.dump(2, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + "\n";
}

Status check_suite_reports(const Reports& reports) {
  for (const std::string& path : reports.paths) {
    if (!is_junit_report(path) && !is_json_report(path) && !is_html_report(path)) {
      return Error{ErrorKind::invalid_argument, path + ": a report's name must end in .xml, .json or .html"};
    }
    if (Status writable = os::check_writable(path); !writable) {
      return writable;
    }
  }
  return {};
}

Status write_suite_reports(const Reports& reports, const SuiteResults& results) {
  Status first;
  for (const std::string& path : reports.paths) {
    const auto mode = reports.earlier_modes.find(path);
    const Status written = os::write_text_file(
        path,
        is_junit_report(path)  ? junit_text(results)
        : is_json_report(path) ? json_text(results)
                               : html_text(results, std::filesystem::absolute(path).parent_path()),
        mode == reports.earlier_modes.end() ? std::nullopt : std::optional(mode->second));
    first = first ? written : first;
  }
  return first;
}

}  // namespace huefax::analysis
