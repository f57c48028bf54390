#pragma once

#include "modem/class1/driver.hpp"
#include "net/event_loop.hpp"
#include "net/line.hpp"

namespace huefax::net {

struct Class1LineSettings {
  std::string device;
  int baud = 38400;
  int rings = 1;  // before a call is offered
  modem::Class1Settings modem;
};

struct OpenClass1Line {
  std::unique_ptr<Line> line;
  // Nothing if the modem has failed already. The line's calls then end with the cause.
  std::optional<modem::Class1Driver::Abilities> abilities;
};

// A Class 1 modem on a serial port, which carries one call at a time. This waits, for some seconds at most,
// until the modem has said what it can do.
Result<OpenClass1Line> open_class1_line(EventLoop& loop, const Class1LineSettings& settings);

}  // namespace huefax::net
