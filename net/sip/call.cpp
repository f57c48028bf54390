#include "net/sip/call.hpp"

#include <fmt/format.h>

#include "net/random.hpp"

namespace huefax::net {
namespace {

// When BYE arrives, a gateway drops what its jitter buffer holds of our DCN. T.38 has waited already.
constexpr std::chrono::milliseconds grace_before_bye{400};
constexpr std::chrono::seconds longest_wait_on_voice{10};
constexpr std::chrono::seconds longest_retry_after{10};
// Gateways go back to audio as the fax ends, so audio that lasts no longer than this carried none of it.
constexpr std::chrono::seconds longest_audio_epilogue{6};
constexpr int most_requests_for_t38 = 5;

// RFC 3261 14.1: the end that chose the Call-ID waits the longer.
Duration glare_wait(bool calling) {
  return std::chrono::milliseconds(10) * (calling ? 210 + random_number() % 191 : random_number() % 201);
}

}  // namespace

MediaAbilities abilities_of(const SipSettings& settings, bool on_tls) {
  return {.laws = settings.laws,
          .takes_t38 = settings.t38_use != T38Use::off,
          .t38 = settings.t38,
          .takes_srtp = on_tls && settings.srtp_use != SrtpUse::off,
          .requires_srtp = settings.srtp_use == SrtpUse::required,
          .t38_in_clear = settings.t38_in_clear};
}

SipCall::SipCall(Parts parts, Endpoint endpoint, CallHandlers handlers)
    : settings_(parts.session->dialog().agent().settings()),
      session_(std::move(parts.session)),
      media_host_(std::move(parts.media_host)),
      media_port_(parts.sockets.media.local_address().port()),
      sdp_(new_sdp_session()),
      stream_(session_->dialog().agent().loop(), settings_,
              MediaLink(settings_, std::move(parts.sockets), handlers.capture), endpoint,
              [this] { on_driven(); }),
      handlers_(std::move(handlers)),
      facts_{.remote_address = std::move(parts.remote_address), .sip = session_->record()},
      timer_(session_->dialog().agent().loop(), [this] { on_timer(); }) {
  session_->attach(*this);
  stream_.note("sip_call_id", session_->record().call_id);
  if (handlers_.capture) {
    session_->dialog().agent().tap().follow(session_->dialog().call_id(), handlers_.capture);
  }
}

SipCall::~SipCall() { session_->end(); }

void SipCall::dial() {
  if (ending_) {
    return;
  }
  calling_ = true;
  stream_.press(handlers_.origin.digits);
  begin_offers();
  timer_.expire_after(settings_.ring_time);
}

SdpSession SipCall::new_sdp_session() const {
  return {abilities_of(settings_, session_->secure()),
          {.session = random_number() >> 1, .host = media_host_},
          media_port_};
}

void SipCall::begin_offers() {
  sdp_ = new_sdp_session();
  first_offers_.clear();
  const MediaAbilities abilities = abilities_of(settings_, session_->secure());
  if (abilities.takes_srtp) {
    first_offers_.emplace_back(Medium::g711, Protection::srtp);
  }
  if (!abilities.requires_srtp) {
    first_offers_.emplace_back(Medium::g711, Protection::none);
  }
  // T.38 has no way to press a key.
  if (abilities.takes_t38 && !abilities.requires_srtp && handlers_.origin.digits.empty()) {
    first_offers_.emplace(settings_.t38_use == T38Use::first ? first_offers_.begin() : first_offers_.end(),
                          Medium::t38, Protection::none);
  }
  session_->offer(sdp_.offer(first_offers_.front().first, first_offers_.front().second));
}

void SipCall::answer(const SipMessage& invite) {
  invite_ = invite;
  if (handlers_.capture) {
    session_->dialog().agent().tap().add(*handlers_.capture, false, invite.flow, invite.text);
  }
  stream_.meet(invite.flow.peer);
  timer_.expire_after({});
}

void SipCall::fail(const Outcome& failure) { end(failure); }

void SipCall::wake() {
  if (!ending_) {
    stream_.wake();
  }
}

void SipCall::hang_up() {
  end(stream_.plan() ? std::nullopt
                     : std::optional(Outcome{Cause::cancelled, "cancelled before the call was answered"}));
}

std::string SipCall::standing_offer() { return sdp_.offer(stream_.plan()->medium); }

Result<std::string> SipCall::take_offer(const std::string& sdp) {
  sdp_.withhold_t38(!stream_.terminal().takes_t38() && !stream_.terminal().on_t38());
  const Result<SdpSession::Answer> answer = sdp_.answer(sdp);
  sdp_.withhold_t38(false);
  if (!answer) {
    note("offer_refused", answer.error().message);
    return answer.error();
  }
  must_restore_audio_ = false;
  follow(answer->plan);
  return answer->text;
}

void SipCall::take_answer(const SipMessage& message) {
  const Result<MediaPlan> plan = sdp_.take_answer(message.sdp);
  const bool asked = switch_ == Switch::asked;
  if (!stream_.plan()) {
    if (!plan) {
      end(Outcome{Cause::no_fax_media, "the call was answered, but " + plan.error().message});
      return;
    }
    stream_.meet(message.flow.peer);
  }
  if (plan) {
    follow(*plan);
  }
  if (asked && stream_.plan()->medium != Medium::t38) {
    // By taking our offer with no medium left, the far end may have closed the audio too.
    must_restore_audio_ = !plan;
    stay_on_audio(plan ? "it answered with audio" : plan.error().message);
  }
}

Result<std::string> SipCall::take_early_offer(const std::string& answer, const std::string& offer) {
  const Result<MediaPlan> settled = sdp_.take_answer(answer);
  const Result<SdpSession::Answer> ours = settled ? sdp_.answer(offer) : settled.error();
  return ours ? Result<std::string>(ours->text) : ours.error();
}

void SipCall::take_first_refusal(const SipMessage& refusal) {
  Outcome failure = outcome_of(refusal);
  if (failure.cause == Cause::no_fax_media && first_offers_.size() > 1) {
    const auto [medium, protection] = first_offers_.front();
    note(medium == Medium::t38            ? "t38_refused"
         : protection == Protection::none ? "g711_refused"
                                          : "srtp_refused",
         refusal.summary());
    switch_ = medium == Medium::t38 ? Switch::settled : switch_;
    first_offers_.pop_front();
    session_->offer(sdp_.offer(first_offers_.front().first, first_offers_.front().second));
  } else if (session_->redirect(refusal)) {
    note("redirected", fmt::format("to {}, after {}", session_->record().request_uri, refusal.summary()));
    begin_offers();
  } else {
    const std::string& obstacle = session_->redirect_obstacle();
    failure.message += refusal.status < 400 && !obstacle.empty() ? "; " + obstacle : "";
    end(failure);
  }
}

void SipCall::take_refusal(const SipMessage& refusal) {
  if (!stream_.plan()) {
    take_first_refusal(refusal);
    return;
  }
  if (switch_ != Switch::asked) {
    return;
  }
  const bool for_now = refusal.status == 491 || (refusal.status == 500 && refusal.retry_after &&
                                                 refusal.retry_after <= longest_retry_after);
  if (for_now && requests_for_t38_ < most_requests_for_t38) {
    note("reinvite_glare", refusal.summary());
    switch_ = Switch::wanted;
    not_before_ = stream_.now() + (refusal.status == 491 ? glare_wait(calling_) : *refusal.retry_after);
  } else {
    stay_on_audio(refusal.summary());
  }
}

void SipCall::may_proceed() {
  if (invite_ && !ending_) {
    timer_.expire_after({});
  }
  if (ending_ || !stream_.plan() || !session_->can_offer()) {
    return;
  }
  if (std::exchange(must_restore_audio_, false)) {
    session_->offer(standing_offer());
  } else if (switch_ == Switch::wanted && is_time_to_ask()) {
    switch_ = Switch::asked;
    ++requests_for_t38_;
    session_->offer(sdp_.offer(Medium::t38));
  }
}

// RFC 3261 13.3.1.4 would end the call, but a fax that is getting through proves that our answer did.
void SipCall::unacknowledged() {
  note("no_ack", "our answer was never acknowledged");
  switch_ = Switch::settled;
  if (!stream_.terminal().heard_fax()) {
    end(Outcome{Cause::line_lost,
                "the caller never acknowledged our answer: look for a firewall or NAT in the way"});
  }
}

void SipCall::cleared(const std::optional<Outcome>& failure) { end(failure); }

void SipCall::note(const std::string& name, const std::string& detail) { stream_.note(name, detail); }

void SipCall::begin_answer() {
  session_->ring();
  if (session_->ringing() && session_->awaits_prack()) {
    return;
  }
  const SipMessage invite = std::exchange(invite_, std::nullopt).value();
  if (!session_->ringing()) {
    end(Outcome{Cause::line_lost, "the caller gave up"});
  } else if (invite.sdp.empty()) {
    // A refusal of this offer could not be followed by another.
    const MediaAbilities abilities = abilities_of(settings_, session_->secure());
    const Protection protection = abilities.requires_srtp ? Protection::srtp : Protection::best_effort;
    session_->answer(sdp_.offer(Medium::g711, abilities.takes_srtp ? protection : Protection::none));
  } else if (const Result<SdpSession::Answer> answer = sdp_.answer(invite.sdp)) {
    session_->answer(answer->text);
    follow(answer->plan);
  } else {
    end(Outcome{Cause::no_fax_media, answer.error().message});
  }
}

void SipCall::on_timer() {
  if (ending_) {
    conclude();
  } else if (invite_) {
    begin_answer();
  } else if (stream_.plan()) {
    stay_on_audio("nobody switched to it in time");
  } else if (session_->heard_from_peer()) {
    end(Outcome{Cause::no_answer,
                fmt::format("nobody answered within {:g} s", to_seconds(settings_.ring_time))});
  } else {
    end(Outcome{Cause::unreachable, fmt::format("cannot reach {}: no response within {:g} s",
                                                facts_.remote_address, to_seconds(settings_.ring_time))});
  }
}

void SipCall::on_driven() {
  if (stream_.terminal().hung_up()) {
    end(std::nullopt, stream_.terminal().on_t38() ? Duration() : grace_before_bye);
  }
  may_proceed();
  if (handlers_.driven) {
    handlers_.driven();
  }
}

void SipCall::follow(const MediaPlan& plan) {
  const bool first = !stream_.plan();
  const bool was_t38 = !first && stream_.plan()->medium == Medium::t38;
  if (first && handlers_.connected) {
    handlers_.connected();
  }
  if (ending_) {
    return;
  }
  stream_.follow(plan);
  const bool all_encrypted = plan.srtp && (first || facts_.sip->srtp);
  facts_.sip = session_->record();
  facts_.sip->srtp = all_encrypted;
  if (first && calling_ && !plan.srtp && abilities_of(settings_, session_->secure()).takes_srtp) {
    settings_.warn(
        "the signalling is on TLS, but the pages go unencrypted; --srtp require would refuse that");
  }
  if (plan.medium != Medium::voice) {
    timer_.cancel();
  } else if (first) {
    timer_.expire_after(longest_wait_on_voice + settings_.t38_delay.value_or(Duration()) -
                        stream_.now().time_since_epoch());
  }
  if (plan.medium == Medium::t38) {
    switch_ = Switch::settled;
    facts_.transport = Transport::t38;
    left_t38_at_.reset();
  } else if (was_t38) {
    left_t38_at_ = stream_.now();
  }
}

bool SipCall::is_time_to_ask() const {
  if (!sdp_.may_use_t38() || settings_.t38_use == T38Use::accept || stream_.now() < not_before_) {
    return false;
  }
  if (stream_.plan()->medium == Medium::g711 && !stream_.terminal().wants_t38()) {
    return false;
  }
  if (settings_.t38_delay) {
    return stream_.now() >= Instant(*settings_.t38_delay);
  }
  return settings_.t38_use != T38Use::automatic || !calling_ || stream_.plan()->medium == Medium::voice ||
         stream_.terminal().heard_fax();
}

void SipCall::stay_on_audio(const std::string& why) {
  switch_ = Switch::settled;
  note("t38_refused", why);
  if (stream_.plan()->medium == Medium::voice) {
    end(Outcome{Cause::no_fax_media,
                fmt::format("the far end has only {}, which cannot carry a fax, and no T.38: {}",
                            stream_.plan()->voice_codecs, why)});
  }
}

void SipCall::end(const std::optional<Outcome>& failure, Duration grace) {
  if (!std::exchange(ending_, true)) {
    facts_.failure = failure;
    session_->end(grace);
    facts_.sip = stream_.plan() ? facts_.sip : session_->record();
    timer_.expire_after({});
  }
}

void SipCall::conclude() {
  stream_.stop();
  if (left_t38_at_ && stream_.now() - *left_t38_at_ > longest_audio_epilogue) {
    facts_.transport = Transport::audio;
  }
  facts_.events = stream_.events();
  facts_.stalled_at = stream_.stalled_at();
  if (const std::function<void()> ended = std::exchange(handlers_.ended, nullptr)) {
    ended();
  }
}

}  // namespace huefax::net
