#include "net/sip/transaction/server.hpp"

#include <fmt/format.h>

#include "net/random.hpp"
#include "net/sip/agent.hpp"

namespace huefax::net {

struct SipServerTransaction {
  std::size_t octets() const {
    return 1024 + 2 * key.size() + call_id.size() + branch.size() + response.size();
  }

  std::string key;
  std::string call_id;
  std::string branch;
  std::string tag;
  SipFlow flow;
  SipFlow way_back;  // if the connection has gone
  bool is_invite = false;
  int status = 0;
  std::string response;
  bool repeating = false;
  Duration interval{};
  Clock::time_point deadline;
  SipIncoming::AckOrCancelHandler handler;
  std::optional<Timer> timer;  // until it ends
  std::optional<std::list<SipServerTransaction*>::iterator> released;
};

namespace {

constexpr std::size_t most_released_octets = 12 << 20;
constexpr int responses_to_strangers = 20;  // a second

// Without the branch, so that it also finds the INVITE of an answer's ACK, and one that came by two paths.
std::string transaction_key(const SipMessage& request) {
  const SipEnvelope& envelope = request.envelope;
  const bool follows_invite = request.method == SipMethod::ack || request.method == SipMethod::cancel;
  return fmt::format("{} {} {} {}", envelope.call_id, envelope.from_tag, envelope.sequence,
                     follows_invite ? "INVITE" : envelope.method);
}

// RFC 3261 18.2.2. It is never another host than the request came from.
SipFlow flow_by_via(const SipMessage& request) {
  const SipFlow& flow = request.flow;
  const std::uint16_t port = request.envelope.via_port != 0
                                 ? request.envelope.via_port
                                 : SipAddress{.transport = flow.transport}.port_or_default();
  return {flow.transport, flow.peer.with_port(port), request.envelope.via_host};
}

SipFlow response_flow(const SipMessage& request) {
  return request.flow.connection != 0 || request.envelope.wants_rport ? request.flow : flow_by_via(request);
}

}  // namespace

SipIncoming::SipIncoming(SipAgent& agent, SipMessage request,
                         std::shared_ptr<SipServerTransaction> transaction)
    : agent_(agent), message_(std::move(request)), transaction_(std::move(transaction)) {}

// NOLINTNEXTLINE(bugprone-exception-escape): only a lack of memory throws
SipIncoming::~SipIncoming() {
  reply(500);
  if (transaction_) {
    agent_.server_transactions().release(*transaction_);
  }
}

const std::string& SipIncoming::tag() const { return transaction_->tag; }

void SipIncoming::reply(int status, const SipContent& content) {
  if (answered_) {
    return;
  }
  answered_ = status >= 200;
  SipServerTransactions& server = agent_.server_transactions();
  if (!transaction_) {
    server.reply_without_state(message_, status, content);
    return;
  }
  SipServerTransaction& transaction = *transaction_;
  transaction.status = status;
  transaction.response = write_sip_response(message_, status, transaction.tag, content);
  transaction.repeating = false;
  server.send(transaction);
  if (!answered_) {
    return;
  }
  const bool unreliable = transaction.flow.transport == SipTransport::udp;
  if (transaction.is_invite && (status < 300 || unreliable)) {
    server.repeat_until_acknowledged(transaction);
  } else if (transaction.timer) {
    transaction.deadline = Clock::now() + (unreliable ? sip_transaction_time : Duration());
    transaction.timer->expire_at(transaction.deadline);
  }
}

void SipIncoming::reply_reliably(int status, const SipContent& content) {
  reply(status, content);
  agent_.server_transactions().repeat_until_acknowledged(*transaction_);
}

void SipIncoming::stop_repeating() {
  if (!answered_ && transaction_->timer) {
    transaction_->repeating = false;
    transaction_->timer->cancel();
  }
}

void SipIncoming::await_ack_or_cancel(AckOrCancelHandler handler) {
  transaction_->handler = std::move(handler);
}

SipServerTransactions::SipServerTransactions(SipAgent& agent)
    : agent_(agent),
      stateless_tag_(random_token()),
      strangers_(responses_to_strangers, Duration(std::chrono::seconds(1)) / responses_to_strangers) {}

bool SipServerTransactions::absorb(const SipMessage& request) {
  const auto found = transactions_.find(transaction_key(request));
  if (found == transactions_.end()) {
    return request.method == SipMethod::ack;
  }
  const std::shared_ptr<SipServerTransaction> transaction = found->second;
  const SipIncoming::AckOrCancelHandler handler = transaction->handler;
  const bool same_branch = request.envelope.branch == transaction->branch;
  if (request.method == SipMethod::ack) {
    if (transaction->status >= 200 && std::exchange(transaction->repeating, false)) {
      if (transaction->flow.transport != SipTransport::udp) {
        end(*transaction);
      }
      if (handler && transaction->status < 300) {
        handler(request);
      }
    }
  } else if (request.method == SipMethod::cancel && same_branch) {
    agent_.send(response_flow(request), write_sip_response(request, 200, transaction->tag),
                transaction->call_id);
    if (handler && transaction->status < 200) {
      handler(request);
    }
  } else if (same_branch) {
    transaction->flow = response_flow(request);
    send(*transaction);
  } else if (request.method == SipMethod::cancel) {
    return false;
  } else if (transaction->released && transaction->status >= 300) {
    end(*transaction);  // a proxy tries us again
    return false;
  } else {
    reply_without_state(request, 482);  // RFC 3261 8.2.2.2
  }
  return true;
}

std::shared_ptr<SipServerTransaction> SipServerTransactions::begin(const SipMessage& request) {
  const auto transaction = std::make_shared<SipServerTransaction>();
  transaction->key = transaction_key(request);
  transaction->call_id = request.envelope.call_id;
  transaction->branch = request.envelope.branch;
  transaction->tag = random_token();
  transaction->flow = response_flow(request);
  transaction->way_back = flow_by_via(request);
  transaction->is_invite = request.method == SipMethod::invite;
  transaction->timer.emplace(agent_.loop(), [this, which = transaction.get()] { on_timer(*which); });
  return transactions_[transaction->key] = transaction;
}

void SipServerTransactions::reply_without_state(const SipMessage& request, int status,
                                                const SipContent& content) {
  if (agent_.settings().allowed.allows(request.flow.peer) || strangers_.admits()) {
    agent_.send(response_flow(request), write_sip_response(request, status, stateless_tag_, content),
                request.envelope.call_id);
  }
}

void SipServerTransactions::send(SipServerTransaction& transaction) {
  if (transaction.response.empty()) {
    return;
  }
  SipNetwork& network = agent_.network();
  const bool answers_call = transaction.is_invite && transaction.status / 100 == 2;
  if (answers_call && transaction.flow.connection != 0 && !network.is_open(transaction.flow.connection)) {
    transaction.flow = transaction.way_back;
    network.connect(transaction.flow);
  }
  agent_.send(transaction.flow, transaction.response, transaction.call_id);
}

void SipServerTransactions::repeat_until_acknowledged(SipServerTransaction& transaction) {
  transaction.repeating = true;
  transaction.interval = sip_t1;
  transaction.deadline = Clock::now() + sip_transaction_time;
  if (transaction.timer) {
    transaction.timer->expire_after(sip_t1);
  }
}

void SipServerTransactions::on_timer(SipServerTransaction& transaction) {
  if (Clock::now() < transaction.deadline) {
    transaction.interval = std::min(2 * transaction.interval, sip_t2);
    transaction.timer->expire_at(transaction.repeating
                                     ? std::min(Clock::now() + transaction.interval, transaction.deadline)
                                     : transaction.deadline);
    if (transaction.repeating) {
      send(transaction);
    }
    return;
  }
  const SipIncoming::AckOrCancelHandler handler = transaction.repeating ? transaction.handler : nullptr;
  if (transaction.status >= 200) {
    end(transaction);
  }
  if (handler) {
    handler(std::nullopt);
  }
}

void SipServerTransactions::release(SipServerTransaction& transaction) {
  transaction.handler = nullptr;
  transaction.repeating = transaction.repeating && transaction.status >= 300;
  if (!transaction.timer) {
    return;
  }
  transaction.released = released_.insert(released_.end(), &transaction);
  released_octets_ += transaction.octets();
  while (released_octets_ > most_released_octets) {
    end(*released_.front());
  }
}

void SipServerTransactions::end(SipServerTransaction& transaction) {
  transaction.timer.reset();
  if (transaction.released) {
    released_.erase(*std::exchange(transaction.released, std::nullopt));
    released_octets_ -= transaction.octets();
  }
  transactions_.erase(transactions_.find(transaction.key));
}

}  // namespace huefax::net
