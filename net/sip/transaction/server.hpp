#pragma once

#include <functional>
#include <list>
#include <map>
#include <memory>

#include "net/event_loop.hpp"
#include "net/rate_limit.hpp"
#include "net/sip/writer.hpp"

namespace huefax::net {

class SipAgent;
struct SipServerTransaction;

// A request to us. Destroying it unanswered answers 500.
class SipIncoming {
 public:
  // Given the ACK or the CANCEL of an INVITE, or nothing if no ACK or PRACK came.
  using AckOrCancelHandler = std::function<void(const std::optional<SipMessage>&)>;

  SipIncoming(SipAgent& agent, SipMessage request, std::shared_ptr<SipServerTransaction> transaction);
  ~SipIncoming();
  SipIncoming(const SipIncoming&) = delete;
  SipIncoming& operator=(const SipIncoming&) = delete;

  const SipMessage& message() const { return message_; }
  const std::string& tag() const;  // that our responses add to To

  void reply(int status, const SipContent& content = {});
  // A provisional response that is repeated until stop_repeating() (RFC 3262 3).
  void reply_reliably(int status, const SipContent& content);
  void stop_repeating();
  void await_ack_or_cancel(AckOrCancelHandler handler);

 private:
  SipAgent& agent_;
  SipMessage message_;
  std::shared_ptr<SipServerTransaction> transaction_;  // none if it is answered without state
  bool answered_ = false;
};

// RFC 3261 17.2, with RFC 6026. Those that only wait for repeats give way to newer ones, so no flood of
// requests can grow it past a bound.
class SipServerTransactions {
 public:
  explicit SipServerTransactions(SipAgent& agent);

  // True if it is a repeat, an ACK or a CANCEL that has been dealt with here.
  bool absorb(const SipMessage& request);
  std::shared_ptr<SipServerTransaction> begin(const SipMessage& request);
  // For what needs no memory (RFC 3261 8.2.7). Sources that are not allowed share a few responses a second.
  void reply_without_state(const SipMessage& request, int status, const SipContent& content = {});

 private:
  friend class SipIncoming;

  void send(SipServerTransaction& transaction);
  void repeat_until_acknowledged(SipServerTransaction& transaction);
  void on_timer(SipServerTransaction& transaction);
  void release(SipServerTransaction& transaction);
  void end(SipServerTransaction& transaction);

  SipAgent& agent_;
  std::string stateless_tag_;
  RateLimit strangers_;
  std::map<std::string, std::shared_ptr<SipServerTransaction>> transactions_;
  std::list<SipServerTransaction*> released_;  // the oldest first
  std::size_t released_octets_ = 0;
};

}  // namespace huefax::net
