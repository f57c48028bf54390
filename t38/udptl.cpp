#include "t38/udptl.hpp"

#include <algorithm>

#include "t38/per.hpp"

namespace huefax::t38 {
namespace {

// The sequence number, the choice of recovery, and its count. FEC adds its span.
constexpr std::size_t datagram_overhead = 4;
constexpr std::size_t fec_overhead = 2;

std::size_t size_with_length(std::size_t size) { return PerWriter::size_of_length(size) + size; }

}  // namespace

Octets write_datagram(const Datagram& datagram) {
  PerWriter out;
  const auto put = [&out](OctetView octets) {
    out.length(octets.size());
    append(out.aligned(), octets);
  };
  out.number(datagram.sequence, 2);
  put(datagram.primary);
  out.bits(datagram.fec_span ? 1 : 0, 1);
  if (datagram.fec_span) {
    out.length(1);
    out.number(*datagram.fec_span, 1);
  }
  out.length(datagram.recovery.size());
  std::ranges::for_each(datagram.recovery, put);
  return std::move(out.aligned());
}

std::optional<Datagram> read_datagram(OctetView octets) {
  PerReader in(octets);
  Datagram datagram;
  datagram.sequence = static_cast<std::uint16_t>(in.bits(16));
  datagram.primary = in.octets(in.length());
  in.require(!datagram.primary.empty());
  if (in.bits(1) == 1) {
    const OctetView span = in.octets(in.length());
    in.require(!span.empty() && span.size() <= 2);
    datagram.fec_span = read_big_endian(span);
  }
  for (std::size_t left = in.length(); left > 0 && in.sound(); --left) {
    datagram.recovery.push_back(in.octets(in.length()));
  }
  if (!in.sound() || !in.rest().empty()) {
    return std::nullopt;
  }
  return datagram;
}

bool is_udptl(OctetView datagram) { return read_datagram(datagram).has_value(); }

void add_to_parity(Octets& parity, OctetView packet) {
  parity.resize(std::max(parity.size(), packet.size()));
  for (std::size_t at = 0; at < packet.size(); ++at) {
    parity[at] ^= packet[at];
  }
}

UdptlWriter::Written UdptlWriter::write(Octets packet, Recovery recovery, std::size_t depth,
                                        std::size_t limit) {
  Datagram datagram{.sequence = sequence_++, .primary = packet};
  std::size_t size = datagram_overhead + size_with_length(packet.size());
  Octets parity;
  std::size_t covered = 0;
  for (; recovery != Recovery::none && covered < std::min(depth, earlier_.size()); ++covered) {
    const Octets& earlier = earlier_[covered];
    if (size + size_with_length(earlier.size()) + (recovery == Recovery::fec ? fec_overhead : 0) > limit) {
      break;
    }
    if (recovery == Recovery::fec) {
      add_to_parity(parity, earlier);
    } else {
      datagram.recovery.emplace_back(earlier);
      size += size_with_length(earlier.size());
    }
  }
  const std::size_t copies = datagram.recovery.size();
  // One message only, since implementations disagree on the order of several.
  if (recovery == Recovery::fec && covered > 0) {
    datagram.fec_span = covered;
    datagram.recovery.emplace_back(parity);
  }
  Written written{write_datagram(datagram), copies};
  earlier_.push_front(std::move(packet));
  earlier_.resize(std::min<std::size_t>(earlier_.size(), deepest_recovery));
  return written;
}

std::size_t UdptlWriter::packet_room(Recovery recovery, std::size_t depth, std::size_t limit) {
  const std::size_t room = limit - datagram_overhead;
  std::size_t share = room;
  if (depth > 0 && recovery != Recovery::none) {
    share = recovery == Recovery::fec ? (room - fec_overhead) / 2 : room / (1 + depth);
  }
  return share - PerWriter::size_of_length(share);
}

}  // namespace huefax::t38
