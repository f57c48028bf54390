// Follower: TCF, pages and ECM blocks.
#include <fmt/format.h>

#include "analysis/replay/follower.hpp"

namespace huefax::analysis {

using namespace std::chrono_literals;

namespace {}  // namespace

t30::Listen Follower::expectation(Instant now, Source source) const {
  if (hearing(source).burst) {
    return hearing(source).listen;
  }
  const bool tcf = now < tcf_until_;
  if (!selection_ || trace_.disconnected() || trace_.document_over() ||
      (selection_->rate.internet_aware() && !source.t38)) {
    return {.carrier = {.long_training = tcf}};
  }
  return tcf ? carrier_.tcf() : carrier_.image();
}

void Follower::begin_burst(Source source, bool trained) {
  Hearing& heard = hearing(source);
  if (!heard.burst) {
    heard.listen = expectation(now_, source);
    heard.is_tcf = now_ < tcf_until_;
    heard.burst = t30::Burst{.began = now_};
  }
  heard.burst->trained = heard.burst->trained || trained;
}

void Follower::hear_image_frame(Hearing& heard, const Octets& octets) {
  if (heard.burst) {
    heard.burst->add_frame(octets);
  }
}

// The decoder refuses a page that is over the limit, so it need hold only a little more.
void Follower::hear_image_data(Hearing& heard, const t30::ImageData& data) const {
  if (heard.burst && heard.burst->data.size() <= limits_.max_coded_page) {
    heard.burst->add_data(data);
  }
}

void Follower::end_bursts() {
  for (std::size_t index = 0; index < hearings_.size(); ++index) {
    end_burst({index / 2, index % 2 == 1});
  }
}

void Follower::end_burst(Source source) {
  Hearing& heard = hearing(source);
  constexpr Duration shortest_burst = 200ms;
  constexpr Duration shortest_tcf = 1350ms;
  std::optional<t30::Burst> burst = std::exchange(heard.burst, std::nullopt);
  if (!burst) {
    return;
  }
  burst->ended = now_;
  const bool empty = burst->data.empty() && burst->frames.empty() && burst->bad_frames == 0;
  // A gateway may announce a carrier that it only imagined.
  if ((empty && now_ - burst->began < shortest_burst && (source.t38 || !burst->trained)) ||
      trace_.disconnected()) {
    return;
  }
  const bool framed = !burst->frames.empty() || burst->closed_by_rcp ||
                      (burst->data.empty() && heard.listen.what == t30::Listen::For::image_frames);
  heard.is_tcf = heard.is_tcf && !framed;
  if (burst->trained && !empty) {
    note_medium(source);
    sender_side_ = sender_side_.value_or(source.side);
  }
  if (!heard.is_tcf && burst->trained && !empty && selection_) {
    const t30::Rate earlier = trained_.value_or(*selection_).rate;
    trained_ = selection_;
    if (selection_->rate.internet_aware()) {
      trained_->rate = burst->measure_internet_rate().value_or(earlier);
    }
  }
  log_burst(source, *burst, framed);
  if (heard.is_tcf) {
    tcf_until_ = std::min(tcf_until_, dcs_at_ + t30::training_time(heard.listen.carrier) + shortest_tcf);
    trace_.hear_training(now_);
    return;
  }
  watch_for_gap(burst->began);
  trace_.hear_page(now_, keeper_.page_under_way());
  gatherer_.add(source.side, std::move(*burst));
}

void Follower::log_burst(Source source, const t30::Burst& burst, bool framed) {
  const std::optional<t30::Selection>& in_use =
      framed && !burst.frames.empty() && selection_ ? trained_ : selection_;
  const std::string rate = in_use ? " at " + name(in_use->rate) : "";
  TranscriptEntry entry{.at = now_,
                        .from = sender_.value_or(Role::caller),
                        .signal = framed                   ? "FCD"
                                  : hearing(source).is_tcf ? "TCF"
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
  if (logged_burst_ && logged_burst_->side != source.side &&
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
    logged_burst_ = {.index = index, .side = source.side, .worth = worth};
  }
}

}  // namespace huefax::analysis
