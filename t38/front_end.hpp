#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "t30/endpoint.hpp"
#include "t38/listener.hpp"
#include "t38/sequencer.hpp"
#include "t38/syntax_detector.hpp"
#include "t38/transmit_burst.hpp"
#include "t38/transmitter.hpp"

namespace huefax::t38 {

// What T.30 needs to know of a T.38 stream with these settings.
t30::LineChanged line_of(const Settings& settings);

// Carries one end of a call over one stream of UDPTL datagrams. It drives the endpoint itself, because one
// datagram may hold several signals, and the response to each decides how the next is heard.
class FrontEnd {
 public:
  // It starts at the journal's time. The endpoint and the journal must outlive it.
  FrontEnd(t30::Endpoint& endpoint, const Settings& settings, EventLog& log);
  FrontEnd(const FrontEnd&) = delete;
  FrontEnd& operator=(const FrontEnd&) = delete;

  void change(const Settings& settings);

  void receive(Instant now, OctetView datagram);
  void advance_to(Instant now);
  std::optional<Instant> deadline() const;
  std::vector<Octets> take_datagrams() { return transmitter_.take_datagrams(); }

  bool hung_up() const { return hung_up_; }

 private:
  void catch_up(Instant now);
  void settle();
  void hear(const Sequencer::Packet& packet);
  bool execute();
  void start(t30::Command command);
  void transmit_due();
  void send(const Ifp& packet, std::size_t depth);
  bool busy() const { return transmit_burst_ || quiet_until_; }

  t30::Endpoint& endpoint_;
  Settings settings_;
  EventLog& log_;
  std::vector<t30::Event> events_;

  Sequencer sequencer_{log_};
  std::optional<SyntaxDetector> judge_;
  Listener listener_{log_, events_};

  Transmitter transmitter_{settings_, log_};
  std::deque<t30::Command> commands_;
  std::optional<TransmitBurst> transmit_burst_;
  bool muted_ = false;  // it is a TCF that does not cross the network
  bool sent_dcs_ = false;
  std::optional<Instant> quiet_until_;
  std::optional<Instant> no_signal_at_;
  Instant played_out_at_;
  bool hanging_up_ = false;
  bool hung_up_ = false;
};

}  // namespace huefax::t38
