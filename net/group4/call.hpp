#pragma once

#include <optional>

#include "net/event_loop.hpp"
#include "net/group4/stream.hpp"
#include "net/line.hpp"
#include "t503/session/endpoint.hpp"

namespace huefax::net {

// Joins an endpoint to a TCP connection. It reads only while the endpoint wants input, and takes output only
// as the system does.
class Group4Call : public Call {
 public:
  Group4Call(EventLoop& loop, t503::Endpoint& endpoint, CallHandlers handlers);

  // One of these three follows construction.
  void await_connection(Group4Stream stream, Duration timeout);
  void answer(Group4Stream stream, Octets first_octets);
  void fail(std::string remote_address, Outcome why);

  void wake() override;
  void hang_up() override;
  const LineFacts& facts() const override { return facts_; }

 private:
  enum class State { connecting, answering, open, draining, failed, ended };

  void adopt(Group4Stream stream);
  void step(Watch::Ready ready);
  void step_connecting(bool settled);
  void begin();
  void exchange(bool readable);
  bool read();
  bool write();
  void wait();
  void drain(bool readable);
  void end();
  Instant now() const { return Instant(std::chrono::duration_cast<Duration>(Clock::now() - began_at_)); }

  EventLoop& loop_;
  t503::Endpoint& endpoint_;
  CallHandlers handlers_;
  LineFacts facts_{.transport = Transport::group4};

  State state_ = State::failed;
  bool hanging_up_ = false;
  Clock::time_point began_at_;
  Clock::time_point give_up_at_;  // of connecting or draining
  Octets first_octets_;
  Octets unsent_;
  bool more_to_send_ = false;
  bool finished_sending_ = false;

  std::optional<Group4Stream> stream_;
  std::optional<Watch> watch_;
  Timer timer_;
};

}  // namespace huefax::net
