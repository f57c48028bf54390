#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "modem/class1/at_profile.hpp"
#include "modem/class1/call_follower.hpp"
#include "modem/class1/dle.hpp"
#include "modem/hdlc.hpp"

namespace huefax::modem {

// One +FTH or +FTM (T.31 8.3): from the host's stream to a signal. A V.21 burst goes once its final frame is
// in. An image signal starts with its first data, and holds the host to the pace of the line.
class Class1Sender {
 public:
  struct Request {
    enum class For { frames, data, framed_bits };
    For what = For::frames;
    std::optional<t30::ImageCarrier> carrier;  // or V.21
  };

  Class1Sender(Instant now, const Request& request, HostOutput& output, CallFollower& follower);
  ~Class1Sender();
  Class1Sender(const Class1Sender&) = delete;
  Class1Sender& operator=(const Class1Sender&) = delete;

  bool wants_input() const;
  void put(std::uint8_t octet);

  // The signal, once, when it can start.
  std::optional<t30::Command> take_signal();
  void signal_ended() { signal_ended_ = true; }
  // The host's stream is still read to its end, so that none of it is taken for commands.
  void lose_line() { line_lost_ = true; }

  std::optional<AtResult> poll(Instant now);
  std::optional<Instant> deadline() const;

 private:
  struct Queue;

  void end_frame();
  void push(Octets piece);

  Request request_;
  HostOutput& output_;
  CallFollower& follower_;
  std::shared_ptr<Queue> queue_;  // shared with the front end's Feed
  DleDecoder decoder_;
  Deframer deframer_{1};
  Octets piece_;
  Instant fed_at_;
  std::size_t octets_heard_ = 0;  // of framed bits
  bool host_spoke_ = false;
  bool signal_taken_ = false;
  bool signal_ended_ = false;
  bool line_lost_ = false;
  bool failed_ = false;
};

}  // namespace huefax::modem
