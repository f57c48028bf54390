#pragma once

#include "net/capture.hpp"

namespace huefax::net {

// Where a capture's octets go on disk. Errors name the file.
struct CaptureFile {
  Capture::Sink sink;
  bool has_header = false;
};

Result<CaptureFile> open_capture_file(const std::string& path, bool continued);

// The same sink on a thread of its own. An error shows at a later call, and the last copy waits for the disk.
Capture::Sink in_background(Capture::Sink sink, const std::string& path);

}  // namespace huefax::net
