#pragma once

#include "t38/udptl.hpp"

namespace huefax::capi {

// A bare packet from a host that has its own UDPTL. One that is too long gives an empty datagram, which is
// counted as malformed.
inline Octets datagram_of_ifp(OctetView packet, std::uint16_t sequence) {
  constexpr std::size_t longest_ifp = 0x3FFF;  // what UDPTL's length determinant holds without fragments
  return packet.size() <= longest_ifp ? t38::write_datagram({.sequence = sequence, .primary = packet})
                                      : Octets();
}

}  // namespace huefax::capi
