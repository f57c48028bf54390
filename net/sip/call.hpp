#pragma once

#include <deque>

#include "net/line.hpp"
#include "net/media/stream.hpp"
#include "net/sip/session.hpp"

namespace huefax::net {

MediaAbilities abilities_of(const SipSettings& settings, bool on_tls);

// Joins a session to its media, and decides when to ask for T.38.
class SipCall final : public Call, private SipSession::Party {
 public:
  // What a call holds before it has an endpoint.
  struct Parts {
    std::shared_ptr<SipSession> session;
    MediaSockets sockets;
    std::string media_host;  // to put in SDP
    std::string remote_address;
  };

  SipCall(Parts parts, Endpoint endpoint, CallHandlers handlers);
  ~SipCall() override;
  SipCall(const SipCall&) = delete;
  SipCall& operator=(const SipCall&) = delete;

  void dial();
  void answer(const SipMessage& invite);
  void fail(const Outcome& failure);

  void wake() override;
  void hang_up() override;
  const LineFacts& facts() const override { return facts_; }

 private:
  // How far our own request for T.38 has come.
  enum class Switch { wanted, asked, settled };

  std::string standing_offer() override;
  Result<std::string> take_offer(const std::string& sdp) override;
  void take_answer(const SipMessage& message) override;
  void take_refusal(const SipMessage& refusal) override;
  Result<std::string> take_early_offer(const std::string& answer, const std::string& offer) override;
  void may_proceed() override;
  void unacknowledged() override;
  void cleared(const std::optional<Outcome>& failure) override;
  void note(const std::string& name, const std::string& detail) override;

  SdpSession new_sdp_session() const;
  void begin_offers();
  void take_first_refusal(const SipMessage& refusal);
  void begin_answer();
  void on_timer();
  void on_driven();
  void follow(const MediaPlan& plan);
  bool is_time_to_ask() const;
  void stay_on_audio(const std::string& why);
  void end(const std::optional<Outcome>& failure, Duration grace = {});
  void conclude();

  const SipSettings& settings_;
  std::shared_ptr<SipSession> session_;
  std::string media_host_;
  std::uint16_t media_port_;
  SdpSession sdp_;
  MediaStream stream_;
  CallHandlers handlers_;
  LineFacts facts_;
  Timer timer_;  // for the next step, the ringing, or the wait for T.38

  std::optional<SipMessage> invite_;  // until it is answered
  bool calling_ = false;
  std::deque<std::pair<Medium, Protection>>
      first_offers_;  // the one that is out, and those to follow a refusal
  Switch switch_ = Switch::wanted;
  int requests_for_t38_ = 0;
  Instant not_before_;
  bool must_restore_audio_ = false;
  std::optional<Instant> left_t38_at_;
  bool ending_ = false;
};

}  // namespace huefax::net
