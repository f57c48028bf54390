#pragma once

#include <functional>
#include <map>
#include <memory>

#include "net/event_loop.hpp"
#include "net/sip/writer.hpp"

namespace huefax::net {

class SipAgent;

// RFC 3261 17.1, with RFC 6026. The agent keeps it for as long as a response may come.
class SipClientTransaction : public std::enable_shared_from_this<SipClientTransaction> {
 public:
  // Given each provisional response and one final one, which is our own if none came.
  using Handler = std::function<void(const SipMessage&)>;

  static std::shared_ptr<SipClientTransaction> start(SipAgent& agent, SipRequestHead head,
                                                     const SipContent& content, const SipFlow& flow,
                                                     Handler handler = {});

  const SipRequestHead& head() const { return head_; }
  const SipFlow& flow() const { return flow_; }
  bool heard() const { return heard_; }

  void cancel();   // an INVITE; its final response still follows
  void abandon();  // the handler hears no more, and any call that comes of it is cleared
  // Sends the ACK of the answer with this tag, now and whenever that answer is repeated.
  void acknowledge(const std::string& tag, const SipFlow& flow, std::string ack);

  void take(const SipMessage& response);
  void lose(const SipFlow& flow, const Outcome& why);

 private:
  struct Ack {
    SipFlow flow;
    std::string text;  // empty until its way is known
  };

  SipClientTransaction(SipAgent& agent, SipRequestHead head, SipFlow flow, Handler handler);

  bool is_invite() const { return head_.method == SipMethod::invite; }
  void take_provisional(const SipMessage& response);
  void take_answer(const SipMessage& answer);
  void dismiss(const SipMessage& answer);
  void send_cancel();
  void on_timer();
  void fail(int status, const Outcome& why);
  void conclude(const SipMessage& response, bool lingers);

  SipAgent& agent_;
  SipRequestHead head_;
  SipFlow flow_;
  Handler handler_;
  std::string request_;  // while it is being repeated
  std::shared_ptr<void> connection_;
  std::map<std::string, Ack> acks_;
  bool heard_ = false;
  bool cancelled_ = false;
  bool concluded_ = false;
  Duration interval_;
  Clock::time_point deadline_;
  Timer timer_;
};

}  // namespace huefax::net
