#pragma once

#include "sim/script/script.hpp"
#include "terminal/terminal.hpp"

namespace huefax::sim {

terminal::Document pages_of(const TestDocument& document);

struct ScriptRun {
  Status verdict;  // the first expectation that was not met, or could not be judged, with its line
  CallRecord record;
};

// Plays the script against the terminal, on the frame-level line. The faults strike what the terminal sends.
// `expect stored` needs the place where the terminal puts its pages.
ScriptRun run_script(const Script& script, terminal::Terminal& terminal, const FaultPlan& faults = {},
                     Duration job_time = {}, const std::vector<page::Page>* stored = nullptr);

}  // namespace huefax::sim
