#pragma once

#include <memory>
#include <string>

#include "host/observer.hpp"
#include "net/capture.hpp"
#include "net/recording/recorder.hpp"

namespace huefax::host {

// Each is null if the path is empty.
Result<std::unique_ptr<net::Recorder>> open_recorder(const std::string& path, net::CaptureFileUse use = {});
Result<std::shared_ptr<net::Capture>> open_capture(const std::string& path, net::CaptureFileUse use = {});

// The pages have gone by now, so a recording that failed is only told, and noted in the record.
void finish_recording(net::Recorder* recorder, CallRecord& record, const Observer& observer);

}  // namespace huefax::host
