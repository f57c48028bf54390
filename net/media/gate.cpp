#include "net/media/gate.hpp"

#include <utility>

namespace huefax::net {

void MediaGate::expect(Instant now, std::string_view host, std::uint16_t port) {
  // A name, a group, or what from afar can only be a mistake: the SIP peer is the best guess.
  const Result<SocketAddress> written = SocketAddress::parse(host, port);
  const bool usable = written && written->is_ipv6() == sip_peer_.is_ipv6() && !written->is_multicast() &&
                      (!written->is_loopback() || sip_peer_.is_loopback());
  const SocketAddress address = usable ? *written : sip_peer_.with_port(port);
  if (address != signalled_) {
    signalled_ = address;
    former_ = std::exchange(heard_, std::nullopt);
    former_until_ = now + std::chrono::seconds(1);
  }
}

bool MediaGate::admit(Instant now, const SocketAddress& source) {
  if (!signalled_) {
    return false;
  }
  if (source == former_ && source != signalled_ && now < former_until_) {
    return true;
  }
  const bool known_host = source.same_host(*signalled_) || source.same_host(sip_peer_);
  const bool may_latch = policy_ != MediaSource::exact &&
                         (known_host || (policy_ == MediaSource::any && allowed_->allows(source)));
  if (source == signalled_ || (!heard_ && may_latch)) {
    heard_ = source;
  }
  return source == heard_;
}

std::optional<SocketAddress> MediaGate::destination() const {
  if (!signalled_ || signalled_->is_any()) {  // the old way to hold a call (RFC 3264 8.4)
    return std::nullopt;
  }
  return heard_ ? heard_ : signalled_;
}

}  // namespace huefax::net
