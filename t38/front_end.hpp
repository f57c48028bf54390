#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "t30/endpoint.hpp"
#include "t38/listener.hpp"
#include "t38/sequencer.hpp"
#include "t38/syntax_judge.hpp"
#include "t38/transmitter.hpp"
#include "t38/utterance.hpp"

namespace huefax::t38 {

// What T.30 needs to know of a T.38 stream with these settings.
t30::LineChanged line_of(const Settings& settings);

// Carries one end of a call over one stream of UDPTL datagrams. It drives the endpoint itself, because one
// datagram may hold several signals, and the response to each decides how the next is heard.
class FrontEnd {
 public:
  // It starts at the journal's time. The endpoint and the journal must outlive it.
  FrontEnd(t30::Endpoint& endpoint, const Settings& settings, Journal& journal);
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
  bool obey();
  void start(t30::Command command);
  void speak();
  void send(const Ifp& packet, std::size_t depth);
  bool busy() const { return utterance_ || quiet_until_; }

  t30::Endpoint& endpoint_;
  Settings settings_;
  Journal& journal_;
  std::vector<t30::Event> events_;

  Sequencer sequencer_{journal_};
  std::optional<SyntaxJudge> judge_;
  Listener listener_{journal_, events_};

  Transmitter transmitter_{settings_, journal_};
  std::deque<t30::Command> commands_;
  std::optional<Utterance> utterance_;
  bool muted_ = false;  // it is a TCF that does not cross the network
  bool sent_dcs_ = false;
  std::optional<Instant> quiet_until_;
  std::optional<Instant> no_signal_at_;
  Instant played_out_at_;
  bool hanging_up_ = false;
  bool hung_up_ = false;
};

}  // namespace huefax::t38
