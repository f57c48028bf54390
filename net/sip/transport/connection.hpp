#pragma once

#include <functional>

#include "call/cause.hpp"
#include "net/event_loop.hpp"
#include "net/sip/flow.hpp"
#include "net/sip/transport/framer.hpp"
#include "net/sip/transport/tls.hpp"

namespace huefax::net {

// One connection that carries SIP, by TCP or TLS. It ends itself if its peer is slow, silent or not SIP's.
class SipConnection {
 public:
  class Owner {
   public:
    virtual ~Owner() = default;
    virtual bool deliver(std::string_view message, const SipFlow& from) = 0;  // false if it does not parse
    virtual bool congested() const = 0;                                     // nothing should be read for now
    virtual void drop(SipConnectionId connection, const Outcome& why) = 0;  // which destroys it
  };

  // The context is null for plain TCP.
  SipConnection(EventLoop& loop, Owner& owner, SipFlow flow, TcpSocket socket, const TlsContext& tls,
                bool we_connect);

  const SipFlow& flow() const { return flow_; }
  bool proven() const { return proven_; }  // it is ours, or has brought a message
  bool held() const { return held_; }
  Clock::time_point last_used() const { return last_used_; }

  void send(std::string_view text);  // it may be dropped at once
  void hold(bool held);              // a call or a registration needs it, however idle it is
  void say_goodbye();

 private:
  void pump();
  Status read();
  Status write();
  void set_timeout();
  void fail(const std::string& why);

  Owner& owner_;
  SipFlow flow_;
  TcpSocket socket_;
  std::optional<TlsSession> tls_;
  SipFramer framer_;
  std::string unsent_;
  bool connecting_;
  bool proven_;
  bool heard_ = false;  // a message or a ping
  bool held_ = false;
  Clock::time_point last_used_ = Clock::now();
  std::optional<Clock::time_point> message_began_;
  Watch watch_;
  Timer timeout_;
  Timer resume_;
};

}  // namespace huefax::net
