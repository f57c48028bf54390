#pragma once

#include "base/octets.hpp"

namespace huefax::t38 {

// Whether a datagram is well-formed UDPTL to its last octet, as leftover RTP all but never is.
bool is_udptl(OctetView datagram);

}  // namespace huefax::t38
