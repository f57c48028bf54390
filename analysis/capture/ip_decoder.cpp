#include "analysis/capture/ip_decoder.hpp"

#include <algorithm>
#include <cstring>

namespace huefax::analysis {
namespace {

constexpr std::size_t most_reassemblies = 32;
constexpr std::size_t most_fragments = 64;
constexpr std::size_t longest_unit = 65535;

std::uint32_t word_at(OctetView octets, std::size_t at) { return read_big_endian(octets.subspan(at, 2)); }

net::SocketAddress address_of(OctetView host, std::uint32_t port) {
  sockaddr_in6 six{.sin6_family = AF_INET6};
  constexpr std::size_t ipv4_size = 4;
  if (host.size() == ipv4_size) {  // RFC 4291 2.5.5.2
    six.sin6_addr.s6_addr[10] = six.sin6_addr.s6_addr[11] = 0xFF;
  }
  std::memcpy(&six.sin6_addr.s6_addr[sizeof six.sin6_addr - host.size()], host.data(), host.size());
  return net::SocketAddress::from_system(reinterpret_cast<const sockaddr*>(&six))
      .value_or(net::SocketAddress())
      .with_port(static_cast<std::uint16_t>(port));
}

}  // namespace

std::optional<Payload> IpDecoder::decode_typed(std::uint32_t ether_type, OctetView packet) {
  constexpr std::size_t tag_size = 4;
  while ((ether_type == 0x8100 || ether_type == 0x88A8 || ether_type == 0x9100) &&
         packet.size() >= tag_size) {
    ether_type = word_at(packet, 2);
    packet = packet.subspan(tag_size);
  }
  switch (ether_type) {
    case 0x0800:
    case 0x86DD:
      return decode_ip(packet);
    case 0x8847:  // MPLS, to the label that is marked as the last (RFC 3032 2.1)
      for (bool last = false; !last && packet.size() >= tag_size; packet = packet.subspan(tag_size)) {
        last = (packet[2] & 1) != 0;
      }
      return decode_ip(packet);
    case 0x8864: {  // RFC 2516 4, then PPP's protocol field
      constexpr std::size_t pppoe_size = 8;
      const bool ip =
          packet.size() > pppoe_size && (word_at(packet, 6) == 0x21 || word_at(packet, 6) == 0x57);
      return ip ? decode_ip(packet.subspan(pppoe_size)) : std::nullopt;
    }
    default:
      return std::nullopt;
  }
}

std::optional<Payload> IpDecoder::decode_ip(OctetView packet) {
  const int version = packet.empty() ? 0 : packet[0] >> 4;
  return version == 4 ? decode_ipv4(packet) : version == 6 ? decode_ipv6(packet) : std::nullopt;
}

// RFC 791 3.1.
std::optional<Payload> IpDecoder::decode_ipv4(OctetView packet) {
  constexpr std::size_t least_header = 20;
  if (packet.size() < least_header) {
    return std::nullopt;
  }
  const std::size_t header = 4 * (packet[0] & 0x0FU);
  const std::size_t length = word_at(packet, 2);
  if (header < least_header || length < header || length > packet.size()) {
    return std::nullopt;
  }
  const std::uint32_t place = word_at(packet, 6);
  return decode_unit({packet.subspan(12, 4), packet.subspan(16, 4)}, packet[9],
                     {word_at(packet, 4), 8 * (place & 0x1FFFU), (place & 0x2000) != 0},
                     packet.subspan(header, length - header));
}

// RFC 8200 3 and 4.
std::optional<Payload> IpDecoder::decode_ipv6(OctetView packet) {
  constexpr std::size_t header = 40;
  constexpr std::size_t extension_unit = 8;
  if (packet.size() < header || word_at(packet, 4) > packet.size() - header) {
    return std::nullopt;
  }
  OctetView unit = packet.subspan(header, word_at(packet, 4));
  std::uint8_t next = packet[6];
  Fragment fragment;
  while (next == IPPROTO_HOPOPTS || next == IPPROTO_ROUTING || next == IPPROTO_DSTOPTS ||
         next == IPPROTO_FRAGMENT) {
    if (unit.size() < extension_unit) {
      return std::nullopt;
    }
    std::size_t size = extension_unit * (1 + unit[1]);
    if (next == IPPROTO_FRAGMENT) {
      size = extension_unit;
      fragment = {read_big_endian(unit.subspan(4, 4)), word_at(unit, 2) & 0xFFF8U, (unit[3] & 1) != 0};
    }
    next = unit[0];
    unit = unit.subspan(std::min(size, unit.size()));
  }
  return decode_unit({packet.subspan(8, 16), packet.subspan(24, 16)}, next, fragment, unit);
}

std::optional<Payload> IpDecoder::decode_unit(Hosts hosts, std::uint8_t protocol, Fragment fragment,
                                              OctetView unit) {
  constexpr std::size_t udp_header = 8;
  constexpr std::size_t tcp_header = 20;
  const bool tcp = protocol == IPPROTO_TCP;
  if (!tcp && protocol != IPPROTO_UDP) {
    return std::nullopt;
  }
  if (fragment.more || fragment.offset > 0) {
    if (!reassemble(hosts, fragment, unit)) {
      return std::nullopt;
    }
    unit = whole_;
  }
  if (unit.size() < (tcp ? tcp_header : udp_header)) {
    return std::nullopt;
  }
  const std::size_t start = tcp ? 4 * static_cast<std::size_t>(unit[12] >> 4) : udp_header;
  const std::size_t end = tcp ? unit.size() : word_at(unit, 4);
  if (start > end || end > unit.size()) {
    return std::nullopt;
  }
  return Payload{.source = address_of(hosts.source, word_at(unit, 0)),
                 .destination = address_of(hosts.destination, word_at(unit, 2)),
                 .tcp = tcp,
                 .octets = unit.subspan(start, end - start)};
}

// True if this piece completes its unit, which is then in `whole_`.
bool IpDecoder::reassemble(Hosts hosts, Fragment fragment, OctetView piece) {
  Octets key(hosts.source.begin(), hosts.source.end());
  append(key, hosts.destination);
  append_big_endian(key, fragment.identification, 4);
  if (std::ranges::find(reassemblies_, key, &Reassembly::key) == reassemblies_.end()) {
    reassemblies_.resize(std::min(reassemblies_.size(), most_reassemblies - 1));
    reassemblies_.push_front({.key = key});
  }
  const auto held = std::ranges::find(reassemblies_, key, &Reassembly::key);
  if (fragment.offset + piece.size() > longest_unit || held->pieces.size() == most_fragments) {
    reassemblies_.erase(held);
    return false;
  }
  held->pieces[fragment.offset].assign(piece.begin(), piece.end());
  if (!fragment.more) {
    held->size = fragment.offset + piece.size();
  }
  whole_.clear();
  for (const auto& [offset, octets] : held->pieces) {
    if (offset != whole_.size()) {
      return false;
    }
    append(whole_, octets);
  }
  const bool complete = whole_.size() == held->size;
  if (complete) {
    reassemblies_.erase(held);
  }
  return complete;
}

}  // namespace huefax::analysis
