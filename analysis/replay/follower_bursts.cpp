// Follower: TCF, pages and ECM blocks.
#include <fmt/format.h>

#include "analysis/replay/follower.hpp"

namespace huefax::analysis {

using namespace std::chrono_literals;

namespace {

// An internet-aware sender does not state its rate.
std::optional<t30::Rate> measured_rate(const Burst& burst) {
  const Duration length = burst.ended - burst.began;
  if (length < 50ms) {
    return std::nullopt;
  }
  std::int64_t octets = 0;
  for (const Octets& frame : burst.frames) {
    octets += std::ssize(frame);
  }
  t30::Rate rate = t30::slowest_internet_rate;
  const std::int64_t thousands = std::chrono::milliseconds(8 * octets) / length;
  rate.bits_per_second = std::max(rate.bits_per_second, static_cast<int>(1000 * thousands));
  return rate;
}

}  // namespace

t30::Listen Follower::expectation(Instant now, Ear ear) const {
  using For = t30::Listen::For;
  if (hearing(ear).burst) {
    return hearing(ear).listen;
  }
  const bool tcf = now < tcf_until_;
  if (!selection_ || trace_.disconnected() || trace_.document_over() ||
      (selection_->rate.internet_aware() && !ear.t38)) {
    return {.carrier = {.long_training = tcf}};
  }
  return {.what = selection_->ecm && !tcf ? For::image_frames : For::image_data,
          .carrier = {.rate = selection_->rate, .long_training = tcf || after_ctc_}};
}

void Follower::begin_burst(Ear ear, bool trained) {
  Hearing& heard = hearing(ear);
  if (!heard.burst) {
    heard.listen = expectation(now_, ear);
    heard.is_tcf = now_ < tcf_until_;
    heard.closed_by_rcp = false;
    heard.burst = Burst{.side = ear.side, .began = now_};
  }
  heard.burst->trained = heard.burst->trained || trained;
}

// No octets stand for a frame that was damaged.
void Follower::hear_image_frame(Hearing& heard, const Octets& octets) {
  constexpr std::size_t most_frames = 4 * t30::frames_per_block;
  if (!heard.burst) {
    return;
  }
  std::optional<t30::Frame> frame = t30::parse_frame(octets);
  if (frame && frame->fcf == t30::Fcf::rcp) {
    heard.closed_by_rcp = true;
  } else if (frame && frame->fcf == t30::Fcf::fcd && heard.burst->frames.size() < most_frames) {
    heard.burst->frames.push_back(std::move(frame->fif));
  } else if (!heard.closed_by_rcp) {
    ++heard.burst->bad_frames;
  }
}

// The decoder refuses a page that is over the limit, so it need hold only a little more.
void Follower::hear_image_data(Hearing& heard, const t30::ImageData& data) const {
  if (heard.burst && heard.burst->data.size() <= limits_.max_coded_page) {
    t4::add_erasure(heard.burst->erasures, {heard.burst->data.size(), data.erased_bits});
    append(heard.burst->data, data.octets);
  }
}

void Follower::end_bursts() {
  for (std::size_t index = 0; index < hearings_.size(); ++index) {
    end_burst(hearings_.at(index), index % 2 == 1);
  }
}

void Follower::end_burst(Hearing& heard, bool t38) {
  constexpr Duration shortest_burst = 200ms;
  constexpr Duration shortest_tcf = 1350ms;
  std::optional<Burst> burst = std::exchange(heard.burst, std::nullopt);
  if (!burst) {
    return;
  }
  burst->ended = now_;
  const bool empty = burst->data.empty() && burst->frames.empty() && burst->bad_frames == 0;
  // A gateway may announce a carrier that it only imagined.
  if ((empty && now_ - burst->began < shortest_burst && (t38 || !burst->trained)) || trace_.disconnected()) {
    return;
  }
  const bool framed = !burst->frames.empty() || heard.closed_by_rcp ||
                      (burst->data.empty() && heard.listen.what == t30::Listen::For::image_frames);
  heard.is_tcf = heard.is_tcf && !framed;
  if (burst->trained && !empty) {
    note_medium({.side = burst->side, .t38 = t38});
    sender_side_ = sender_side_.value_or(burst->side);
  }
  if (!heard.is_tcf && burst->trained && !empty && selection_) {
    const t30::Rate earlier = trained_.value_or(*selection_).rate;
    trained_ = selection_;
    if (selection_->rate.internet_aware()) {
      trained_->rate = measured_rate(*burst).value_or(earlier);
    }
  }
  log_burst(heard, *burst, framed);
  if (heard.is_tcf) {
    tcf_until_ = std::min(tcf_until_, dcs_at_ + t30::training_time(heard.listen.carrier) + shortest_tcf);
    trace_.hear_training(now_);
    return;
  }
  watch_for_gap(burst->began);
  trace_.hear_page(now_, keeper_.page_under_way());
  gatherer_.add(std::move(*burst));
}

void Follower::log_burst(const Hearing& heard, const Burst& burst, bool framed) {
  const std::optional<t30::Selection>& in_use =
      framed && !burst.frames.empty() && selection_ ? trained_ : selection_;
  const std::string rate = in_use ? " at " + name(in_use->rate) : "";
  TranscriptEntry entry{.at = now_,
                        .from = sender_.value_or(Role::caller),
                        .signal = framed         ? "FCD"
                                  : heard.is_tcf ? "TCF"
                                                 : "IMAGE",
                        .detail = fmt::format("{} octets{}", burst.data.size(), rate),
                        .before = now_ - burst.began};
  if (!burst.trained) {
    entry.detail = "could not train" + rate;
  } else if (framed) {
    entry.detail = fmt::format("frames: {} good, {} bad{}{}", burst.frames.size(), burst.bad_frames,
                               rate.empty() ? "" : ",", rate);
  }
  const std::size_t worth = (burst.trained ? 1 : 0) + burst.frames.size() + burst.data.size();
  // What was on both sides at once is one signal and its echo.
  if (logged_burst_ && logged_burst_->side != burst.side &&
      log_.transcript.at(logged_burst_->index).at > burst.began) {
    if (worth > logged_burst_->worth) {
      log_.transcript.at(logged_burst_->index).detail = std::move(entry.detail);
    }
    return;
  }
  const std::size_t index = log_.transcript.size();
  log(std::move(entry));
  logged_burst_.reset();
  if (log_.transcript.size() > index) {
    logged_burst_ = {.index = index, .side = burst.side, .worth = worth};
  }
}

}  // namespace huefax::analysis
