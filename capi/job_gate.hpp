#pragma once

#include <optional>

#include "base/time.hpp"

namespace huefax::capi {

// Decides when a job may block the thread that drives the line: T.30 is waiting for it, and the line has been
// silent long enough for the end of the last signal to have left the host.
class JobGate {
 public:
  void observe(Instant now, bool awaited, bool silent);

  // `step` is the time that is about to pass.
  bool is_open(Instant now, Duration step) const;
  // If nothing changes.
  std::optional<Instant> opens_at() const;

 private:
  std::optional<Instant> awaited_since_;
  std::optional<Instant> silent_since_;
};

}  // namespace huefax::capi
