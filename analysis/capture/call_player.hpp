#pragma once

#include "analysis/capture/recording.hpp"
#include "analysis/capture/rtp_timeline.hpp"
#include "analysis/capture/survey.hpp"

namespace huefax::analysis {

// Plays one call of a capture to a monitor. It plays a little behind the packets, so that late ones find
// their places.
class CallPlayer {
 public:
  CallPlayer(const CapturedCall& call, const ReplaySettings& settings, terminal::PageStore sink);

  // It passes over the packets of other calls.
  void take(const Packet& packet);
  Replayed finish(bool cancelled);

 private:
  struct Datagram {
    std::int64_t position = 0;
    Side side = 0;
    t38::Syntax syntax = t38::Syntax::of_1998;
    Octets octets;
  };
  struct Channel {
    MediaSorter sorter;
    RtpTimeline timeline;
    std::int64_t last_sample = INT32_MIN;  // the position after it
    std::optional<net::SocketAddress> address;
  };

  void take_rtp(Channel& channel, const Media& media);
  void play_until(std::int64_t position);
  void play_block(Side side);
  bool sounds(const Channel& channel) const;
  Instant instant_of(Duration capture_time) const;
  Ending add_signalling(Ending ending);

  const CapturedCall& call_;
  Monitor monitor_;
  std::array<Channel, side_count> channels_;
  std::deque<Datagram> datagrams_;
  std::size_t octets_waiting_ = 0;
  std::optional<std::chrono::sys_seconds> started_at_;
  // In samples since the call began.
  std::int64_t clock_ = 0;
  std::int64_t played_ = 0;
  std::int64_t lead_ = 0;  // by which the media has outrun the capture's clock
  std::int64_t end_ = 0;
};

}  // namespace huefax::analysis
