#pragma once

#include <deque>

#include "modem/hdlc.hpp"
#include "terminal/gateway/follower.hpp"

namespace huefax::terminal::gateway {

// The HDLC frames of one signal, between the network and the line. A frame begins to play before its end has
// come. If its octets then run out it is aborted, and goes again once it is whole.
class FrameQueue {
 public:
  explicit FrameQueue(t30::Channel channel) : channel_(channel) {}

  void add(Instant now, OctetView octets);
  // A frame that is not good gets a wrong FCS.
  void close(bool good);
  OctetView arriving() const { return is_open() ? OctetView(frames_.back().octets) : OctetView(); }
  bool empty() const { return frames_.empty(); }

  // Adds up to so many octets of a frame, or its end; or as many flags, if no frame is ready.
  void play(Instant now, std::size_t octets, Follower& follower, modem::BitString& bits);

 private:
  enum class State { open, good, bad };
  struct Frame {
    Octets octets;
    Instant since;
    State state = State::open;
    bool aborted = false;
  };

  bool is_open() const { return !frames_.empty() && frames_.back().state == State::open; }
  bool is_ready(Instant now) const;
  void finish(Follower& follower, modem::BitString& bits);

  t30::Channel channel_;
  std::deque<Frame> frames_;
  bool overflowed_ = false;  // the frame that is arriving has lost octets
  std::size_t played_ = 0;   // of the first frame
  std::uint8_t ones_in_a_row_ = 0;
};

}  // namespace huefax::terminal::gateway
