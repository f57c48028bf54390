#pragma once

#include <cstddef>
#include <optional>

#include "base/octets.hpp"
#include "base/time.hpp"

namespace huefax::t503 {

// One end of a Group 4 call, as the owner of its octet stream sees it.
class Endpoint {
 public:
  virtual ~Endpoint() = default;

  virtual void receive(Instant now, OctetView octets) = 0;  // split anywhere
  // While this is false, leave what arrives on the line. An endpoint that is given much more ends the call.
  virtual bool wants_input() const = 0;
  virtual void lose_line(Instant now) = 0;
  virtual void advance_to(Instant now) = 0;
  virtual std::optional<Instant> deadline() const = 0;  // when to call advance_to next

  // Take only what the line has room for: the endpoint reckons its waits from what has been taken.
  virtual Octets take_output(std::size_t most) = 0;
  virtual bool hung_up() const = 0;  // and all its output has been taken
};

}  // namespace huefax::t503
