#pragma once

#include "analysis/report/options.hpp"
#include "sim/conformance/suite.hpp"

// What came of a run of conformance cases, for people and for CI.
namespace huefax::analysis {

struct SuiteResults {
  int count(sim::Verdict::Kind kind) const;
  std::string summary() const;  // "120 passed, 2 failed (1 requirement, 1 habit), 9 skipped"

  std::vector<std::pair<std::string, std::string>> terminals;  // each part, and its terminal as it was typed
  std::chrono::sys_seconds started_at;
  double seconds = 0;
  std::vector<sim::CaseResult> cases;
};

std::string_view name(sim::Verdict::Kind kind);

bool is_junit_report(const std::string& path);
std::string junit_text(const SuiteResults& results);
std::string json_text(const SuiteResults& results);
// Its links to the recordings start from that folder.
std::string html_text(const SuiteResults& results, const std::filesystem::path& folder);

// Before the run: each name has a known ending, and can be written.
Status check_suite_reports(const Reports& reports);
Status write_suite_reports(const Reports& reports, const SuiteResults& results);  // all that it can

}  // namespace huefax::analysis
