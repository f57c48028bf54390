#include "terminal/gateway/frame_queue.hpp"

#include <algorithm>
#include <utility>

namespace huefax::terminal::gateway {
namespace {

// Long enough for redundancy to bring a lost V.21 packet with the next but one.
constexpr Duration frame_cushion = std::chrono::milliseconds(240);
constexpr std::size_t longest_queued_frame = 400;
constexpr std::size_t most_image_frames = 300;  // a block and its RCP, from a sender that does not pace them
constexpr std::size_t most_control_frames = 16;

}  // namespace

void FrameQueue::add(Instant now, OctetView octets) {
  const std::size_t most = channel_ == t30::Channel::image ? most_image_frames : most_control_frames;
  if (!is_open() && !overflowed_ && frames_.size() < most) {
    frames_.push_back({.since = now});
  }
  overflowed_ = overflowed_ || !is_open() || arriving().size() + octets.size() > longest_queued_frame;
  if (!overflowed_) {
    append(frames_.back().octets, octets);
  }
}

// T.38 carries no FCS, so after a gap only the address and control fields show that a frame has its start.
void FrameQueue::close(bool good) {
  good = !std::exchange(overflowed_, false) && good;
  if (!is_open()) {
    return;
  }
  Frame& frame = frames_.back();
  frame.state = good ? State::good : State::bad;
  const bool playing = frames_.size() == 1 && played_ > 0;
  if (!playing && (!opens_frame(frame.octets) || (!good && channel_ == t30::Channel::image))) {
    frames_.pop_back();
  }
}

bool FrameQueue::is_ready(Instant now) const {
  if (frames_.empty()) {
    return false;
  }
  const Frame& frame = frames_.front();
  return frame.state != State::open ||
         (!frame.aborted && opens_frame(frame.octets) && now - frame.since >= frame_cushion);
}

void FrameQueue::play(Instant now, std::size_t octets, Follower& follower, modem::BitString& bits) {
  if (played_ == 0 && !is_ready(now)) {
    modem::push_flags(bits, static_cast<std::int64_t>(octets));
    return;
  }
  Frame& frame = frames_.front();
  if (played_ < frame.octets.size()) {
    const std::size_t count = std::min(octets, frame.octets.size() - played_);
    for (std::size_t size = played_ + 1; size <= played_ + count && channel_ == t30::Channel::control;
         ++size) {
      follower.edit(Side::network, std::span(frame.octets).first(size));
    }
    ones_in_a_row_ =
        modem::push_stuffed(bits, OctetView(frame.octets).subspan(played_, count), ones_in_a_row_);
    played_ += count;
    return;
  }
  if (frame.state == State::open) {
    constexpr int flags_after_abort = 5;  // for a receiver that then looks for a preamble again
    frame.aborted = true;
    bits.push(0xFF, 8);
    modem::push_flags(bits, flags_after_abort);
  } else {
    finish(follower, bits);
  }
  played_ = 0;
  ones_in_a_row_ = 0;
}

void FrameQueue::finish(Follower& follower, modem::BitString& bits) {
  Frame& frame = frames_.front();
  const bool good = frame.state == State::good;
  if (good && channel_ == t30::Channel::control) {
    follower.follow(Side::network, frame.octets);
  }
  Octets whole = modem::with_fcs(std::move(frame.octets));
  whole.back() ^= good ? 0x00 : 0xFF;
  modem::push_stuffed(bits, OctetView(whole).last(modem::fcs_octets), ones_in_a_row_);
  modem::push_flags(bits, 1);
  frames_.pop_front();
}

}  // namespace huefax::terminal::gateway
