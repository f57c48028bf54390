#pragma once

#include "net/capture.hpp"
#include "net/event_loop.hpp"
#include "net/media/jitter_buffer.hpp"
#include "net/sip/settings.hpp"
#include "net/socket.hpp"
#include "terminal/media_front_end.hpp"

namespace huefax::net {

// Hands out sockets on even ports, since a peer sends its RTCP to the next one up.
class MediaPorts {
 public:
  explicit MediaPorts(std::optional<PortRange> range) : range_(range) {}

  Result<UdpSocket> open(const SocketAddress& host);

 private:
  std::optional<PortRange> range_;
  unsigned turn_ = 0;  // so that a port rests as long as it can between calls
};

// The media of one call: runs an endpoint in real time over one socket, on G.711 or on T.38.
class MediaStream {
 public:
  struct Context {
    EventLoop& loop;
    const SipSettings& settings;
    Capture* capture;  // or none
  };

  // `on_driven` is the last thing that each of its callbacks does, so it may destroy the stream.
  MediaStream(Context context, UdpSocket socket, t30::Endpoint& endpoint, std::function<void()> on_driven);

  std::uint16_t port() const { return socket_.local_address().port(); }
  const std::optional<MediaPlan>& plan() const { return plan_; }
  const terminal::MediaFrontEnd& terminal() const { return terminal_; }
  Instant now() const;

  // Where the far end's SIP comes from. Give it before the first plan.
  void meet(const SocketAddress& sip_peer);
  // The first plan starts the call's clock. What arrived before it was early media, and is dropped.
  void follow(const MediaPlan& plan);
  void wake();
  // Gives the endpoint all that has arrived, and then tells it that the line is lost, unless it has hung up.
  void stop();

  void note(const std::string& name, const std::string& detail, const CallEvent::Counts& counts = {});
  std::vector<CallEvent> events() const;
  std::optional<Instant> stalled_at() const { return stalled_at_; }

 private:
  void on_timer();
  void on_readable();
  void skip_lost_time();
  void schedule();
  void read_socket(Instant at);
  void take_rtp(Instant at, const UdpSocket::Datagram& datagram);
  void take_udptl(Instant at, const UdpSocket::Datagram& datagram);
  bool admit(Instant at, const SocketAddress& source);
  void run_audio(Instant until);
  void hear_audio(std::int64_t until);
  void end_audio();
  void send_datagrams();
  void send(OctetView datagram);

  Context context_;
  UdpSocket socket_;
  terminal::MediaFrontEnd terminal_;
  std::function<void()> on_driven_;
  MediaGate gate_;
  RtpWriter writer_;
  Timer timer_;
  std::optional<Watch> watch_;  // on T.38 only: audio is read at each tick, which saves a wake-up a packet

  std::optional<MediaPlan> plan_;
  Clock::time_point zero_;
  std::optional<Instant> due_;  // when the timer is set for
  std::optional<JitterBuffer> jitter_;
  std::int64_t samples_sent_ = 0;
  std::optional<std::uint32_t> rtp_source_;
  std::int64_t unexpected_sources_ = 0;
  Duration time_skipped_{};
  std::optional<Instant> stalled_at_;
  bool stopped_ = false;
  std::vector<CallEvent> events_;
};

}  // namespace huefax::net
