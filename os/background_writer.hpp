#pragma once

#include <functional>
#include <memory>
#include <string>

#include "base/octets.hpp"
#include "base/result.hpp"
#include "base/time.hpp"

namespace huefax::os {

// Writes on a thread of its own, so that a slow disk or a reader that has stopped holds nobody up. Any thread
// may use it.
class BackgroundWriter {
 public:
  using Sink = std::function<Status(OctetView)>;  // it may outlive the writer, if it is stuck

  BackgroundWriter(Sink sink, std::size_t most_waiting_octets);
  ~BackgroundWriter();  // drops what waits
  BackgroundWriter(const BackgroundWriter&) = delete;
  BackgroundWriter& operator=(const BackgroundWriter&) = delete;

  bool write(OctetView octets);  // false if too much is waiting, and then it takes none of them
  // Waits until all is written, or the sink has been stuck for so long. False for the latter.
  bool drain(Duration timeout);
  Status first_error() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace huefax::os
