#include "t30/rate_control.hpp"

#include <algorithm>
#include <cmath>

#include "t30/ecm.hpp"
#include "t30/timers.hpp"

namespace huefax::t30 {
namespace {

using namespace std::chrono_literals;

constexpr int tries_at_lowest_rate = 2;
// Above this share of lost frames, the next rate down is likely to carry more.
constexpr double costly_loss = 0.3;
constexpr double intolerable_loss = 0.6;

// The share of the line that carries new data, with frames of this size.
double efficiency(std::size_t frame_octets, double frame_loss) {
  constexpr double framing_octets = 7;
  const auto payload = static_cast<double>(frame_octets);
  return payload / (payload + framing_octets) * (1 - frame_loss);
}

// Senders lead TCF with ones and trail it with noise, so only what lies between runs of zeros counts as a
// hit.
struct TcfHits {
  std::size_t longest_run = 0;
  std::size_t in_runs = 0;
  std::size_t brief = 0;  // as noise makes them
  std::size_t gaps = 0;   // about as long as a lost packet, or longer
};

TcfHits find_hits(OctetView tcf, Rate rate) {
  const std::size_t shortest_run = octets_in(25ms, rate);
  const std::size_t shortest_gap = octets_in(18ms, rate);
  TcfHits hits;
  std::size_t run = 0;
  std::size_t last_in_run = 0;
  for (std::size_t at = 0; at < tcf.size(); ++at) {
    run = tcf[at] == 0 ? run + 1 : 0;
    if (run < shortest_run) {
      continue;
    }
    if (run == shortest_run && hits.in_runs > 0) {
      ++(at - run - last_in_run < shortest_gap ? hits.brief : hits.gaps);
    }
    hits.in_runs += run == shortest_run ? run : 1;
    hits.longest_run = std::max(hits.longest_run, run);
    last_in_run = at;
  }
  return hits;
}

// For each rate of the ladder, the modulation error ratio at which `bench/run modems` loses one 256-octet
// frame in ten. Under it, ECM's repeats cost more than the next rate down does. At V.17's 7,200 bit/s it is
// one in four, as only 2,400 bit/s bears more noise.
constexpr std::array<float, rate_ladder.size()> least_mer_db = {22.5F,  19.6F, 16.35F, 19.3F,
                                                                13.05F, 15.6F, 17,     0};

// By how much a TCF was better than its rate needs. Without ECM that is where one frame in 500 would be lost.
std::optional<float> margin_db(Rate rate, bool ecm, std::optional<float> mer_db) {
  const auto* rung = std::ranges::find(rate_ladder, rate);
  if (!mer_db || rung == rate_ladder.end()) {
    return std::nullopt;
  }
  const float without_ecm = rate.modulation == Modulation::v17 ? 1 : 2.2F;
  return *mer_db - least_mer_db.at(rung - rate_ladder.begin()) - (ecm ? 0 : without_ecm);
}

}  // namespace

// A lower rate escapes noise, but loses more to each lost packet. ECM repairs a hit in one frame of four for
// less than the lower rate would cost.
bool training_passes(OctetView tcf, Rate rate, bool ecm, std::optional<float> mer_db) {
  const TcfHits hits = find_hits(tcf, rate);
  const std::optional<float> margin = margin_db(rate, ecm, mer_db);
  // A second of zeros is too little to tell a rate that will hold from one that nearly will.
  if (margin && *margin < 0) {
    return false;
  }
  // On so quiet a line, hits are of a kind that a lower rate would not escape.
  constexpr float quiet_db = 6;
  if (ecm && margin && *margin >= quiet_db && hits.in_runs >= octets_in(700ms, rate)) {
    return true;
  }
  const std::size_t bearable_brief = ecm ? hits.in_runs / (4 * long_frame_octets) : 0;
  const std::size_t bearable_gaps = ecm ? 8 : 1;
  return hits.longest_run >= octets_in(1s, rate) ||
         (hits.in_runs >= octets_in(1s, rate) && hits.brief <= bearable_brief && hits.gaps <= bearable_gaps);
}

bool RateControl::agree(const Modems& ours, const Modems& theirs) {
  common_ = {.modulations = ours.modulations & theirs.modulations,
             .max_bits_per_second = std::min(ours.max_bits_per_second, theirs.max_bits_per_second)};
  if (common_.has(rate_ladder.at(rung_))) {
    return true;
  }
  const auto* fastest = std::ranges::find_if(rate_ladder, [this](Rate rung) { return common_.has(rung); });
  if (fastest == rate_ladder.end()) {
    return false;
  }
  rung_ = static_cast<std::size_t>(fastest - rate_ladder.begin());
  return true;
}

void RateControl::allow_internet_rate(int most) {
  max_internet_rate_ = most;
  if (most == 0) {
    internet_rate_.reset();
    return;
  }
  const int wanted = internet_rate_ ? internet_rate_->bits_per_second : most / 2;
  internet_rate_ = slowest_internet_rate;
  internet_rate_->bits_per_second = std::clamp(wanted, slowest_internet_rate.bits_per_second, most);
}

// Loss may be a full queue, so it halves the rate; a clean burst earns half as much again. A short burst
// cannot fill a queue, and shows nothing.
void RateControl::adapt_internet_rate(std::size_t sent, std::size_t lost) {
  constexpr std::size_t telling_burst = 16;
  constexpr std::size_t frames_per_bearable_loss = 25;
  int& rate = internet_rate_->bits_per_second;
  if (sent >= telling_burst && lost > 1 && lost * frames_per_bearable_loss > sent) {
    rate = std::max(rate / 2, slowest_internet_rate.bits_per_second);
  } else if (sent >= frames_per_block / 2 && lost <= 1) {
    rate = std::min(rate + rate / 2, max_internet_rate_);
  }
}

bool RateControl::training_failed() {
  if (rate().modulation == Modulation::v17) {
    ++v17_training_failures_;
    last_v17_to_fail_ = rate().bits_per_second;
  } else if (rate().modulation == Modulation::v29 && shuns_v17()) {
    // So the line is to blame, and V.17 bears 2 to 3 dB more noise at the same rate.
    v29_failed_too_ = true;
    if (rate().bits_per_second < last_v17_to_fail_) {
      const Rate v17{Modulation::v17, rate().bits_per_second};
      rung_ = static_cast<std::size_t>(std::ranges::find(rate_ladder, v17) - rate_ladder.begin());
      return true;
    }
  }
  return step_down() || ++failures_at_lowest_rate_ < tries_at_lowest_rate;
}

// A limit takes effect a burst late, so one poor burst is left to the recipient.
void RateControl::v34_burst_answered(Rate used, std::size_t sent, std::size_t lost) {
  constexpr int step = 2400;
  constexpr std::size_t telling_burst = 8;
  const bool poor = static_cast<double>(lost) > intolerable_loss * static_cast<double>(sent);
  poor_v34_bursts_ = poor ? poor_v34_bursts_ + (sent >= telling_burst ? 2 : 1) : 0;
  if (poor_v34_bursts_ >= 4) {
    v34_limit_ = std::max(std::min(v34_limit_, used.bits_per_second) - 2 * step, step);
  } else if (lost == 0 && sent >= telling_burst) {
    v34_limit_ = std::min(v34_limit_ + step, fastest_v34_rate);
  }
}

void RateControl::page_rejected() { step_down(); }

void RateControl::burst_answered(std::size_t frame_octets, std::size_t sent, std::size_t lost) {
  if (internet_rate_) {
    adapt_internet_rate(sent, lost);
    return;
  }
  short_frames_ = frame_octets == short_frame_octets;
  frames_sent_ += sent;
  frames_lost_ += std::min(lost, sent);
}

bool RateControl::continue_to_correct(bool made_progress) {
  // If the last step down spared few frames, the cause is not noise, and another would only lose time.
  const double lost = loss();
  const bool too_noisy = lost > intolerable_loss || (lost > costly_loss && lost < loss_before_step_ * 0.9);
  if (!internet_rate_ && (!made_progress || too_noisy) && step_down()) {
    loss_before_step_ = made_progress ? lost : loss_before_step_;
    return true;
  }
  failures_at_lowest_rate_ = made_progress ? 0 : failures_at_lowest_rate_ + 1;
  return failures_at_lowest_rate_ < tries_at_lowest_rate;
}

bool RateControl::renegotiate_for(std::size_t next_page_octets) {
  if (short_frames_ || internet_rate_) {
    return false;
  }
  // Errors that fall at random spare a frame a quarter as long by the fourth root.
  const double long_loss = std::min(loss(), 0.99);
  const double short_loss = 1 - std::pow(1 - long_loss, 0.25);
  const double clean_seconds = to_seconds(time_for(next_page_octets, rate().bits_per_second));
  const double saving = clean_seconds / efficiency(long_frame_octets, long_loss) -
                        clean_seconds / efficiency(short_frame_octets, short_loss);
  if (saving <= to_seconds(timers::return_to_phase_b)) {
    return false;
  }
  short_frames_ = true;
  frames_sent_ = frames_lost_ = 0;
  return true;
}

// Some machines offer V.17 but cannot do it, and some hang up after three failures.
bool RateControl::shuns_v17() const {
  return v17_training_failures_ >= 2 && common_.modulations.has(Modulation::v29) && !v29_failed_too_;
}

bool RateControl::step_down() {
  const bool shun_v17 = shuns_v17();
  for (std::size_t rung = rung_ + 1; rung < rate_ladder.size(); ++rung) {
    const Rate lower = rate_ladder.at(rung);
    const bool v17 = lower.modulation == Modulation::v17;
    // V.29 bears less noise than V.17 at the same rate, so it is no step down from a V.17 that trains.
    const bool no_gain = !shun_v17 && rate().modulation == Modulation::v17 &&
                         lower.modulation == Modulation::v29 &&
                         lower.bits_per_second == rate().bits_per_second;
    if (common_.has(lower) && !(v17 && shun_v17) && !no_gain) {
      rung_ = rung;
      frames_sent_ = frames_lost_ = 0;
      return true;
    }
  }
  return false;
}

double RateControl::loss() const {
  return frames_sent_ == 0 ? 0 : static_cast<double>(frames_lost_) / static_cast<double>(frames_sent_);
}

}  // namespace huefax::t30
