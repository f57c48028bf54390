#pragma once

#include <deque>
#include <map>
#include <optional>

#include "net/address.hpp"

namespace huefax::analysis {

// A UDP datagram or a TCP segment.
struct Payload {
  net::SocketAddress source;
  net::SocketAddress destination;
  bool tcp = false;
  OctetView octets;
};

// Finds the payloads in IPv4 and IPv6 packets, and joins fragments. Checksums are not checked, since a
// capture at the sender often has none yet.
class IpDecoder {
 public:
  // The octets of these are good until the next call.
  std::optional<Payload> decode_ip(OctetView packet);
  // What follows an EtherType: IP, or VLAN tags, MPLS labels or a PPPoE session around it.
  std::optional<Payload> decode_typed(std::uint32_t ether_type, OctetView packet);

 private:
  struct Hosts {
    OctetView source;
    OctetView destination;
  };
  struct Fragment {
    std::uint32_t identification = 0;
    std::size_t offset = 0;
    bool more = false;
  };
  struct Reassembly {
    Octets key;
    std::map<std::size_t, Octets> pieces;
    std::optional<std::size_t> size;
  };

  std::optional<Payload> decode_ipv4(OctetView packet);
  std::optional<Payload> decode_ipv6(OctetView packet);
  std::optional<Payload> decode_unit(Hosts hosts, std::uint8_t protocol, Fragment fragment, OctetView unit);
  bool reassemble(Hosts hosts, Fragment fragment, OctetView piece);

  std::deque<Reassembly> reassemblies_;
  Octets whole_;
};

}  // namespace huefax::analysis
