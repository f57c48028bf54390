#pragma once

#include <functional>
#include <optional>

#include "host/end.hpp"

// An exception or a shortage at this end still leaves a record, with a cause that does not blame the far end.
namespace huefax::host {

// Runs a call, and gives what it threw.
std::optional<Outcome> fault_in(const std::function<void()>& call);

// A call that was complete stays so, or its fax would be sent again.
void add_fault(CallRecord& record, const std::optional<Outcome>& fault, const terminal::Station& station);

CallRecord record_of_unmade_call(Outcome fault, const EndSettings& end, Transport transport, bool sends);

}  // namespace huefax::host
