#pragma once

#include <memory>
#include <string>
#include <vector>

#include "modem/class1/at_syntax.hpp"
#include "t30/endpoint.hpp"

namespace huefax::modem {

// Each field is shown only if it is not empty.
struct CallerId {
  std::string date;  // MMDD
  std::string time;  // HHMM
  std::string number;
  std::string dialled;
};

// A Class 1 fax modem (T.31), for a host that runs T.30 itself. To a front end it is the endpoint of
// whichever call is connected. It serves call after call, so all of its instants count from when it was made.
class Class1Modem : public t30::Endpoint {
 public:
  // What it asks of the exchange.
  struct Request {
    enum class Kind { dial, answer, hang_up };
    Kind kind = Kind::hang_up;
    std::string number;  // a leading plus, digits, * and #

    bool operator==(const Request&) const = default;
  };

  Class1Modem();
  ~Class1Modem() override;
  Class1Modem(const Class1Modem&) = delete;
  Class1Modem& operator=(const Class1Modem&) = delete;

  // The host's side. Leaving its octets unread while they are not wanted is the flow control.
  void from_host(Instant now, OctetView octets);
  bool wants_input() const;
  Octets take_output();
  void lose_host(Instant now);  // as when DTR drops: it hangs up, and keeps its settings

  // The exchange's side. A dial or an answer is followed by connect() or fail_call().
  std::vector<Request> take_requests();
  bool can_ring() const;
  void start_ringing(Instant now, const CallerId& caller);
  void stop_ringing();
  void connect(Instant now);
  void fail_call(Instant now, AtResult result);

  // After a request to hang up a connected call, the commands end with its HangUp.
  void handle(Instant now, t30::Event event) override;
  void advance_to(Instant now) override;
  std::vector<t30::Command> take_commands() override;
  std::optional<Instant> deadline() const override;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace huefax::modem
