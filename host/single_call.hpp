#pragma once

#include "host/end.hpp"
#include "host/files.hpp"
#include "host/line.hpp"

namespace huefax::host {

// Makes or awaits one call, as the end's role says, on an event loop of its own. An error means that no call
// could begin.
Result<CallRecord> run_single_call(const LineSettings& line, EndSettings end, const CallFiles& files,
                                   const Observer& observer);

}  // namespace huefax::host
