#pragma once

#include <vector>

#include "net/sip/flow.hpp"

namespace huefax::net {

struct SipLookup {
  SipAddress hop;
  std::optional<SocketAddress> name_server;  // of IPv4; none for the system's
  std::optional<bool> ipv6;                  // none for IPv4 if there is any, and else IPv6
  std::optional<SipTransport> transport;     // for a hop that names none; none for UDP and then TCP
};

// The servers to try, in order (RFC 3263 4.2, without NAPTR). For a name it waits, for /etc/hosts and then
// DNS.
Result<std::vector<SipFlow>> locate_sip_servers(const SipLookup& lookup);

}  // namespace huefax::net
