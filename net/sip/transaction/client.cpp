#include "net/sip/transaction/client.hpp"

#include "net/sip/agent.hpp"

namespace huefax::net {
namespace {

constexpr std::size_t most_forked_answers = 8;
constexpr std::uint32_t sequence_past_any_prack = 1000;

}  // namespace

SipClientTransaction::SipClientTransaction(SipAgent& agent, SipRequestHead head, SipFlow flow,
                                           Handler handler)
    : agent_(agent),
      head_(std::move(head)),
      flow_(std::move(flow)),
      handler_(std::move(handler)),
      connection_(agent.network().hold(flow_.connection)),
      interval_(sip_t1),
      deadline_(Clock::now() + sip_transaction_time),
      timer_(agent.loop(), [this] { on_timer(); }) {}

std::shared_ptr<SipClientTransaction> SipClientTransaction::start(SipAgent& agent, SipRequestHead head,
                                                                  const SipContent& content,
                                                                  const SipFlow& flow, Handler handler) {
  const std::shared_ptr<SipClientTransaction> self(
      new SipClientTransaction(agent, std::move(head), flow, std::move(handler)));
  agent.client_transactions()[{self->head_.branch, std::string(name(self->head_.method))}] = self;
  std::string request = write_sip_request(self->head_, content);
  agent.send(flow, request, self->head_.call_id);
  if (flow.transport == SipTransport::udp) {
    self->request_ = std::move(request);
  }
  self->timer_.expire_after(self->request_.empty() ? sip_transaction_time : sip_t1);
  return self;
}

// CANCEL must not overtake its INVITE, so it waits for a response (RFC 3261 9.1).
void SipClientTransaction::cancel() {
  if (is_invite() && !concluded_ && !std::exchange(cancelled_, true) && heard_) {
    send_cancel();
  }
}

void SipClientTransaction::abandon() {
  handler_ = nullptr;
  request_.clear();
  cancel();
}

void SipClientTransaction::send_cancel() {
  SipRequestHead head = head_;
  head.method = SipMethod::cancel;
  agent_.network().connect(flow_);
  start(agent_, std::move(head), {}, flow_);
  deadline_ = Clock::now() + sip_transaction_time;
  timer_.expire_at(deadline_);
}

void SipClientTransaction::acknowledge(const std::string& tag, const SipFlow& flow, std::string ack) {
  agent_.send(flow, ack, head_.call_id);
  acks_[tag] = {flow, std::move(ack)};
}

void SipClientTransaction::take(const SipMessage& response) {
  if (response.status < 200) {
    take_provisional(response);
    return;
  }
  heard_ = true;
  if (is_invite() && response.succeeded()) {
    take_answer(response);
    return;
  }
  if (is_invite()) {
    SipRequestHead ack = head_;
    ack.method = SipMethod::ack;
    ack.to = response.envelope.to;
    agent_.send(flow_, write_sip_request(ack), head_.call_id);
  }
  conclude(response, is_invite() && (flow_.transport == SipTransport::udp || !acks_.empty()));
}

void SipClientTransaction::take_provisional(const SipMessage& response) {
  interval_ = sip_t2;
  if (!std::exchange(heard_, true) && is_invite()) {
    request_.clear();
    if (cancelled_ || concluded_) {
      send_cancel();
    } else {
      timer_.cancel();
    }
  }
  if (const Handler kept = handler_) {
    kept(response);
  }
}

void SipClientTransaction::take_answer(const SipMessage& answer) {
  if (const auto known = acks_.find(answer.envelope.to_tag); known != acks_.end()) {
    if (!known->second.text.empty()) {
      agent_.send(known->second.flow, known->second.text, head_.call_id);
    }
  } else if (acks_.size() < most_forked_answers) {
    acks_[answer.envelope.to_tag] = {};
    if (!handler_) {
      dismiss(answer);
    }
    conclude(answer, true);
  }
}

// An answer that nobody wants, from a second fork or a server that we gave up on (RFC 3261 13.2.2.4).
void SipClientTransaction::dismiss(const SipMessage& answer) {
  SipRequestHead head = head_;
  if (head.to.find(";tag=") == std::string::npos) {
    const std::vector<SipUri>& routes = answer.envelope.record_route;
    head.to = answer.envelope.to;
    head.address_to(answer.contacts.empty() ? head_.uri : answer.contacts.front().uri.text,
                    {routes.rbegin(), routes.rend()});
  }
  head.method = SipMethod::ack;
  head.branch = new_sip_branch();
  agent_.network().connect(flow_);
  acknowledge(answer.envelope.to_tag, flow_, write_sip_request(head));
  if (head.to != head_.to) {  // the dialog of a re-INVITE is not ours to end
    head.method = SipMethod::bye;
    head.branch = new_sip_branch();
    head.sequence += sequence_past_any_prack;
    start(agent_, std::move(head), {}, flow_);
  }
}

void SipClientTransaction::lose(const SipFlow& flow, const Outcome& why) {
  const bool ours =
      flow.connection != 0 ? flow.connection == flow_.connection : flow.same_server(flow_) && !heard_;
  if (ours && !concluded_) {
    fail(503, why);
  }
}

void SipClientTransaction::on_timer() {
  const std::shared_ptr<SipClientTransaction> self = shared_from_this();
  if (Clock::now() >= deadline_) {
    fail(408, {Cause::unreachable, "it does not respond"});
    return;
  }
  if (!request_.empty()) {
    agent_.send(flow_, request_, head_.call_id);
  }
  interval_ = is_invite() ? 2 * interval_ : std::min(2 * interval_, sip_t2);
  timer_.expire_at(std::min(Clock::now() + interval_, deadline_));
}

void SipClientTransaction::fail(int status, const Outcome& why) {
  // The server may yet answer an INVITE on a new connection.
  conclude({.flow = flow_, .status = status, .phrase = std::string(sip_phrase(status)), .failure = why},
           status != 408 && is_invite() && heard_);
}

void SipClientTransaction::conclude(const SipMessage& response, bool lingers) {
  request_ = {};
  if (!lingers) {
    timer_.cancel();
    agent_.client_transactions().erase({head_.branch, std::string(name(head_.method))});
  } else if (!concluded_) {
    deadline_ = Clock::now() + sip_transaction_time;
    timer_.expire_at(deadline_);
  }
  concluded_ = true;
  if (const Handler last = std::exchange(handler_, nullptr)) {
    last(response);
  }
  connection_.reset();
}

}  // namespace huefax::net
