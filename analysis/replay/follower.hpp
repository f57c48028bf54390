#pragma once

#include <array>
#include <deque>

#include "analysis/replay/page_gatherer.hpp"
#include "analysis/replay/trace.hpp"
#include "t30/receive/carrier_tracker.hpp"

namespace huefax::analysis {

// One side of a recording, on one medium.
struct Source {
  Side side = 0;
  bool t38 = false;
};

// Follows T.30 from the events of both sides, and sends nothing. It knows who sent a frame by what the frame
// is, so a side may hold either end or both.
class Follower {
 public:
  Follower(terminal::PageStore sink, const Limits& limits, Executor executor);

  void hear(Instant now, Source source, t30::Event event);
  void hear_start_up(Instant now, Role from, t30::ModemReport signal);  // of V.8 or V.34
  void hear_data_modem(std::string menu) { data_menu_ = std::move(menu); }
  // Not once a DCS has chosen another modem.
  bool may_hear_v8_or_v34() const { return v34_rate_ || !selection_ || trace_.disconnected(); }
  void hear_loss() { trace_.hear_loss(); }  // of T.38 packets
  // What the source is to listen for next, or the burst that it is hearing.
  t30::Listen expectation(Instant now, Source source) const;
  void note(CallEvent event);

  bool heard_fax() const { return trace_.heard_fax() || earlier_outcome_; }
  // Where DCS or the first page was heard first, rather than its echo.
  std::optional<Side> sender_side() const { return sender_side_; }
  CallRecord finish(const Ending& ending);

 private:
  struct Hearing {
    std::optional<t30::Burst> burst;
    t30::Listen listen;  // for that burst
    bool is_tcf = false;
    Instant control_since;
  };
  struct HeardFrame {
    Instant at;
    Side side = 0;
    Octets octets;
  };
  // The transcript's entry for the last burst.
  struct LoggedBurst {
    std::size_t index = 0;
    Side side = 0;
    std::size_t worth = 0;
  };

  Hearing& hearing(Source source) { return hearings_.at(2 * source.side + (source.t38 ? 1 : 0)); }
  const Hearing& hearing(Source source) const { return hearings_.at(2 * source.side + (source.t38 ? 1 : 0)); }
  Role receiver() const;

  // follower.cpp
  void hear_tone(Source source, t30::Tone tone);
  void hear_control_frame(Source source, const Octets& octets);
  void hear_v34_rate(int bits_per_second);
  void hear_bad_frame(Source source);
  bool is_echo(Side side, const Octets& octets);
  Role author_of(Side side, const t30::Frame& frame, bool x_bit);
  void follow(const t30::Frame& frame, Instant began);
  void follow_preliminary(const t30::Frame& frame);
  void follow_dcs(const t30::Frame& frame);
  void follow_training_response(t30::Fcf response);
  void watch_for_gap(Instant began);
  void begin_another_call();
  void note_medium(Source source);
  void log(TranscriptEntry entry);

  // follower_bursts.cpp
  void begin_burst(Source source, bool trained);
  static void hear_image_frame(Hearing& heard, const Octets& octets);
  void hear_image_data(Hearing& heard, const t30::ImageData& data) const;
  void end_burst(Source source);
  void end_bursts();
  void log_burst(Source source, const t30::Burst& burst, bool framed);

  Limits limits_;
  Instant now_;
  CallLog log_;
  std::optional<t30::Selection> trained_;  // the last that did, at the rate last used
  PageKeeper keeper_;
  PageGatherer gatherer_;
  Trace trace_;
  std::optional<Outcome> earlier_outcome_;  // of the calls before this one on the same line

  std::array<Hearing, 2 * side_count> hearings_;
  std::deque<HeardFrame> recent_frames_;
  std::optional<LoggedBurst> logged_burst_;
  std::array<std::optional<Instant>, 2> tones_at_;
  std::optional<Side> last_bad_side_;
  std::optional<bool> on_t38_;
  std::optional<t30::Rate> v34_rate_;
  bool v34_rate_renewed_ = false;  // since DCN, so it is the next call's
  std::optional<std::string> data_menu_;

  std::optional<Role> sender_;
  std::optional<Side> sender_side_;
  std::array<EnumSet<Role>, side_count> roles_on_side_;

  t30::CarrierTracker carrier_;
  std::optional<t30::Selection>& selection_ = carrier_.selection;
  t30::PrivateOptions private_selection_;
  Instant dcs_at_;
  Instant tcf_until_;  // a burst that begins before this is TCF
};

}  // namespace huefax::analysis
