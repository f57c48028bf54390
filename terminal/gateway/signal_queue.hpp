#pragma once

#include <deque>
#include <optional>

#include "t38/event_log.hpp"
#include "t38/ifp.hpp"
#include "terminal/gateway/frame_queue.hpp"
#include "terminal/gateway/row_queue.hpp"

namespace huefax::terminal::gateway {

// A signal that the network has begun, and that the line has yet to hear out.
struct Signal {
  enum class Kind { cng, ced, control, image };

  Signal(Kind what, Instant now, bool tcf)
      : kind(what),
        arrived(now),
        is_tcf(tcf),
        frames(what == Kind::image ? t30::Channel::image : t30::Channel::control),
        rows(tcf) {}
  bool is_tone() const { return kind == Kind::cng || kind == Kind::ced; }

  Kind kind;
  Instant arrived;
  bool is_tcf;
  t30::Rate rate = t30::v21_rate;
  std::optional<bool> long_training;  // unknown if the indicator was lost
  std::optional<bool> framed;         // unknown until data comes
  bool closed = false;
  FrameQueue frames;
  RowQueue rows;
};

// Turns the network's packets into signals for the line.
class SignalQueue {
 public:
  SignalQueue(const Follower& follower, t38::EventLog& log) : follower_(follower), log_(log) {}

  void lose(std::size_t packet_count);
  // `superseded` says that the start of a later V.21 signal has arrived already.
  void hear(const t38::Ifp& packet, bool superseded);
  // Opens a V.21 signal that has yet to come, and gives it up after so long.
  void anticipate(Duration length);
  void advance();

  std::size_t size() const { return signals_.size(); }
  Signal& front() { return signals_.front(); }
  void pop() { signals_.pop_front(); }

 private:
  Signal* open() { return !signals_.empty() && !signals_.back().closed ? &signals_.back() : nullptr; }
  Signal* begin(Signal::Kind kind, t30::Rate rate = t30::v21_rate);
  void hear_indicator(t38::Indicator indicator);
  void hear_data(t30::Rate rate, const t38::Field& field);
  void close_frame(Signal& signal, bool good);
  void mark_gap(Signal& signal);
  void end();
  void make_tcf();

  const Follower& follower_;
  t38::EventLog& log_;
  std::deque<Signal> signals_;  // only the last can be open
  Instant expiry_;              // of that one
  std::size_t gap_ = 0;         // packets lost since the last data or indicator
  std::size_t largest_data_ = 0;
  bool superseded_ = false;
  bool page_cut_ = false;  // it was given up, so any more of it lacks its top
  bool tcf_due_ = false;
  t30::Rate tcf_rate_;
};

}  // namespace huefax::terminal::gateway
