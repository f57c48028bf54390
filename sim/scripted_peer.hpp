#pragma once

#include "sim/script.hpp"
#include "terminal/terminal.hpp"

namespace huefax::sim {

// The page that a script's `page NUMBER rows ROWS` sends: bars that differ from page to page and row to row.
page::Page test_page(int number, std::uint32_t rows, std::uint32_t width = 1728);

struct ScriptRun {
  Status verdict;  // the first expectation that was not met, with its line
  CallRecord record;
};

// Plays the script against the terminal, on the frame-level line. The faults strike what the terminal sends.
ScriptRun run_script(const Script& script, terminal::Terminal& terminal, const FaultPlan& faults = {},
                     Duration job_time = {});

}  // namespace huefax::sim
