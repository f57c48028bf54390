#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "t38/event_log.hpp"
#include "t38/ifp.hpp"
#include "t38/udptl.hpp"

namespace huefax::t38 {

// Puts packets into datagrams that the far end can take. Redundancy rides on later packets, so a datagram
// that none follows is sent again as it is.
class Transmitter {
 public:
  // How a signal shares a datagram between new data and recovery.
  struct Shape {
    std::size_t data_octets = 0;
    std::size_t depth = 0;
  };

  Transmitter(const Settings& settings, EventLog& log) : settings_(settings), log_(log) {}

  Shape shape_for(std::size_t wanted_octets, bool fast) const;
  void send(const Ifp& packet, Syntax syntax, std::size_t depth, int repeats);

  void advance();
  bool repeating() const { return repeats_left_ > 0; }
  Instant deadline() const;

  std::vector<Octets> take_datagrams() { return std::exchange(datagrams_, {}); }

 private:
  void emit();

  const Settings& settings_;
  EventLog& log_;
  UdptlWriter writer_;
  Octets last_;
  Instant last_sent_at_;
  int repeats_left_ = 0;
  Duration repeat_interval_{};
  std::vector<Octets> datagrams_;
};

}  // namespace huefax::t38
