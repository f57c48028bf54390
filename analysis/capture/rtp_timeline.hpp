#pragma once

#include <deque>
#include <optional>

#include "net/media/rtp.hpp"

namespace huefax::analysis {

// Lays one direction's RTP out by its timestamps. Unlike a jitter buffer it need never drop or add a sample
// to keep up with a clock. All positions count samples since the call began.
class RtpTimeline {
 public:
  // Where the packet belongs, given when it was captured; nothing if it comes too late.
  std::optional<std::int64_t> place(const net::RtpPacket& packet, std::int64_t arrival);
  void put(std::int64_t position, std::span<const std::int16_t> samples);

  // The samples from here on are taken in turn.
  void skip_to(std::int64_t position);
  std::optional<std::int16_t> take();
  bool empty() const { return samples_.empty(); }

  std::int64_t packets() const { return packets_; }
  std::int64_t packets_lost() const { return std::max<std::int64_t>(lost_, 0); }

 private:
  std::deque<std::optional<std::int16_t>> samples_;
  std::int64_t next_ = 0;

  // Of the newest packet.
  std::optional<std::uint32_t> source_;
  std::uint16_t sequence_ = 0;
  std::uint32_t end_timestamp_ = 0;
  std::int64_t end_ = 0;
  std::int64_t arrival_ = 0;

  std::int64_t packets_ = 0;
  std::int64_t lost_ = 0;
};

}  // namespace huefax::analysis
