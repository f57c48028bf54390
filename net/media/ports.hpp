#pragma once

#include "net/sip/settings.hpp"
#include "net/socket.hpp"

namespace huefax::net {

struct MediaSockets {
  UdpSocket media;                   // for both RTP and T.38, on an even port
  std::optional<UdpSocket> control;  // for RTCP, on the next one, unless that is taken or out of range
};

class MediaPorts {
 public:
  explicit MediaPorts(std::optional<PortRange> range) : range_(range) {}

  Result<MediaSockets> open(const SocketAddress& host);

 private:
  Result<MediaSockets> open_in_range(const SocketAddress& host);

  std::optional<PortRange> range_;
  unsigned turn_ = 0;  // so that a port rests as long as it can between calls
};

}  // namespace huefax::net
