#include "net/sip/session.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "net/random.hpp"

namespace huefax::net {
namespace {

constexpr std::chrono::minutes longest_ringing{3};
constexpr std::chrono::seconds longest_teardown{34};  // a transaction's 32 s, and a little
// RFC 4028 asks for 90 s. A peer that wants less costs us little, and refusing it would cost the call.
constexpr std::chrono::seconds shortest_session{4};

std::string name_and_address(const std::string& name, const std::string& uri) {
  return (name.empty() ? "" : sip_quoted(name) + " ") + "<" + uri + ">";
}

std::string caller_headers(const SipCallerSettings& caller) {
  return caller.asserted_identity.empty()
             ? caller.headers
             : "P-Asserted-Identity: " + name_and_address(caller.name, caller.asserted_identity) + "\r\n" +
                   caller.headers;
}

}  // namespace

bool refuse_if_beyond_us(SipIncoming& request) {
  const SipMessage& message = request.message();
  if (!message.unsupported.empty()) {
    request.reply(420, {"Unsupported: " + message.unsupported + "\r\n"});
  } else if (message.has_other_body) {
    request.reply(415, {"Accept: application/sdp\r\n"});
  }
  return !message.unsupported.empty() || message.has_other_body;
}

// Brief, since a proxy sends us nothing at all for that long (RFC 3261 21.5.4).
SipContent advice_for(int status) { return {status == 503 ? "Retry-After: 5\r\n" : ""}; }

void refuse_offer(SipIncoming& request, const Error& why) {
  request.reply(488, {why.kind == ErrorKind::unsupported
                          ? "Warning: 305 huefax \"The media offered cannot carry a fax here\"\r\n"
                          : "Warning: 399 huefax \"The session description cannot be read\"\r\n"});
}

SipSession::SipSession(SipAgent& agent, const SipAddress& hop, const SipAddress& from, const SipAddress& to,
                       const SipCallerSettings& caller, std::function<void()> on_finished)
    : dialog_(agent, name_and_address(caller.name, from.identity()),
              SipPath::towards(hop, to.uri(), name_and_address("", to.identity()))),
      on_finished_(std::move(on_finished)),
      state_(State::calling),
      record_{.request_uri = to.uri(),
              .to = to.identity(),
              .from = from.identity(),
              .from_name = printable(caller.name, Escaping::code_point),
              .asserted_identity = caller.asserted_identity,
              .call_id = dialog_.call_id()},
      caller_headers_(caller_headers(caller)),
      redirects_(std::in_place, agent.settings(), to),
      interval_(std::chrono::ceil<Seconds>(agent.settings().session_time)),
      timer_(agent.loop(), [this] { on_timer(); }),
      timeout_(agent.loop(), [this] { finish(); }) {
  dialog_.take_requests([this](std::unique_ptr<SipIncoming> request) { take_request(std::move(request)); });
}

SipSession::SipSession(SipAgent& agent, std::unique_ptr<SipIncoming> invite,
                       std::function<void()> on_finished)
    : dialog_(agent, *invite),
      on_finished_(std::move(on_finished)),
      state_(State::ringing),
      invite_(std::move(invite)),
      record_(invite_->message().parties),
      interval_(std::chrono::ceil<Seconds>(agent.settings().session_time)),
      timer_(agent.loop(), [this] { on_timer(); }),
      timeout_(agent.loop(), [this] { finish(); }) {
  dialog_.take_requests([this](std::unique_ptr<SipIncoming> request) { take_request(std::move(request)); });
  await_ack_or_cancel();
  timer_.expire_after(longest_ringing);
}

bool SipSession::can_offer() const {
  return (state_ == State::calling || state_ == State::established) && !request_ && !invite_;
}

void SipSession::offer(const std::string& sdp) { send(SipMethod::invite, sdp, Purpose::offer); }

bool SipSession::secure() const {
  const SipPath& path = *dialog_.path();
  return (path.in_dialog ? path.origin->transport : path.hop.transport_or_default()) == SipTransport::tls;
}

bool SipSession::redirect(const SipMessage& refusal) {
  std::shared_ptr<SipPath> path = redirects_->next(refusal, *dialog_.path());
  if (!path) {
    return false;
  }
  record_.request_uri = printable(path->target, Escaping::question_mark);
  heard_from_peer_ = false;
  dialog_.redirect(std::move(path));
  return true;
}

void SipSession::ring() {
  if (!ringing() || std::exchange(heard_from_peer_, true)) {
    return;
  }
  const SipMessage& invite = invite_->message();
  if (!invite.requires_100rel) {
    invite_->reply(180, {dialog_.contact_header(invite.flow)});
  } else if (invite.sdp.empty()) {
    invite_->reply(100);  // a reliable 180 would have to hold our offer (RFC 3262 5)
  } else {
    unacknowledged_ringing_ = 1 + random_number() % 0x7FFF;
    invite_->reply_reliably(
        180,
        describe(invite.flow, "", fmt::format("Require: 100rel\r\nRSeq: {}\r\n", *unacknowledged_ringing_)));
  }
}

void SipSession::answer(const std::string& sdp) {
  record_.status = 200;
  state_ = State::established;
  confirmed_ = owes_bye_ = true;
  accept(sdp, *invite_);
}

void SipSession::refuse(int status) {
  if (ringing()) {
    record_.status = status;
    invite_->reply(status, advice_for(status));
    finish();
  }
}

void SipSession::end(Duration grace) {
  party_ = nullptr;
  if (ringing()) {
    refuse(503);
  } else if (state_ == State::calling || state_ == State::established) {
    if (state_ == State::calling && request_) {
      request_->cancel();
    }
    state_ = State::ending;
    in_grace_ = grace > Duration();
    timer_.expire_after(grace);
    timeout_.expire_after(longest_teardown);
    wind_down();
  }
}

SipContent SipSession::describe(const SipFlow& flow, const std::string& sdp,
                                const std::string& headers) const {
  return {dialog_.contact_header(flow) + std::string(sip_abilities) + headers, sdp};
}

void SipSession::send(SipMethod method, const std::string& sdp, Purpose purpose) {
  std::string headers =
      fmt::format("Session-Expires: {}{}\r\n", interval_.count(), we_refresh_ ? ";refresher=uac" : "");
  headers += confirmed_ ? "" : caller_headers_;
  headers += least_interval_ ? fmt::format("Min-SE: {}\r\n", least_interval_->count()) : "";
  early_sdp_.clear();
  request_ = std::make_unique<SipOutgoing>(
      dialog_, method, [this, sdp, headers](const SipFlow& flow) { return describe(flow, sdp, headers); },
      [=, this](const SipMessage& response) { take_response(response, method, sdp, purpose); });
}

void SipSession::take_response(const SipMessage& response, SipMethod method, const std::string& sdp,
                               Purpose purpose) {
  heard_from_peer_ = heard_from_peer_ || !response.failure;
  if (response.status < 200) {
    early_sdp_ = response.sdp.empty() ? early_sdp_ : response.sdp;
    return;
  }
  request_.reset();
  if (!confirmed_) {
    record_.status = response.text.empty() ? std::nullopt : std::optional(response.status);
    record_.retry_after =
        response.retry_after ? std::optional(static_cast<int>(response.retry_after->count())) : std::nullopt;
    record_.headers = response.parties.headers;
  }
  if (response.succeeded() && !std::exchange(confirmed_, true)) {
    owes_bye_ = true;  // even if the answer has crossed our CANCEL
  }
  if (state_ == State::ending) {
    wind_down();
  } else if (response.succeeded()) {
    state_ = State::established;
    peer_takes_update_ = peer_takes_update_ || response.allows_update;
    time_session(response.session_expires, response.refresher != "uas");
    if (!sdp.empty()) {
      SipMessage answer = response;
      answer.sdp = answer.sdp.empty() ? early_sdp_ : answer.sdp;
      party_->take_answer(answer);
    }
  } else if (response.status == 422 && response.minimum > interval_ && least_interval_ < response.minimum) {
    least_interval_ = interval_ = *response.minimum;
    send(method, sdp, purpose);
  } else {
    take_failure(response, method, purpose);
  }
  if (party_ != nullptr && can_offer()) {
    party_->may_proceed();
  }
}

void SipSession::take_failure(const SipMessage& response, SipMethod method, Purpose purpose) {
  if (confirmed_ && (response.status == 481 || response.status == 408)) {  // RFC 3261 12.2.1.2
    owes_bye_ = response.status == 408;
    clear(Outcome{Cause::line_lost, "the far end no longer knows of the call: " + response.summary()});
  } else if (purpose == Purpose::offer) {
    party_->take_refusal(response);
  } else if (response.status == 491 || method == SipMethod::update) {
    peer_takes_update_ = peer_takes_update_ && response.status == 491;
    timer_.expire_after(std::chrono::milliseconds(500 + random_number() % 1500));
  } else {
    party_->note("refresh_refused", response.summary());
    time_session(interval_, true);
  }
}

void SipSession::take_request(std::unique_ptr<SipIncoming> request) {
  switch (request->message().method) {
    case SipMethod::prack:
      take_prack(*request);
      break;
    case SipMethod::bye:
      take_bye(*request);
      break;
    case SipMethod::invite:
    case SipMethod::update:
      take_change(std::move(request));
      break;
    case SipMethod::options:
    case SipMethod::info:  // keep-alives, or digits that mean nothing to a fax
      request->reply(200, {std::string(sip_abilities)});
      break;
    default:
      request->reply(405, {std::string(sip_abilities)});
  }
}

void SipSession::take_bye(SipIncoming& bye) {
  if (!confirmed_ && !ringing()) {
    bye.reply(481);
    return;
  }
  bye.reply(200);
  owes_bye_ = false;
  if (party_ != nullptr) {
    party_->note("far_end_hung_up", bye.message().summary());
  }
  refuse(487);
  invite_.reset();
  clear(std::nullopt);
  wind_down();
}

void SipSession::take_prack(SipIncoming& prack) {
  const std::optional<SipMessage::Acknowledged>& which = prack.message().acknowledges;
  if (!ringing() || !which || which->response != unacknowledged_ringing_ ||
      which->sequence != invite_->message().envelope.sequence) {
    prack.reply(481);
    return;
  }
  prack.reply(200);
  invite_->stop_repeating();
  unacknowledged_ringing_.reset();
  if (party_ != nullptr) {
    party_->may_proceed();
  }
}

// Its description stands for the answer to our INVITE, unless the 200 brings another.
void SipSession::take_early_update(SipIncoming& update) {
  const SipMessage& message = update.message();
  if (!message.sdp.empty() && (ringing() || early_sdp_.empty())) {
    update.reply(491);
    return;
  }
  const Result<std::string> sdp =
      message.sdp.empty() ? std::string() : party_->take_early_offer(early_sdp_, message.sdp);
  if (!sdp) {
    refuse_offer(update, sdp.error());
    return;
  }
  early_sdp_ = message.sdp.empty() ? early_sdp_ : message.sdp;
  update.reply(200, describe(message.flow, *sdp, ""));
}

void SipSession::take_change(std::unique_ptr<SipIncoming> request) {
  const SipMessage& message = request->message();
  const bool is_invite = message.method == SipMethod::invite;
  const bool offers = is_invite || !message.sdp.empty();
  if (!is_invite && (state_ == State::calling || ringing())) {
    take_early_update(*request);
    return;
  }
  if (state_ == State::ending || state_ == State::finished) {
    request->reply(owes_bye_ ? 488
                             : 481);  // 481 would have it clear the call before our last media have played
    return;
  }
  // A re-INVITE may overtake the last one's ACK, which matters only if that ACK brings an answer.
  if (state_ != State::established || (offers && (request_ || (invite_ && invite_->message().sdp.empty())))) {
    request->reply(491);
    return;
  }
  if (refuse_if_beyond_us(*request)) {
    return;
  }
  Result<std::string> sdp = std::string();
  if (offers) {
    sdp = message.sdp.empty() ? party_->standing_offer() : party_->take_offer(message.sdp);
  }
  if (!sdp) {
    refuse_offer(*request, sdp.error());
    return;
  }
  dialog_.retarget(message);
  accept(*sdp, *request);
  if (is_invite) {
    invite_ = std::move(request);
    await_ack_or_cancel();
  }
}

// RFC 4028 9.
void SipSession::accept(const std::string& sdp, SipIncoming& request) {
  const SipMessage& message = request.message();
  peer_takes_update_ = peer_takes_update_ || message.allows_update;
  time_session(message.session_expires, !message.supports_timer || message.refresher == "uas");
  std::string timer;
  if (message.session_expires) {
    timer = fmt::format("Session-Expires: {};refresher={}\r\n{}", interval_.count(),
                        we_refresh_ ? "uas" : "uac", message.supports_timer ? "Require: timer\r\n" : "");
  }
  request.reply(200, describe(message.flow, sdp, timer));
}

void SipSession::await_ack_or_cancel() {
  invite_->await_ack_or_cancel(
      [this](const std::optional<SipMessage>& ack_or_cancel) { take_ack_or_cancel(ack_or_cancel); });
}

void SipSession::take_ack_or_cancel(const std::optional<SipMessage>& ack_or_cancel) {
  if (ringing()) {
    refuse(ack_or_cancel ? 487 : 504);
    clear(Outcome{Cause::line_lost, ack_or_cancel ? "the caller gave up" : "the caller sent no PRACK"});
    return;
  }
  const bool brings_answer = invite_->message().sdp.empty();
  invite_.reset();
  if (party_ == nullptr) {
    wind_down();
  } else if (!ack_or_cancel) {
    party_->unacknowledged();
  } else if (brings_answer) {
    party_->take_answer(*ack_or_cancel);
  }
  if (party_ != nullptr && can_offer()) {
    party_->may_proceed();
  }
}

// RFC 4028 10.
void SipSession::time_session(std::optional<Seconds> interval, bool we_refresh) {
  we_refresh_ = interval && we_refresh;
  if (!interval) {
    timer_.cancel();
    return;
  }
  interval_ = std::max(*interval, shortest_session);
  const Duration whole = interval_;
  timer_.expire_after(we_refresh ? whole / 2 : whole - std::min<Duration>(whole / 3, Seconds(32)));
}

void SipSession::on_timer() {
  if (ringing()) {
    refuse(480);
  } else if (state_ != State::established) {
    in_grace_ = false;
    wind_down();
  } else if (!we_refresh_) {
    clear(Outcome{Cause::line_lost,
                  fmt::format("the far end did not refresh the session within {} s", interval_.count())});
  } else if (!can_offer()) {
    timer_.expire_after(Seconds(1));
  } else if (peer_takes_update_) {
    send(SipMethod::update, "", Purpose::refresh);
  } else {
    send(SipMethod::invite, party_->standing_offer(), Purpose::refresh);
  }
}

void SipSession::clear(const std::optional<Outcome>& failure) {
  Party* const party = party_;
  end();
  if (party != nullptr) {
    party->cleared(failure);
  }
}

void SipSession::wind_down() {
  if (state_ != State::ending) {
    return;
  }
  // BYE must not overtake the ACK (RFC 3261 15).
  if (owes_bye_ && !in_grace_ && !invite_) {
    owes_bye_ = false;
    timeout_.expire_after(longest_teardown);
    bye_ = std::make_unique<SipOutgoing>(
        dialog_, SipMethod::bye, [](const SipFlow&) { return SipContent(); },
        [this](const SipMessage& response) {
          if (response.status >= 200) {
            bye_.reset();
            wind_down();
          }
        });
  }
  if (!owes_bye_ && !bye_ && !request_) {
    finish();
  }
}

void SipSession::finish() {
  state_ = State::finished;
  timer_.cancel();
  timeout_.cancel();
  invite_.reset();
  request_.reset();
  bye_.reset();
  on_finished_();
}

}  // namespace huefax::net
