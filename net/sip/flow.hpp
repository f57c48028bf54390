#pragma once

#include <cstdint>
#include <string>

#include "net/address.hpp"
#include "net/sip/address.hpp"

namespace huefax::net {

using SipConnectionId = std::uint64_t;  // 0 for none

// Where a message came from, or goes to.
struct SipFlow {
  SipTransport transport = SipTransport::udp;
  SocketAddress peer;
  std::string name;                // that the peer's certificate must hold, if we connect
  SipConnectionId connection = 0;  // to use while it lasts

  bool same_server(const SipFlow& other) const { return transport == other.transport && peer == other.peer; }
};

}  // namespace huefax::net
