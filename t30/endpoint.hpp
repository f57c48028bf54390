#pragma once

#include <optional>
#include <vector>

#include "t30/signals.hpp"

namespace huefax::t30 {

class LineMeter;

// One end of a call, as a front end sees it: a terminal, or a scripted peer.
class Endpoint {
 public:
  virtual ~Endpoint() = default;

  virtual void handle(Instant now, Event event) = 0;
  virtual void advance_to(Instant now) = 0;  // fires the timers that are due
  virtual std::vector<Command> take_commands() = 0;
  virtual std::optional<Instant> deadline() const = 0;  // when to call advance_to next

  // Where a front end that has samples is to put what it measures, if anywhere. It never changes.
  virtual LineMeter* line_meter() { return nullptr; }
};

}  // namespace huefax::t30
