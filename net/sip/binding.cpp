#include "net/sip/binding.hpp"

#include <fmt/format.h>
#include <ifaddrs.h>

#include "net/sip/transport/locator.hpp"
#include "net/socket.hpp"

namespace huefax::net {
namespace {

// For a line that has no first hop, or one whose name does not resolve yet.
SocketAddress any_local_address(bool ipv6) {
  SocketAddress best = *SocketAddress::parse(ipv6 ? "::1" : "127.0.0.1", 0);
  ifaddrs* list = nullptr;
  for (const ifaddrs* item = getifaddrs(&list) == 0 ? list : nullptr; item != nullptr;
       item = item->ifa_next) {
    const auto address =
        item->ifa_addr == nullptr ? std::nullopt : SocketAddress::from_system(item->ifa_addr);
    if (address && address->is_ipv6() == ipv6 && best.is_loopback() && !address->is_loopback()) {
      best = *address;
    }
  }
  freeifaddrs(list);
  return best;
}

Result<SocketAddress> local_address_for(const SipLookup& lookup) {
  const Result<std::vector<SipFlow>> servers = locate_sip_servers(lookup);
  Result<SocketAddress> local = servers ? local_address_towards(servers->front().peer) : servers.error();
  if (local || os::is_shortage(errno)) {
    return local;
  }
  return any_local_address(lookup.ipv6.value_or(false));
}

}  // namespace

Result<SipBinding> SipBinding::choose(const SipSettings& settings,
                                      const std::optional<SipAddress>& first_hop) {
  SipAddress own = settings.local.value_or(SipAddress{.port = 0});
  if (own.sips || (!own.transport && first_hop && first_hop->transport_or_default() == SipTransport::tls)) {
    own.transport = SipTransport::tls;
  }
  errno = 0;
  const Result<SocketAddress> local =
      settings.local ? resolve(bracketed(own.host), own.port_or_default())
                     : local_address_for({*first_hop, settings.name_server, std::nullopt, own.transport});
  if (!local) {
    return local.error();
  }
  Result<SocketAddress> outward = *local;
  if (local->is_any()) {
    outward = first_hop
                  ? local_address_for({*first_hop, settings.name_server, local->is_ipv6(), own.transport})
                  : any_local_address(local->is_ipv6());
  }
  return SipBinding{own.user, *local, own.transport,
                    outward && outward->is_ipv6() == local->is_ipv6() ? *outward : *local};
}

Status SipBinding::check_reach(const SipAddress& hop) const {
  const SipTransport wanted = hop.transport_or_default();
  const Result<SocketAddress> numeric = SocketAddress::parse(hop.host, 0);
  if (hop.port == 0 || (numeric && (numeric->is_any() || numeric->is_multicast()))) {
    return Error{ErrorKind::invalid_argument, hop.uri() + " is not the address of one peer"};
  }
  if (transport ? wanted != transport : wanted == SipTransport::tls) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("{} needs {}, which {} does not speak", hop.uri(), name(wanted), uri())};
  }
  if (numeric && numeric->is_ipv6() != local.is_ipv6()) {
    return Error{ErrorKind::invalid_argument,
                 fmt::format("{} and {} are of different versions of IP", hop.uri(), uri())};
  }
  return {};
}

std::string SipBinding::uri() const {
  return SipAddress{
      .sips = transport == SipTransport::tls, .user = user, .host = local.host(), .port = local.port()}
      .uri();
}

}  // namespace huefax::net
