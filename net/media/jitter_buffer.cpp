#include "net/media/jitter_buffer.hpp"

#include <algorithm>
#include <cstdlib>

namespace huefax::net {
namespace {

constexpr std::int64_t jitter_capacity = 32768;  // 4 s, for a loop that runs late
constexpr std::int64_t tolerated_backlog = 480;
// Longer than the 75 ms between two signals of T.30, which must keep its length.
constexpr std::int64_t silence_to_keep = 960;
constexpr int silence_level = 128;  // the peak of a tone at -45 dBm0
constexpr int most_late_in_a_row = 8;

bool is_silent(std::int16_t sample) { return std::abs(sample) < silence_level; }

}  // namespace

JitterBuffer::JitterBuffer(std::int64_t depth, std::int64_t now)
    : depth_(depth), given_(now), ring_(jitter_capacity), present_(jitter_capacity) {}

void JitterBuffer::put(std::int64_t now, std::uint32_t source, std::uint32_t timestamp,
                       std::span<const std::int16_t> samples) {
  const auto length = static_cast<std::int64_t>(samples.size());
  std::int64_t start = end_ + static_cast<std::int32_t>(timestamp - end_timestamp_);
  ++counts_.packets;

  // A straggler is dropped. If the newest packet is late too, or every packet is, the stream has moved.
  const bool late = start < next_;
  late_in_a_row_ = late ? late_in_a_row_ + 1 : 0;
  const bool moved = late ? start >= end_ || late_in_a_row_ > most_late_in_a_row
                          : start - end_ > jitter_capacity / 2 && start + length > next_ + jitter_capacity;
  if (source != source_ || moved) {
    counts_.slips += source_ ? 1 : 0;
    source_ = source;
    late_in_a_row_ = 0;
    start = anchor(now, length);
  } else if (late) {
    ++counts_.late_packets;
    return;
  }
  if (const std::int64_t excess = start + length - next_ - jitter_capacity; excess > 0) {
    pass(excess + jitter_capacity / 2);  // one large slip harms less than one in every packet
    ++counts_.slips;
  }
  for (std::int64_t index = std::max<std::int64_t>(0, next_ - start); index < length; ++index) {
    ring_[slot(start + index)] = samples[index];
    present_[slot(start + index)] = true;
  }
  if (start + length > end_) {
    end_ = start + length;
    end_timestamp_ = timestamp + static_cast<std::uint32_t>(length);
  }
}

std::optional<JitterBuffer::Run> JitterBuffer::take(std::int64_t now) {
  shed_backlog(now);
  const std::size_t first = slot(next_);
  const bool present = present_[first];
  const std::int64_t most =
      std::min(now - given_ - (present ? 0 : depth_), jitter_capacity - static_cast<std::int64_t>(first));
  std::int64_t count = 0;
  for (; count < most && present_[first + count] == present; ++count) {
    quiet_ = !present || is_silent(ring_[first + count]) ? quiet_ + 1 : 0;
  }
  if (count == 0) {
    return std::nullopt;
  }
  pass(count);
  given_ += count;
  if (present) {
    return Run{.samples = std::span(ring_).subspan(first, count)};
  }
  counts_.filled_samples += source_ ? count : 0;
  return Run{.missing = static_cast<std::size_t>(count)};
}

std::int64_t JitterBuffer::waiting() const { return std::max<std::int64_t>(0, end_ - next_); }

std::size_t JitterBuffer::slot(std::int64_t position) const {
  return static_cast<std::size_t>(position) % jitter_capacity;
}

// The place of a packet that is just on time, so that those after it have the whole depth in hand.
std::int64_t JitterBuffer::anchor(std::int64_t now, std::int64_t length) const {
  return std::max({end_, next_, next_ + std::min(now - given_, depth_ + length) - length});
}

// A fast clock at the far end, or a burst after a stall, leaves samples waiting. Silence makes up for it.
void JitterBuffer::shed_backlog(std::int64_t now) {
  const std::int64_t backlog = waiting() - std::max<std::int64_t>(0, now - given_);
  if (backlog <= tolerated_backlog || quiet_ < silence_to_keep) {
    return;
  }
  std::int64_t count = 0;
  while (count < backlog && (!present_[slot(next_ + count)] || is_silent(ring_[slot(next_ + count)]))) {
    ++count;
  }
  // A signal may begin below the level of silence.
  if (constexpr std::int64_t margin = 80; count > margin) {
    pass(count - margin);
    ++counts_.slips;
  }
}

void JitterBuffer::pass(std::int64_t count) {
  for (std::int64_t index = 0; index < std::min(count, jitter_capacity); ++index) {
    present_[slot(next_ + index)] = false;
  }
  next_ += count;
}

}  // namespace huefax::net
