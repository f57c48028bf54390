#include "net/sip/transaction/outgoing.hpp"

#include <fmt/format.h>

namespace huefax::net {
namespace {

// Long enough for three repeats. Only the last server is given a transaction's whole time.
constexpr std::chrono::seconds wait_before_next_server{4};
constexpr std::chrono::seconds rest_for_silent_server{60};
constexpr std::size_t most_pracks = 64;

SipMessage own_refusal(int status, const std::string& why) {
  return {.status = status,
          .phrase = std::string(sip_phrase(status)),
          .failure = Outcome{Cause::unreachable, why}};
}

}  // namespace

SipOutgoing::SipOutgoing(SipDialog& dialog, SipMethod method, Composer compose, ResponseHandler on_response,
                         const std::shared_ptr<SipPath>& path)
    : dialog_(dialog),
      agent_(dialog.agent()),
      method_(method),
      compose_(std::move(compose)),
      on_response_(std::move(on_response)),
      path_(path ? path : dialog.path()),
      next_server_(agent_.loop(), [this] { take(own_refusal(408, "it does not respond")); }) {
  locate();
}

// NOLINTNEXTLINE(bugprone-exception-escape): only a lack of memory throws
SipOutgoing::~SipOutgoing() {
  if (transaction_) {
    transaction_->abandon();
  }
}

void SipOutgoing::cancel() {
  cancelled_ = true;
  if (transaction_) {
    transaction_->cancel();
  }
}

void SipOutgoing::locate() {
  agent_.route(path_, [this, alive = std::weak_ptr(alive_)](const Result<std::vector<SipFlow>>& found) {
    if (alive.expired()) {
      return;
    }
    if (!found || cancelled_) {
      deliver(own_refusal(503, found ? "the call was cancelled" : found.error().message));
      return;
    }
    flows_ = *found;
    send();
  });
}

void SipOutgoing::send() {
  SipFlow& flow = flows_.front();
  on_old_connection_ = agent_.network().connect(flow) && flow.connection != 0;
  SipRequestHead head = dialog_.head(method_, dialog_.next_sequence(), *path_);
  agent_.add_via(head, flow);
  SipContent content = compose_(flow);
  const SipSettings& settings = agent_.settings();
  authorization_ = credentials_.authorize(
      {.user = settings.user.empty() && settings.account ? unescaped(settings.account->user) : settings.user,
       .password = settings.password,
       .method = std::string(name(method_)),
       .uri = head.uri,
       .body = content.sdp});
  content.headers += authorization_;
  last_reliable_.clear();
  transaction_ = SipClientTransaction::start(agent_, std::move(head), content, flow,
                                             [this](const SipMessage& response) { take(response); });
  if (flows_.size() > 1) {
    next_server_.expire_after(wait_before_next_server);
  }
}

void SipOutgoing::take(SipMessage response) {
  next_server_.cancel();
  if (fail_over(response)) {
    return;
  }
  if (!response.failure && !path_->in_dialog) {
    path_->flows = flows_;  // a second try stays with this server
    agent_.learn(flows_.front(), response.envelope.seen_as);
  }
  if ((response.status == 401 || response.status == 407) && !cancelled_) {
    response.failure = meet_challenge(response);
    if (!response.failure) {
      send();
      return;
    }
  } else if (method_ == SipMethod::invite && response.succeeded()) {
    dialog_.confirm(response, flows_.front());
    acknowledge_answer(response);
  } else if (method_ == SipMethod::invite && response.status < 200 && !acknowledge_provisional(response)) {
    return;
  }
  response.flow = flows_.front();
  deliver(std::move(response));
}

// RFC 3263 4.3.
bool SipOutgoing::fail_over(const SipMessage& response) {
  const bool unheard = response.failure && !transaction_->heard();
  if (cancelled_ || (!unheard && (response.failure || response.status != 503))) {
    return false;
  }
  // The far end may have closed the connection just as we used it.
  if (unheard && response.status == 503 && on_old_connection_ && !std::exchange(reconnected_, true)) {
    transaction_ = nullptr;
    locate();
    return true;
  }
  if (unheard || response.retry_after) {
    agent_.avoid(flows_.front(), response.retry_after.value_or(rest_for_silent_server));
  }
  if (flows_.size() == 1) {
    return false;
  }
  transaction_->abandon();
  flows_.erase(flows_.begin());
  credentials_ = {};
  send();
  return true;
}

std::optional<Outcome> SipOutgoing::meet_challenge(const SipMessage& challenge) {
  using enum SipCredentials::Verdict;
  const auto failed = [&challenge](std::string_view why) {
    return Outcome{Cause::authentication_failed, fmt::format("{}: {}", why, challenge.summary())};
  };
  if (agent_.settings().password.empty() || !dialog_.may_authenticate_to(flows_.front())) {
    return failed("the far end wants a password, and we have none for it");
  }
  switch (credentials_.take(challenge.challenges,
                            [this](const std::string& realm) { return dialog_.is_our_realm(realm); })) {
    case met:
      return std::nullopt;
    case unknown_algorithm:
      return failed("the far end does not offer digest authentication with MD5, SHA-256 or SHA-512-256");
    case foreign_realm:
      return failed("the far end wants a password for a realm that is not ours");
    default:
      return failed("the user name or the password was refused");
  }
}

// RFC 3262 4. False for one that is repeated or out of order.
bool SipOutgoing::acknowledge_provisional(const SipMessage& response) {
  if (!response.requires_100rel || !response.response_sequence || !response.in_dialog()) {
    return true;
  }
  if (pracks_.size() == most_pracks) {
    return false;
  }
  const std::uint32_t number = *response.response_sequence;
  const auto [last, is_first] = last_reliable_.try_emplace(response.envelope.to_tag, number);
  if (!is_first && number != last->second + 1) {
    return false;
  }
  last->second = number;
  const std::string rack = fmt::format("RAck: {} {} INVITE\r\n", number, response.envelope.sequence);
  pracks_.emplace_back(
      dialog_, SipMethod::prack, [rack](const SipFlow&) { return SipContent{rack}; },
      [](const SipMessage&) {},
      path_->in_dialog ? path_
                       : SipPath::of_dialog(agent_.network(), response, flows_.front(), path_->target));
  return true;
}

// It has the INVITE's number and credentials (RFC 3261 13.2.2.4), and may go after we are destroyed.
void SipOutgoing::acknowledge_answer(const SipMessage& answer) {
  agent_.route(dialog_.path(),
               [&agent = agent_, invite = std::weak_ptr(transaction_), tag = answer.envelope.to_tag,
                head = dialog_.head(SipMethod::ack, transaction_->head().sequence, *dialog_.path()),
                content = SipContent{authorization_}](const Result<std::vector<SipFlow>>& found) mutable {
                 if (const std::shared_ptr<SipClientTransaction> transaction = invite.lock()) {
                   SipFlow flow = found ? found->front() : transaction->flow();
                   agent.network().connect(flow);
                   agent.add_via(head, flow);
                   transaction->acknowledge(tag, flow, write_sip_request(head, content));
                 }
               });
}

void SipOutgoing::deliver(SipMessage response) const {
  if (response.failure && response.failure->cause != Cause::authentication_failed) {
    response.failure->message =
        fmt::format("cannot reach {}: {}", path_->in_dialog ? "the far end" : path_->hop.uri(),
                    response.failure->message);
  }
  const ResponseHandler kept = on_response_;
  kept(response);
}

}  // namespace huefax::net
