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

MediaAbilities abilities_of(const SipSettings& settings) {
  return {.laws = settings.laws, .takes_t38 = settings.t38_use != T38Use::off, .t38 = settings.t38};
}

SipCall::SipCall(MediaStream::Context context, Parts parts, t30::Endpoint& endpoint, CallHandlers handlers)
    : settings_(context.settings),
      session_(std::move(parts.session)),
      sdp_(abilities_of(settings_), {.session = random_number() >> 1, .host = parts.media_host},
           parts.socket.local_address().port()),
      stream_(context, std::move(parts.socket), endpoint, [this] { on_driven(); }),
      handlers_(std::move(handlers)),
      facts_{.remote_address = std::move(parts.remote_address)},
      timer_(context.loop, [this] { on_timer(); }) {
  session_->attach(*this);
  stream_.note("sip_call_id", session_->call_id());
}

SipCall::~SipCall() { session_->end(); }

void SipCall::dial() {
  if (ending_) {
    return;
  }
  calling_ = true;
  first_offer_ = settings_.t38_use == T38Use::first ? Medium::t38 : Medium::g711;
  session_->offer(sdp_.offer(first_offer_));
  timer_.expire_after(settings_.ring_time);
}

void SipCall::answer(const SipMessage& invite) {
  invite_ = invite;
  stream_.meet(invite.source);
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
  const Result<SdpSession::Answer> answer = sdp_.answer(sdp);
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
    stream_.meet(message.source);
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

void SipCall::take_refusal(const SipMessage& refusal) {
  if (!stream_.plan()) {
    const Outcome failure = outcome_of(refusal);
    if (failure.cause == Cause::no_fax_media && settings_.t38_use != T38Use::off &&
        !std::exchange(offered_both_, true)) {
      note(first_offer_ == Medium::t38 ? "t38_refused" : "g711_refused", refusal.summary());
      switch_ = first_offer_ == Medium::t38 ? Switch::settled : switch_;
      session_->offer(sdp_.offer(first_offer_ == Medium::t38 ? Medium::g711 : Medium::t38));
    } else {
      end(failure);
    }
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

void SipCall::may_offer() {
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
  const SipMessage invite = std::exchange(invite_, std::nullopt).value();
  if (!session_->ringing()) {
    end(Outcome{Cause::line_lost, "the caller gave up"});
  } else if (invite.sdp.empty()) {
    session_->answer(sdp_.offer(Medium::g711));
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
  may_offer();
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
  if (plan.medium != Medium::voice) {
    timer_.cancel();
  } else if (first) {
    timer_.expire_after(longest_wait_on_voice + settings_.t38_delay.value_or(Duration()));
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
  if (settings_.t38_use == T38Use::off || settings_.t38_use == T38Use::accept ||
      stream_.now() < not_before_) {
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
