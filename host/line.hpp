#pragma once

#include <memory>
#include <string>
#include <variant>

#include "host/observer.hpp"
#include "net/serial/class1_line.hpp"
#include "net/sip/settings.hpp"

namespace huefax::host {

struct Group4LineSettings {
  std::optional<std::string> listen_on;  // HOST:PORT; none for a line that only calls
  Duration connect_timeout{};
};

struct LineSettings {
  std::variant<net::SipSettings, Group4LineSettings, net::Class1LineSettings> kind;
  std::string destination;  // of a call that we make
  net::AllowedSources allowed;
  std::string recording;  // a .pcap, or on SIP a .wav; empty for none

  bool takes_many_calls = false;  // so a restart adds to the recording
  std::size_t most_connections = 256;

  Transport first_transport() const;
  // A call that is not from a network passes.
  bool allows(const net::IncomingCall& call) const;
};

// It narrows the protocol's modems to those that the line has for sending, or for receiving.
Result<std::unique_ptr<net::Line>> open_line(net::EventLoop& loop, const LineSettings& settings,
                                             t30::Settings& protocol, bool sends, const Observer& observer);

}  // namespace huefax::host
