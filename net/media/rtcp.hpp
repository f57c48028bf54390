#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "base/time.hpp"
#include "net/media/rtp.hpp"

namespace huefax::net {

// The reports on one call's audio, ours and the far end's (RFC 3550 6.4).
class RtcpReporter {
 public:
  using Time = std::chrono::system_clock::time_point;

  // What the far end last said of the audio that we send.
  struct FarView {
    std::uint32_t lost = 0;
    Duration jitter{};
    std::optional<Duration> round_trip;
  };

  explicit RtcpReporter(std::string name) : name_(std::move(name)) {}

  void count_sent(Time now, const RtpPacket& packet);
  void count_received(Time arrived, const RtpPacket& packet);
  bool has_sent() const { return packets_sent_ > 0; }

  // A sender report and our name, and BYE if it is the last.
  Octets report(Time now, bool last);
  bool take(Time arrived, OctetView compound);  // false if it is not RTCP
  const std::optional<FarView>& far_view() const { return far_view_; }

 private:
  // RFC 3550 A.1, A.3 and A.8.
  struct Reception {
    std::uint32_t source = 0;
    std::int64_t first = 0;
    std::int64_t highest = 0;  // sequence numbers, extended
    std::int64_t packets = 0;
    std::int64_t expected_before = 0;
    std::int64_t packets_before = 0;
    std::uint32_t transit = 0;
    double jitter = 0;
  };

  void append_reception(Time now, Octets& packet);
  void take_block(Time arrived, OctetView block);

  std::string name_;
  std::uint32_t source_ = 0;
  std::uint32_t timestamp_ = 0;
  Time sent_at_;
  std::uint32_t packets_sent_ = 0;
  std::uint32_t octets_sent_ = 0;
  std::optional<Reception> reception_;
  std::uint32_t far_report_stamp_ = 0;
  Time far_report_arrived_;
  std::optional<FarView> far_view_;
};

}  // namespace huefax::net
