#pragma once

#include <memory>

#include "cli/options.hpp"
#include "net/recording/recorder.hpp"
#include "terminal/call_record.hpp"

// --record, for each kind of line.
namespace huefax::cli {

// Refuses a format that the line cannot give.
Status check_recording(const Options& options);

// Null without --record.
Result<std::unique_ptr<recording::Recorder>> open_recorder(const Options& options);

// The pages have gone by now, so a recording that failed is only told, and noted in the record.
void finish_recording(recording::Recorder* recorder, terminal::CallRecord& record);

Status record_sip_line(const Options& options, net::SipSettings& settings);

}  // namespace huefax::cli
