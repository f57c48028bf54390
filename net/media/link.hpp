#pragma once

#include "net/media/ports.hpp"
#include "net/media/rtcp.hpp"

namespace huefax::net {

// The packets of one call, between its sockets and its media: whose are taken, SRTP, RTCP and captures.
class MediaLink {
 public:
  using Buffer = std::array<std::uint32_t, 512>;  // of words, for libsrtp

  // The capture may be null.
  MediaLink(const SipSettings& settings, MediaSockets sockets, std::shared_ptr<Capture> capture);

  int descriptor() const { return sockets_.media.descriptor(); }
  MediaGate& gate() { return gate_; }
  RtcpReporter& reporter() { return reporter_; }
  std::int64_t unauthentic_packets() const { return unauthentic_packets_; }

  void follow(Instant now, const MediaPlan& plan);

  // In clear. One that fails SRTP's check comes out empty.
  std::optional<UdpSocket::Datagram> receive(Buffer& buffer);
  void send_rtp(OctetView packet);
  void send_udptl(OctetView datagram);
  // Takes in the far end's RTCP, and sends ours.
  void exchange_reports(bool last);

 private:
  std::optional<UdpSocket::Datagram> receive(const UdpSocket& socket, SrtpContext::Kind kind, Buffer& buffer);
  bool send(const UdpSocket& socket, SrtpContext::Kind kind, const SocketAddress& destination,
            OctetView packet);
  void capture(const SocketAddress& source, const SocketAddress& destination, OctetView packet) const;

  MediaSockets sockets_;
  std::array<std::shared_ptr<Capture>, 2> captures_;
  MediaGate gate_;
  RtcpReporter reporter_;
  bool may_send_ = false;
  bool encrypted_ = false;
  std::optional<SrtpContext> sending_;
  std::optional<SrtpContext> receiving_;
  std::optional<std::uint16_t> rtcp_port_;
  std::optional<SocketAddress> rtcp_source_;
  std::int64_t unauthentic_packets_ = 0;
};

}  // namespace huefax::net
