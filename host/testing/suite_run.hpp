#pragma once

#include "host/testing/scripted_call.hpp"

namespace huefax::host {

struct SuiteSettings {
  std::map<sim::Subject, TerminalUnderTest> terminals;
  int jobs = 1;
  std::filesystem::path recordings;  // the folder for those of failures, which is made when needed
  // These are called one at a time, from any thread.
  std::function<void(const sim::TestCase&)> on_start;
  std::function<void(sim::CaseResult&)> on_result;
};

// Plays the chosen cases, and any that they are given on, which `all` must hold. The results are of the
// chosen, in their order.
Result<std::vector<sim::CaseResult>> run_suite(const std::vector<sim::TestCase>& all,
                                               const std::vector<const sim::TestCase*>& chosen,
                                               const SuiteSettings& settings, const Observer& observer);

// Calls it with each index, on so many threads. It stops at the first error, or when asked to.
Status for_each_call(std::size_t count, int jobs, const Observer& observer,
                     const std::function<Status(std::size_t)>& make_call);

// Only its owner can read the copy.
Status keep_recording(const std::string& from, const std::filesystem::path& to);

}  // namespace huefax::host
