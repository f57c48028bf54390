#include "terminal/gateway/frame_queue.hpp"

#include <algorithm>
#include <utility>

#include "t30/stuffing.hpp"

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
    for (const std::size_t end = std::min(played_ + octets, frame.octets.size()); played_ < end; ++played_) {
      if (channel_ == t30::Channel::control) {
        follower.edit(Side::network, std::span(frame.octets).first(played_ + 1));
      }
      stuff(frame.octets[played_], bits);
    }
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

void FrameQueue::stuff(std::uint8_t octet, modem::BitString& bits) {
  const t30::StuffedOctet stuffed = t30::stuffed_octets[ones_in_a_row_][octet];
  ones_in_a_row_ = stuffed.ones_after;
  bits.push(stuffed.bits, stuffed.length);
}

void FrameQueue::finish(Follower& follower, modem::BitString& bits) {
  Frame& frame = frames_.front();
  const bool good = frame.state == State::good;
  if (good && channel_ == t30::Channel::control) {
    follower.follow(Side::network, frame.octets);
  }
  const Octets whole = modem::with_fcs(std::move(frame.octets));
  for (const std::uint8_t octet : OctetView(whole).last(modem::fcs_octets)) {
    stuff(good ? octet : static_cast<std::uint8_t>(~octet), bits);
  }
  modem::push_flags(bits, 1);
  frames_.pop_front();
}

}  // namespace huefax::terminal::gateway
