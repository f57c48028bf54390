#include "net/media/link.hpp"

#include "net/random.hpp"

namespace huefax::net {
namespace {

constexpr int expedited_forwarding = 46;
constexpr int most_reports_at_once = 64;

}  // namespace

MediaLink::MediaLink(const SipSettings& settings, MediaSockets sockets, std::shared_ptr<Capture> capture)
    : sockets_(std::move(sockets)),
      captures_{settings.capture, std::move(capture)},
      gate_(settings.media_source, {}, settings.allowed),
      reporter_(random_token()) {  // a name that tells nothing of us (RFC 7022)
  sockets_.media.set_dscp(expedited_forwarding);
  sockets_.media.stamp_arrivals();
  if (sockets_.control) {
    sockets_.control->stamp_arrivals();
  }
}

void MediaLink::follow(Instant now, const MediaPlan& plan) {
  gate_.expect(now, plan.host, plan.port);
  may_send_ = plan.may_send;
  rtcp_port_ = plan.rtcp_port;
  encrypted_ = plan.srtp.has_value();
  // A context that began again with an old key would repeat its key stream, and take replays.
  if (plan.srtp && !(sending_ && sending_->has_key_of(plan.srtp->ours))) {
    sending_.emplace(plan.srtp->ours, SrtpContext::Direction::sending);
  }
  if (plan.srtp && !(receiving_ && receiving_->has_key_of(plan.srtp->theirs))) {
    receiving_.emplace(plan.srtp->theirs, SrtpContext::Direction::receiving);
  }
}

std::optional<UdpSocket::Datagram> MediaLink::receive(Buffer& buffer) {
  std::optional<UdpSocket::Datagram> datagram = receive(sockets_.media, SrtpContext::Kind::rtp, buffer);
  unauthentic_packets_ += datagram && encrypted_ && datagram->octets.empty() ? 1 : 0;
  return datagram;
}

std::optional<UdpSocket::Datagram> MediaLink::receive(const UdpSocket& socket, SrtpContext::Kind kind,
                                                      Buffer& buffer) {
  const std::span octets(reinterpret_cast<std::uint8_t*>(buffer.data()), sizeof buffer);
  std::optional<UdpSocket::Datagram> datagram = socket.receive(octets);
  if (datagram && encrypted_) {
    datagram->octets = receiving_->unprotect(kind, octets.first(datagram->octets.size()));
  }
  if (datagram && !datagram->octets.empty()) {
    capture(datagram->source, socket.local_address(), datagram->octets);
  }
  return datagram;
}

void MediaLink::send_rtp(OctetView packet) {
  const std::optional<SocketAddress> destination = gate_.destination();
  if (destination && may_send_ && send(sockets_.media, SrtpContext::Kind::rtp, *destination, packet)) {
    reporter_.count_sent(std::chrono::system_clock::now(), *parse_rtp(packet));
  }
}

void MediaLink::send_udptl(OctetView datagram) {
  const std::optional<SocketAddress> destination = gate_.destination();
  if (destination && may_send_ && sockets_.media.send_to(*destination, datagram)) {
    capture(sockets_.media.local_address(), *destination, datagram);
  }
}

void MediaLink::exchange_reports(bool last) {
  const std::optional<SocketAddress> media = gate_.destination();
  if (!sockets_.control || !media) {
    return;
  }
  Buffer buffer;
  for (int count = 0; count < most_reports_at_once; ++count) {
    const std::optional<UdpSocket::Datagram> datagram =
        receive(*sockets_.control, SrtpContext::Kind::rtcp, buffer);
    if (!datagram) {
      break;
    }
    if (datagram->source.same_host(*media) && reporter_.take(datagram->arrived, datagram->octets)) {
      rtcp_source_ = datagram->source;
    }
  }
  // Behind NAT, only the far end's own reports show where ours can go.
  const std::optional<SocketAddress> destination =
      gate_.latched() ? rtcp_source_ : media->with_port(rtcp_port_.value_or(media->port() + 1));
  if (destination && destination->same_host(*media) && reporter_.has_sent()) {
    send(*sockets_.control, SrtpContext::Kind::rtcp, *destination,
         reporter_.report(std::chrono::system_clock::now(), last));
  }
}

// A datagram that cannot be sent is one more that the network lost.
bool MediaLink::send(const UdpSocket& socket, SrtpContext::Kind kind, const SocketAddress& destination,
                     OctetView packet) {
  const Octets sealed = encrypted_ ? sending_->protect(kind, packet) : Octets();
  const OctetView datagram = encrypted_ ? sealed : packet;
  if (datagram.empty() || !socket.send_to(destination, datagram)) {
    return false;
  }
  capture(socket.local_address(), destination, packet);
  return true;
}

void MediaLink::capture(const SocketAddress& source, const SocketAddress& destination,
                        OctetView packet) const {
  for (const std::shared_ptr<Capture>& each : captures_) {
    if (each) {
      each->add_datagram(std::chrono::system_clock::now(), source, destination, packet);
    }
  }
}

}  // namespace huefax::net
