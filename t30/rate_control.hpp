#pragma once

#include <limits>

#include "base/octets.hpp"
#include "t30/rates.hpp"

// What T.30 leaves to a terminal's judgement: the rate and frame size that suit the errors seen.
namespace huefax::t30 {

// The receiver's verdict on a TCF, with its modulation error ratio if that was measured.
bool training_passes(OctetView tcf, Rate rate, bool ecm, std::optional<float> mer_db = std::nullopt);

// The sender's side. It lives for the whole call, so a return to phase B loses nothing that was learnt.
class RateControl {
 public:
  // Keeps the present rate if both ends still have it. False if they have none in common.
  bool agree(const Modems& ours, const Modems& theirs);

  // Goes faster than a modem, up to this rate; 0 returns to the modems.
  void allow_internet_rate(int most);

  Rate rate() const { return internet_rate_.value_or(rate_ladder.at(rung_)); }
  bool wants_short_frames() const { return short_frames_; }

  // FTT. False if there is nothing left to try.
  bool training_failed();

  // Under V.34 the recipient's modem chooses the rate. This is the sender's bound on it, for one that goes on
  // losing most of what is sent.
  int v34_limit() const { return v34_limit_; }
  void v34_burst_answered(Rate used, std::size_t sent, std::size_t lost);

  // RTN.
  void page_rejected();

  // An ECM burst, and how many of its frames were asked for again.
  void burst_answered(std::size_t frame_octets, std::size_t sent, std::size_t lost);

  // At the fourth PPR: settles the rate for CTC. False if going on is hopeless.
  bool continue_to_correct(bool made_progress);

  // At the end of an ECM page: whether the octets still to go would repay a return to phase B for a lower
  // rate or shorter frames. If so, they are chosen.
  bool renegotiate_for(std::size_t next_page_octets);

 private:
  bool shuns_v17() const;
  bool step_down();
  void adapt_internet_rate(std::size_t sent, std::size_t lost);
  double loss() const;

  Modems common_;
  std::size_t rung_ = 0;
  std::optional<Rate> internet_rate_;
  int max_internet_rate_ = 0;
  int v34_limit_ = fastest_v34_rate;
  int poor_v34_bursts_ = 0;
  int v17_training_failures_ = 0;
  int last_v17_to_fail_ = 0;  // in bit/s
  bool v29_failed_too_ = false;
  double loss_before_step_ = std::numeric_limits<double>::infinity();
  int failures_at_lowest_rate_ = 0;
  bool short_frames_ = false;
  // Since the rate or frame size last changed.
  std::size_t frames_sent_ = 0;
  std::size_t frames_lost_ = 0;
};

}  // namespace huefax::t30
