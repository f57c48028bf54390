#pragma once

#include "net/sip/settings.hpp"

namespace huefax::net {

// What a line binds.
struct SipBinding {
  // It needs our address or the first hop's, and may wait for DNS if either is a name.
  static Result<SipBinding> choose(const SipSettings& settings, const std::optional<SipAddress>& first_hop);

  Status check_reach(const SipAddress& hop) const;
  std::string uri() const;

  std::string user;
  SocketAddress local;
  std::optional<SipTransport> transport;  // none for UDP and TCP
  SocketAddress outward;                  // stands for a wildcard, towards a hop that has only a name
};

}  // namespace huefax::net
