#pragma once

#include <optional>

#include "base/time.hpp"
#include "net/address.hpp"

namespace huefax::net {

// Whose media is taken, besides that from the very address and port in the far end's SDP.
enum class MediaSource {
  exact,  // nobody's
  latch,  // the first sender on the SDP's host or the SIP peer's, as behind NAT
  any,    // the first sender among the allowed sources
};

// Decides whose packets belong to a call, and where ours go. Once it has heard one sender it takes no other,
// except the signalled one, which always has the last word.
class MediaGate {
 public:
  // The allowed sources must outlive it.
  MediaGate(MediaSource policy, const SocketAddress& sip_peer, const AllowedSources& allowed)
      : policy_(policy), sip_peer_(sip_peer), allowed_(&allowed) {}

  // A new address undoes a latch. The host is the far end's text, and is never looked up.
  void expect(Instant now, std::string_view host, std::uint16_t port);
  // Ask only about packets that are well formed, so that noise cannot take the latch.
  bool admit(Instant now, const SocketAddress& source);

  std::optional<SocketAddress> destination() const;
  bool latched() const { return heard_ && heard_ != signalled_; }

 private:
  MediaSource policy_;
  SocketAddress sip_peer_;
  const AllowedSources* allowed_;
  std::optional<SocketAddress> signalled_;
  std::optional<SocketAddress> heard_;
  std::optional<SocketAddress> former_;  // its last packets may still be on their way
  Instant former_until_;
};

}  // namespace huefax::net
