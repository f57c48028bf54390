#pragma once

#include "modem/v34/control/receiver.hpp"
#include "modem/v34/transmitter.hpp"

namespace huefax::modem::v34 {

// What the procedures of one modem share.
struct Station {
  Station(Role own_role, bool is_source, const t30::V34Options& chosen, std::vector<t30::Event>& reports)
      : role(own_role),
        source(is_source),
        options(chosen),
        events(reports),
        transmitter(own_role),
        receiver(opposite(own_role)) {}

  void sent(std::string name, std::string detail = "") {
    events.emplace_back(t30::ModemReport{t30::ModemReport::Kind::sent, std::move(name), std::move(detail)});
  }
  void heard(std::string name, std::string detail = "") {
    events.emplace_back(t30::ModemReport{t30::ModemReport::Kind::heard, std::move(name), std::move(detail)});
  }
  void note(std::string name, std::string detail) {
    events.emplace_back(t30::ModemReport{t30::ModemReport::Kind::noted, std::move(name), std::move(detail)});
  }

  Role role;
  bool source;  // or else the recipient
  t30::V34Options options;
  std::vector<t30::Event>& events;
  Transmitter transmitter;
  ControlReceiver receiver;
  SampleCount now{};  // by what has been received
};

}  // namespace huefax::modem::v34
