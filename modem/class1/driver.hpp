#pragma once

#include <memory>
#include <optional>
#include <string>

#include "call/cause.hpp"
#include "modem/class1/settings.hpp"
#include "t30/endpoint.hpp"
#include "t30/rates.hpp"

namespace huefax::modem {

// The host of a Class 1 modem: it sets the modem up, dials and answers, and is the front end of each call.
// Its instants count from when it was made; an endpoint's count from attach().
class Class1Driver {
 public:
  enum class Phase {
    preparing,  // at first, and after each call
    ready,
    connecting,
    connected,  // it waits for attach()
    in_call,
    failed,  // for good
  };

  struct Abilities {
    t30::Modems sending;
    t30::Modems receiving;
  };

  struct Ringing {
    int serial = 0;  // tells one caller from the next
    int rings = 0;
    std::string number;  // if the modem gives it; printable
  };

  explicit Class1Driver(Class1Settings settings);
  ~Class1Driver();
  Class1Driver(const Class1Driver&) = delete;
  Class1Driver& operator=(const Class1Driver&) = delete;

  // After a call of any member, take the output and ask for the deadline.
  void from_modem(Instant now, OctetView octets);
  Octets take_output();
  // XON and XOFF from the modem are flow control while this holds, and data otherwise.
  bool sending_image() const;
  void lose_modem(Instant now, const std::string& why);
  void advance_to(Instant now);  // also whenever the host has changed the endpoint
  std::optional<Instant> deadline() const;

  Phase phase() const;
  const std::optional<Abilities>& abilities() const;
  const std::optional<Ringing>& ringing() const;
  const Outcome& failure() const;  // in Phase::failed

  // One call at a time. If the modem is being prepared, the call waits for that.
  void dial(Instant now, const std::string& number);  // as dial_string() gives it
  void answer(Instant now);
  void attach(Instant now, t30::Endpoint& endpoint);
  void hang_up(Instant now);

  // Once for each call, at its end. By then an attached endpoint has hung up or been told that the line is
  // lost. The cause is `none` if the endpoint's own says all.
  std::optional<Outcome> take_call_end();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace huefax::modem
