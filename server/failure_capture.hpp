#pragma once

#include <filesystem>

#include "net/capture.hpp"
#include "net/workers.hpp"

namespace huefax::server {

// Captures each call on its own, out of sight, so that those that fail can be kept.
class FailureCaptures {
 public:
  class File;
  struct Call {
    std::shared_ptr<net::Capture> capture;
    std::shared_ptr<File> file;
  };

  FailureCaptures(net::EventLoop& loop, std::uint64_t least_free)
      : least_free_(least_free), writer_(loop, 1) {}

  Call begin(const std::filesystem::path& path);
  // Moves it to the destination, or with none deletes it. Then `done` hears how that went.
  void finish(Call call, const std::filesystem::path& destination, std::function<void(const Status&)> done);
  std::size_t unfinished() const { return writer_.unfinished(); }

 private:
  std::uint64_t least_free_;
  std::size_t unwritten_octets_ = 0;
  net::Workers writer_;  // one thread, so that a file's parts stay in order
};

}  // namespace huefax::server
