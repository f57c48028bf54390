#pragma once

#include "net/sip/transaction/outgoing.hpp"

namespace huefax::net {

// Keeps the account's address bound to ours at its registrar (RFC 3261 10.2), and the way to us open.
class SipRegistration {
 public:
  // The handler hears how the first attempt went, and is given a failure only if trying again cannot help.
  SipRegistration(SipAgent& agent, const SipAddress& hop,
                  std::function<void(const std::optional<Outcome>&)> on_settled);

  // The registrar holds our address, and answered when we last tried it.
  bool registered() const { return !failing_ && Clock::now() < expires_at_; }
  void withdraw(std::function<void()> on_withdrawn);

 private:
  using Seconds = SipMessage::Seconds;

  void send();
  void send_afresh();
  SipContent compose(const SipFlow& flow);
  void take_response(const SipMessage& response);
  void take_success(const SipMessage& response);
  void take_failure(const SipMessage& response);
  void probe();
  void settle(const std::optional<Outcome>& failure);

  SipAgent& agent_;
  SipAddress account_;
  SipDialog dialog_;
  std::function<void(const std::optional<Outcome>&)> on_settled_;
  std::function<void()> on_withdrawn_;
  std::unique_ptr<SipOutgoing> request_;
  Seconds wanted_;
  SipAddress offered_;               // the contact in the last REGISTER
  std::optional<SipAddress> bound_;  // the one that the registrar holds
  Clock::time_point expires_at_;
  SipConnectionId connection_ = 0;  // by which the registrar calls us
  std::shared_ptr<void> connection_hold_;
  bool failing_ = false;
  std::string last_warning_;
  int refusals_ = 0;
  int corrections_ = 0;
  Timer refresh_;
  Timer keep_alive_;
};

}  // namespace huefax::net
