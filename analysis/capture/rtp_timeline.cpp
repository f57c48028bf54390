#include "analysis/capture/rtp_timeline.hpp"

#include <algorithm>
#include <cstdlib>

#include "base/time.hpp"

namespace huefax::analysis {

std::optional<std::int64_t> RtpTimeline::place(const net::RtpPacket& packet, std::int64_t arrival) {
  constexpr std::int64_t most_jitter = samples_per_second;
  constexpr std::int64_t longest_straggle = 10 * samples_per_second;
  constexpr std::int64_t seamless = samples_per_second * 60 / 1000;
  const auto length = std::ssize(packet.payload);
  const std::int64_t step = static_cast<std::int16_t>(packet.sequence - sequence_);
  const std::int64_t leap = static_cast<std::int32_t>(packet.timestamp - end_timestamp_);
  const bool same_stream = packet.source == source_;
  std::int64_t position = end_ + leap;
  if (same_stream && step <= 0 && leap + length <= 0 && leap > -longest_straggle) {
    if (position < next_) {
      return std::nullopt;
    }
    const auto index = static_cast<std::size_t>(position - next_);
    const bool fills_gap = index >= samples_.size() || !samples_[index];
    packets_ += fills_gap ? 1 : 0;
    lost_ -= fills_gap ? 1 : 0;
    return position;
  }
  // A gateway may start its timestamps afresh at a re-INVITE, under the same SSRC.
  if (!same_stream || leap < 0 || position < next_ ||
      (leap > 0 && std::abs(leap - (arrival - arrival_)) > most_jitter)) {
    position = source_ && arrival - end_ < seamless ? std::max(end_, next_) : std::max(arrival, next_);
  } else if (step > 1 &&
             leap == (step - 1) * length) {  // other payloads, such as comfort noise, take numbers too
    lost_ += step - 1;
  }
  ++packets_;
  source_ = packet.source;
  sequence_ = packet.sequence;
  end_timestamp_ = packet.timestamp + static_cast<std::uint32_t>(length);
  end_ = position + length;
  arrival_ = arrival;
  return position;
}

void RtpTimeline::put(std::int64_t position, std::span<const std::int16_t> samples) {
  if (position < next_) {
    return;
  }
  const auto start = static_cast<std::size_t>(position - next_);
  samples_.resize(std::max(samples_.size(), start + samples.size()));
  std::ranges::copy(samples, samples_.begin() + static_cast<std::ptrdiff_t>(start));
}

void RtpTimeline::skip_to(std::int64_t position) {
  const std::int64_t count = std::min(position - next_, std::ssize(samples_));
  samples_.erase(samples_.begin(), samples_.begin() + count);
  next_ = position;
}

std::optional<std::int16_t> RtpTimeline::take() {
  ++next_;
  if (samples_.empty()) {
    return std::nullopt;
  }
  const std::optional<std::int16_t> sample = samples_.front();
  samples_.pop_front();
  return sample;
}

}  // namespace huefax::analysis
