#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "base/octets.hpp"
#include "t38/settings.hpp"

// The UDPTL datagram (T.38 9.1, Annex A and Annex C).
namespace huefax::t38 {

// Its views are of the octets that it was read from, or is to be written from.
struct Datagram {
  std::uint16_t sequence = 0;
  OctetView primary;
  std::optional<std::size_t> fec_span;  // with FEC: the packets in each message
  std::vector<OctetView> recovery;      // the FEC messages; or else the packets before, newest first
};

Octets write_datagram(const Datagram& datagram);
std::optional<Datagram> read_datagram(OctetView octets);

// Whether a datagram is well-formed UDPTL to its last octet, as leftover RTP all but never is.
bool is_udptl(OctetView datagram);

// Annex C.2: the shorter is taken to end in zeros.
void add_to_parity(Octets& parity, OctetView packet);

// Numbers packets, and adds as much for recovery as the datagram limit leaves room for.
class UdptlWriter {
 public:
  struct Written {
    Octets datagram;
    std::size_t copies = 0;  // of earlier packets, whole
  };
  Written write(Octets packet, Recovery recovery, std::size_t depth, std::size_t limit);

  // The largest packet that leaves room in every datagram for recovery of this depth.
  static std::size_t packet_room(Recovery recovery, std::size_t depth, std::size_t limit);

 private:
  std::uint16_t sequence_ = 0;
  std::deque<Octets> earlier_;  // newest first
};

}  // namespace huefax::t38
