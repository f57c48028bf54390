#pragma once

#include <functional>
#include <optional>

#include "cli/options.hpp"
#include "terminal/station.hpp"

// An exception or a shortage at this end still leaves a record, with a cause that does not blame the far end.
namespace huefax::cli {

// Runs a call, and gives what it threw.
std::optional<Outcome> fault_in(const std::function<void()>& call);

// A call that was complete stays so, or its fax would be sent again.
void add_fault(terminal::CallRecord& record, const std::optional<Outcome>& fault,
               const terminal::Station& station);

terminal::CallRecord record_of_unmade_call(Outcome fault, const Options& options);

// For a fault that has ended a verb. One that makes a call writes its reports.
ExitStatus conclude_fault(Outcome fault, Options options);

}  // namespace huefax::cli
