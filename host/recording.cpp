#include "host/recording.hpp"

namespace huefax::host {

Result<std::unique_ptr<net::Recorder>> open_recorder(const std::string& path, net::CaptureFileUse use) {
  if (path.empty()) {
    return std::unique_ptr<net::Recorder>();
  }
  return net::Recorder::create(path, use);
}

Result<std::shared_ptr<net::Capture>> open_capture(const std::string& path, net::CaptureFileUse use) {
  if (path.empty()) {
    return std::shared_ptr<net::Capture>();
  }
  Result<std::unique_ptr<net::Capture>> capture = net::Capture::create(path, use);
  if (!capture) {
    return capture.error();
  }
  return std::shared_ptr(std::move(*capture));
}

void finish_recording(net::Recorder* recorder, CallRecord& record, const Observer& observer) {
  if (const Status written = recorder != nullptr ? recorder->flush() : Status(); !written) {
    observer.warn(written.error().message);
    record.log.events.push_back({Instant(record.line_time), "capture_failed", written.error().message});
  }
}

}  // namespace huefax::host
