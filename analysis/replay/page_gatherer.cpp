#include "analysis/replay/page_gatherer.hpp"

#include <algorithm>
#include <utility>

namespace huefax::analysis {
namespace {

// The PPS that would follow this one.
t30::BlockEnd next_block(const std::optional<t30::BlockEnd>& last, t30::Fcf post_page) {
  if (!last) {
    return {.post_page = post_page};
  }
  const bool new_page = last->post_page != t30::Fcf::null;
  return {.post_page = post_page,
          .page = static_cast<std::uint8_t>(last->page + (new_page ? 1 : 0)),
          .block = static_cast<std::uint8_t>(new_page ? 0 : last->block + 1)};
}

}  // namespace

using t30::Fcf;

void PageGatherer::add(Burst burst) {
  image_sensed_ = true;
  loose_in_pieces_ = !loose_.empty() || burst.bad_frames > 0;
  for (Octets& frame : burst.frames) {
    add_frame(std::move(frame));
  }
  add_data(std::move(burst));
}

void PageGatherer::add_data(Burst burst) {
  std::optional<NonEcmCopy>& held = copies_.at(burst.side);
  if (burst.data.empty()) {
    if (held) {
      held->outlasted = true;
    }
    return;
  }
  // A burst that is whole from its training on is another page, whose command was missed.
  if (held &&
      (burst.bad_frames == 0 || held->copy.octets.size() + burst.data.size() > limits_.max_coded_page)) {
    close_non_ecm(Fcf::null, std::nullopt);
    image_sensed_ = true;
  }
  if (!held) {
    held = NonEcmCopy();
  }
  for (const t4::Erasure& erasure : burst.erasures) {
    t4::add_erasure(held->copy.erasures, {held->copy.octets.size() + erasure.offset, erasure.bits});
  }
  append(held->copy.octets, burst.data);
  held->copy.has_holes = held->copy.has_holes || burst.bad_frames > 0;
  held->ended = burst.ended;
}

void PageGatherer::close_non_ecm(Fcf post_page, std::optional<Instant> command_began) {
  constexpr Duration prompt = std::chrono::milliseconds(600);
  CrossedPage crossed{.format = format_, .post_page = post_page};
  for (std::optional<NonEcmCopy>& held : copies_) {
    if (held) {
      held->copy.followed_promptly =
          !held->outlasted && command_began && *command_began - held->ended < prompt;
      crossed.copies.push_back(std::move(held->copy));
      held.reset();
    }
  }
  image_sensed_ = false;
  keeper_.take(crossed);
}

void PageGatherer::hear_post_page(Fcf meaning, Instant began) {
  const bool repeated = std::exchange(last_post_page_, meaning) == meaning && !image_sensed_;
  if (!repeated) {
    close_non_ecm(meaning, began);
  }
}

void PageGatherer::add_frame(Octets fif) {
  if (fif.size() < 2 || fif.size() > 1 + t30::long_frame_octets) {
    return;
  }
  // Another frame of the same number: the next block has begun, and we missed the end of this one.
  if (const auto held = loose_.find(fif[0]); held != loose_.end() && held->second != fif) {
    settle_frames();
    close_block();
  }
  loose_[fif[0]] = std::move(fif);
}

// Whether a loose frame differs from that of its number in this block.
bool PageGatherer::contradicts(const Frames& block) const {
  return std::ranges::any_of(loose_, [&block](const auto& frame) {
    const auto held = block.find(frame.first);
    return held != block.end() && held->second != frame.second;
  });
}

void PageGatherer::settle_frames() {
  block_open_ = block_open_ || !loose_.empty();
  block_.merge(loose_);
  loose_.clear();
}

// Counters alone prove nothing, since some senders never advance them: any frames must match as well.
void PageGatherer::hear_pps(const t30::BlockEnd& end) {
  copies_ = {};
  image_sensed_ = false;
  if (!block_open_ && last_block_end_ && end.same_block(*last_block_end_) && !contradicts(last_block_)) {
    loose_.clear();
    return;
  }
  if (block_open_ && (contradicts(block_) || (block_end_ && !end.same_block(*block_end_)))) {
    close_block();
  }
  if (!block_end_) {
    begin_block(end);
  }
  settle_frames();
  block_end_->frame_count = std::max(block_end_->frame_count, end.frame_count);
}

// The counters show what has gone by unheard.
void PageGatherer::begin_block(const t30::BlockEnd& end) {
  const std::optional<t30::BlockEnd>& last = last_block_end_;
  const auto pages_on = static_cast<std::uint8_t>(last ? end.page - last->page : 0);
  const bool skips_pages =
      last ? pages_on > 1 && end.page != 0 : end.page != 0 && keeper_.pages_crossed() == 0;
  // Frames from before a gap may then be another page's, though their numbers fit.
  const bool mixed = loose_in_pieces_ && (skips_pages || (ecm_page_ && pages_on != 0));
  if (ecm_page_ && pages_on != 0) {
    ecm_page_->has_holes = true;
    close_ecm_page(Fcf::null);
  }
  if (last && skips_pages) {
    keeper_.note_gap("PPS counts pages that are not in the recording");
  }
  const bool follows = last && static_cast<std::uint8_t>(end.block - last->block) <= 1;
  if (!ecm_page_) {
    ecm_page_.emplace();
  }
  ecm_page_->has_holes = ecm_page_->has_holes || mixed || (end.block != 0 && !follows);
  block_end_ = end;
  block_open_ = true;
}

void PageGatherer::close_block() {
  if (!std::exchange(block_open_, false)) {
    return;
  }
  // Without its PPS, only a full block is known to have no more frames, and any other ends its page.
  const bool full = block_.contains(UINT8_MAX);
  const t30::BlockEnd end = block_end_.value_or(next_block(last_block_end_, full ? Fcf::null : Fcf::mps));
  t30::BlockAssembly assembly;
  assembly.expect(end.frame_count);
  for (const auto& [number, fif] : block_) {
    assembly.add(fif);
  }
  Copy& page = ecm_page_ ? *ecm_page_ : ecm_page_.emplace();
  const bool has_room = page.octets.size() <= limits_.max_coded_page;  // the decoder refuses a page past it
  // Only MH and MR pick up after a hole. A page of unknown coding that has lost its top can only gain by it.
  const bool topless = page.octets.empty() && (page.has_holes || !block_.contains(0));
  const bool past_holes = format_ ? !t4::needs_ecm(format_->coding) : topless;
  if (has_room && (past_holes || !page.has_holes)) {
    assembly.append_to(page.octets, past_holes);
  }
  page.has_holes = page.has_holes || assembly.missing().any() || (!block_end_ && !full);
  const bool end_heard = std::exchange(block_end_, std::nullopt).has_value();
  last_block_ = std::exchange(block_, {});
  last_block_end_ = end;
  if (const std::optional<Fcf> post_page = t30::post_page_meaning(end.post_page)) {
    close_ecm_page(end_heard ? *post_page : Fcf::null);
  }
}

void PageGatherer::close_ecm_page(Fcf post_page) {
  CrossedPage crossed{.format = format_, .ecm = true, .post_page = post_page};
  if (!ecm_page_->octets.empty()) {
    crossed.copies.push_back(std::move(*ecm_page_));
  }
  ecm_page_.reset();
  keeper_.take(crossed);
  if (std::exchange(block_abandoned_, false)) {
    keeper_.answer(Fcf::err);
  }
}

void PageGatherer::hear_response(Fcf response) {
  if (response == Fcf::ppr) {
    settle_frames();
  }
  if (!confirms(response) && !rejects(response) && response != Fcf::err) {
    return;
  }
  if (copies_[0] || copies_[1]) {
    close_non_ecm(Fcf::null, std::nullopt);
  }
  settle_frames();
  block_abandoned_ = block_abandoned_ || (response == Fcf::err && block_open_);
  close_block();
  if (!ecm_page_) {
    keeper_.answer(response);
  }
}

void PageGatherer::forget_image() {
  copies_ = {};
  image_sensed_ = false;
  last_post_page_ = Fcf::null;
}

void PageGatherer::close() {
  if (copies_[0] || copies_[1]) {
    close_non_ecm(Fcf::null, std::nullopt);
  }
  settle_frames();
  close_block();
  if (ecm_page_) {
    ecm_page_->has_holes = true;
    close_ecm_page(Fcf::null);
  }
  last_block_end_.reset();
  forget_image();
}

}  // namespace huefax::analysis
