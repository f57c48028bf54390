#pragma once

#include "net/sip/redirects.hpp"
#include "net/sip/transaction/outgoing.hpp"

namespace huefax::net {

// What we tell every peer that we can do, as header lines.
inline constexpr std::string_view sip_abilities =
    "Allow: INVITE, ACK, CANCEL, BYE, OPTIONS, UPDATE, INFO, PRACK\r\nSupported: timer, 100rel\r\n";

// The refusal that a request earns by requiring an extension or carrying a body that we lack. Gives whether
// it was refused.
bool refuse_if_beyond_us(SipIncoming& request);
SipContent advice_for(int status);  // Retry-After, for a 503
void refuse_offer(SipIncoming& request, const Error& why);

// The signalling of one call: its INVITEs, their offers and answers, session refresh (RFC 4028), and its end.
// It outlasts the call for as long as the last words take.
class SipSession {
 public:
  // The call. It is told nothing from within its own calls to the session, or after end().
  class Party {
   public:
    virtual ~Party() = default;

    virtual std::string standing_offer() = 0;
    virtual Result<std::string> take_offer(const std::string& sdp) = 0;
    virtual void take_answer(const SipMessage& message) = 0;   // to whichever offer was last
    virtual void take_refusal(const SipMessage& refusal) = 0;  // of offer()
    // An UPDATE's offer before the call is answered, and after that answer to ours (RFC 3311 5.1).
    virtual Result<std::string> take_early_offer(const std::string& answer, const std::string& offer) = 0;
    virtual void may_proceed() = 0;  // with an offer, or with the answer to the call
    virtual void unacknowledged() = 0;
    virtual void cleared(const std::optional<Outcome>& failure) = 0;
    virtual void note(const std::string& name, const std::string& detail) = 0;
  };

  SipSession(SipAgent& agent, const SipAddress& hop, const SipAddress& from, const SipAddress& to,
             const SipCallerSettings& caller, std::function<void()> on_finished);
  SipSession(SipAgent& agent, std::unique_ptr<SipIncoming> invite, std::function<void()> on_finished);

  void attach(Party& party) { party_ = &party; }
  const SipDialog& dialog() const { return dialog_; }
  const SipRecord& record() const { return record_; }
  bool secure() const;  // its next hop is reached by TLS
  bool heard_from_peer() const { return heard_from_peer_; }
  bool ringing() const { return state_ == State::ringing; }
  bool awaits_prack() const { return unacknowledged_ringing_.has_value(); }
  bool can_offer() const;
  bool finished() const { return state_ == State::finished; }

  void offer(const std::string& sdp);  // by INVITE, the first or a later one
  // After a refusal of the first INVITE: whether the next will go to a place that a 3xx has named.
  bool redirect(const SipMessage& refusal);
  const std::string& redirect_obstacle() const { return redirects_->obstacle(); }
  void ring();
  void answer(const std::string& sdp);  // which is our offer, if the INVITE had none
  void refuse(int status);
  // By CANCEL, a refusal or BYE, as the state demands. BYE waits so long, lest it overtake the last media.
  void end(Duration grace = {});

 private:
  using Seconds = SipMessage::Seconds;
  enum class State { calling, ringing, established, ending, finished };
  enum class Purpose { offer, refresh };

  SipContent describe(const SipFlow& flow, const std::string& sdp, const std::string& headers) const;
  void send(SipMethod method, const std::string& sdp, Purpose purpose);
  void take_response(const SipMessage& response, SipMethod method, const std::string& sdp, Purpose purpose);
  void take_failure(const SipMessage& response, SipMethod method, Purpose purpose);
  void take_request(std::unique_ptr<SipIncoming> request);
  void take_bye(SipIncoming& bye);
  void take_prack(SipIncoming& prack);
  void take_early_update(SipIncoming& update);
  void take_change(std::unique_ptr<SipIncoming> request);
  void accept(const std::string& sdp, SipIncoming& request);
  void await_ack_or_cancel();
  void take_ack_or_cancel(const std::optional<SipMessage>& ack_or_cancel);
  void time_session(std::optional<Seconds> interval, bool we_refresh);
  void on_timer();
  void clear(const std::optional<Outcome>& failure);
  void wind_down();
  void finish();

  SipDialog dialog_;
  std::function<void()> on_finished_;
  Party* party_ = nullptr;
  State state_;

  std::unique_ptr<SipIncoming> invite_;   // until its ACK
  std::unique_ptr<SipOutgoing> request_;  // our INVITE or UPDATE, until its final response
  std::unique_ptr<SipOutgoing> bye_;
  SipRecord record_;
  std::string caller_headers_;
  std::optional<SipRedirects> redirects_;
  std::optional<std::uint32_t> unacknowledged_ringing_;  // its RSeq
  std::string early_sdp_;
  bool heard_from_peer_ = false;
  bool confirmed_ = false;  // an INVITE has been answered
  bool owes_bye_ = false;
  bool in_grace_ = false;

  Seconds interval_;
  std::optional<Seconds> least_interval_;
  bool we_refresh_ = false;
  bool peer_takes_update_ = false;
  Timer timer_;  // for the ringing, the refresh, the expiry or the grace
  Timer timeout_;
};

}  // namespace huefax::net
