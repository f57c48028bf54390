#pragma once

#include "host/end.hpp"
#include "host/files.hpp"

namespace huefax::host {

// Runs a Group 3 call over standard input and output (`audio:-`). The recording's path may be empty.
Result<CallRecord> run_on_audio_pipe(const EndSettings& end, const CallFiles& files,
                                     const std::string& recording, const Observer& observer);

}  // namespace huefax::host
