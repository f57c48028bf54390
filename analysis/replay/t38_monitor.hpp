#pragma once

#include <array>
#include <deque>

#include "t38/listener.hpp"
#include "t38/sequencer.hpp"

namespace huefax::analysis {

// Finds the syntax of one direction's T.38 from all of its packets. A terminal must choose as they come, but
// a replay can look through them first.
class SyntaxPoll {
 public:
  // False if it is a packet in neither.
  bool add(OctetView packet);
  // How much better the syntax of 2002 fits than that of 1998.
  std::int64_t lead_of_2002() const { return oddities_[0] - oddities_[1]; }

 private:
  std::array<std::int64_t, 2> oddities_{};
  std::array<bool, 2> in_frame_{};
};

// Hears one direction of T.38. The packets say what they hold, so it needs no DCS to hear a page.
class T38Monitor {
 public:
  struct Heard {
    Instant at;                       // when its packet came, however long that waited for those before it
    std::optional<t30::Event> event;  // none for packets that were lost
  };
  // No packet waits longer.
  static constexpr Duration longest_wait = std::chrono::milliseconds(300);

  T38Monitor();

  void receive(OctetView datagram, t38::Syntax syntax);
  void advance_to(Instant now);
  // Gives up waiting for packets that are missing.
  void drain();

  // In order. Take from its front.
  std::deque<Heard>& heard() { return heard_; }
  const t38::EventLog& log() const { return log_; }

 private:
  void settle();
  void hear(const t38::Sequencer::Packet& packet);
  void report(Instant at);

  std::deque<Heard> heard_;
  Instant last_report_;
  Instant last_arrival_;
  t38::EventLog log_;
  t38::Syntax syntax_ = t38::Syntax::of_1998;
  std::vector<t30::Event> events_;
  t38::Sequencer sequencer_{log_};
  t38::Listener listener_{log_, events_};
  t30::Listen wanted_{.what = t30::Listen::For::image_data};
  bool heard_any_ = false;
};

}  // namespace huefax::analysis
