#pragma once

#include "net/event_loop.hpp"
#include "net/line.hpp"
#include "net/media/jitter_buffer.hpp"
#include "net/media/link.hpp"
#include "net/sip/settings.hpp"
#include "terminal/media_front_end.hpp"

namespace huefax::net {

// The media of one call: runs an endpoint in real time over one socket, on G.711 or on T.38.
class MediaStream {
 public:
  // `on_driven` is the last thing that each of its callbacks does, so it may destroy the stream.
  MediaStream(EventLoop& loop, const SipSettings& settings, MediaLink link, Endpoint endpoint,
              std::function<void()> on_driven);

  const std::optional<MediaPlan>& plan() const { return plan_; }
  const terminal::MediaEnd& terminal() const { return terminal_; }
  Instant now() const;  // below zero while digits are going

  // Where the far end's SIP comes from. Give it before the first plan.
  void meet(const SocketAddress& sip_peer);
  // The digits go first, and the call's clock waits for them. Give them before the first plan.
  void press(std::string_view digits);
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
  void start_clock(const MediaPlan& plan);
  void skip_lost_time();
  void schedule();
  void read_socket(Instant at);
  void take_rtp(Instant at, const UdpSocket::Datagram& datagram);
  void take_udptl(Instant at, const UdpSocket::Datagram& datagram);
  bool admit(Instant at, const SocketAddress& source);
  void run_audio(Instant until);
  void send_digit_block();
  void hear_audio(std::int64_t until);
  void end_audio();
  void note_far_view(const RtcpReporter::FarView& view);
  void send_datagrams();

  EventLoop& loop_;
  const SipSettings& settings_;
  MediaLink link_;
  std::optional<terminal::MediaFrontEnd> front_end_;  // of a T.30 endpoint
  terminal::MediaEnd& terminal_;
  std::function<void()> on_driven_;
  RtpWriter writer_;
  Timer timer_;
  std::optional<Watch> watch_;  // on T.38 only: audio is read at each tick, which saves a wake-up a packet

  std::optional<MediaPlan> plan_;
  Clock::time_point zero_;
  std::optional<Instant> due_;  // when the timer is set for
  std::optional<JitterBuffer> jitter_;
  std::int64_t samples_sent_ = 0;
  std::vector<std::optional<TelephoneEvent>> digit_blocks_;
  std::int64_t next_report_ = 0;  // in samples
  std::optional<std::uint32_t> rtp_source_;
  std::int64_t unexpected_sources_ = 0;
  Duration time_skipped_{};
  std::optional<Instant> stalled_at_;
  bool stopped_ = false;
  std::vector<CallEvent> events_;
};

}  // namespace huefax::net
