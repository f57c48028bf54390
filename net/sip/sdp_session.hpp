#pragma once

#include "net/media/rtp.hpp"
#include "net/media/srtp.hpp"
#include "net/sip/sdp.hpp"
#include "t38/settings.hpp"

namespace huefax::net {

enum class Medium {
  g711,
  t38,
  voice,  // a codec that cannot carry a fax, agreed only to hold the call until T.38 takes over
};

enum class SrtpUse {
  automatic,  // wherever the signalling is on TLS and the far end agrees
  required,
  off,
};

// How an offer of audio is protected.
enum class Protection {
  none,
  best_effort,  // keys on a line of plain RTP, which any peer can answer (RFC 8643)
  srtp,
};

struct SrtpKeys {
  SdesCrypto ours;
  SdesCrypto theirs;
  bool operator==(const SrtpKeys&) const = default;
};

// What an offer and its answer have settled.
struct MediaPlan {
  Medium medium = Medium::g711;
  std::string host;  // as the far end wrote it
  std::uint16_t port = 0;
  bool may_send = true;  // not while on hold
  G711Format audio;
  std::optional<std::uint8_t> event_type;  // of telephone events
  std::optional<std::uint16_t> rtcp_port;  // if the far end names one
  std::optional<SrtpKeys> srtp;
  std::string voice_codecs;  // their names
  t38::Agreement t38;

  bool operator==(const MediaPlan&) const = default;
};

struct MediaAbilities {
  std::vector<Law> laws{Law::mu, Law::a};  // the best liked first
  bool takes_t38 = true;
  t38::Preferences t38;
  bool takes_srtp = false;  // the signalling can keep a key secret
  bool requires_srtp = false;
  bool t38_in_clear = false;  // may follow SRTP
};

// One end of the offers and answers of a call (RFC 3264). It uses one medium at a time, always on one port.
// Whatever fails leaves the last agreement as it was.
class SdpSession {
 public:
  struct Answer {
    std::string text;
    MediaPlan plan;
  };

  SdpSession(MediaAbilities abilities, SdpOrigin origin, std::uint16_t port);

  // For the medium in use, it repeats our last description.
  std::string offer(Medium medium, Protection protection = Protection::none);
  // Also takes a medium other than the one offered. A refusal by port zero is `unsupported`.
  Result<MediaPlan> take_answer(std::string_view text);
  // It prefers SRTP to T.38, that to plain G.711, and that to a voice codec. If it can use nothing, the error
  // names what was offered.
  Result<Answer> answer(std::string_view offer);
  void withhold_t38(bool withheld) { t38_withheld_ = withheld; }
  bool may_use_t38() const {
    return abilities_.takes_t38 && !t38_withheld_ && (abilities_.t38_in_clear || !confined_to_srtp_);
  }

 private:
  SdpMedia describe(const MediaPlan& plan, const SdpMedia& theirs) const;
  SdpMedia describe_g711(const std::vector<G711Format>& formats) const;
  SdpMedia describe_t38(const t38::Agreement& agreement) const;
  void protect(SdpMedia& offer, Protection protection) const;
  std::optional<SrtpKeys> choose_keys(const SdpMedia& theirs) const;
  std::optional<MediaPlan> read(const SdpMedia& theirs) const;
  int merit(const MediaPlan& plan) const;
  void settle(const MediaPlan& plan);
  Result<std::pair<std::size_t, MediaPlan>> choose(const std::vector<SdpMedia>& theirs) const;
  std::string publish(const std::vector<SdpMedia>& media);

  MediaAbilities abilities_;
  SdpOrigin origin_;
  std::uint16_t port_;
  std::vector<SdesCrypto> keys_;  // ours, by suite
  bool confined_to_srtp_;
  bool t38_withheld_ = false;
  std::vector<SdpMedia> agreed_;  // our side of it
  std::optional<Medium> medium_;
  std::vector<SdpMedia> published_;
};

}  // namespace huefax::net
