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
using Finding = t30::BlockTracker::Finding;

void PageGatherer::add(Side side, t30::Burst burst) {
  loose_in_pieces_ = !blocks_.loose().empty() || burst.bad_frames > 0;
  for (const Octets& frame : burst.frames) {
    // Another frame of the same number: the next block has begun, and we missed the end of this one.
    if (blocks_.loose().contradicts(frame)) {
      close_block();
    }
    blocks_.add(frame);
  }
  std::optional<Copy>& held = copies_.at(side);
  const bool has_gaps = burst.bad_frames > 0;
  // A burst that is whole from its training on is another page, whose command was missed.
  if (held && !burst.data.empty() && (!has_gaps || held->is_followed_by(burst))) {
    close_non_ecm(Fcf::null);
  }
  if (!held && !burst.data.empty()) {
    held = Copy();
  }
  if (held) {
    held->add_data(std::move(burst), limits_.max_coded_page);
    held->has_holes = held->has_holes || has_gaps;
  }
  image_sensed_ = true;
}

void PageGatherer::close_non_ecm(Fcf post_page, std::optional<Instant> command_began) {
  constexpr Duration prompt = std::chrono::milliseconds(600);
  CrossedPage crossed{.format = format_, .post_page = post_page};
  for (std::optional<Copy>& held : std::exchange(copies_, {})) {
    if (held) {
      held->followed_promptly =
          command_began && *command_began - held->ended_without_rtc.value_or(*command_began) < prompt;
      crossed.copies.push_back(std::move(*held));
    }
  }
  image_sensed_ = false;
  keeper_.take(crossed);
}

// Closes what has come, though its command may have been missed.
void PageGatherer::close_unannounced() {
  if (copies_[0] || copies_[1]) {
    close_non_ecm(Fcf::null);
  }
  close_block();
}

void PageGatherer::hear_post_page(Fcf meaning, Instant began) {
  const bool repeated = std::exchange(last_post_page_, meaning) == meaning && !image_sensed_;
  if (!repeated) {
    close_non_ecm(meaning, began);
  }
}

void PageGatherer::hear_pps(const t30::BlockEnd& end) {
  copies_ = {};
  image_sensed_ = false;
  const Finding finding = blocks_.hear_pps(end, false, false);
  if (finding == Finding::abandoned) {
    close_block();
    blocks_.go_on_from(end);
  }
  if (!block_end_ && finding != Finding::repeat) {
    begin_block(end);
  }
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
    ecm_page_ = Copy();
  }
  ecm_page_->has_holes = ecm_page_->has_holes || mixed || (end.block != 0 && !follows);
  block_end_ = end;
}

void PageGatherer::close_block() {
  if (!block_end_ && !blocks_.holds_frames()) {
    return;
  }
  // Without its PPS, only a full block is known to have no more frames, and any other ends its page.
  const bool full = blocks_.loose().frame_count() == t30::frames_per_block;
  const t30::BlockEnd end = block_end_.value_or(next_block(last_block_end_, full ? Fcf::null : Fcf::mps));
  const bool end_heard = std::exchange(block_end_, std::nullopt).has_value();
  if (!end_heard && blocks_.hear_pps(end, false, false) == Finding::abandoned) {
    blocks_.go_on_from(end);
  }
  const t30::BlockAssembly& block = blocks_.close();
  Copy& page = ecm_page_ ? *ecm_page_ : ecm_page_.emplace(Copy());
  // A page of unknown coding that has lost its top can only gain by what follows a hole.
  const bool topless = page.octets.empty() && (page.has_holes || block.missing()[0]);
  if (page.octets.size() <= limits_.max_coded_page) {  // the decoder refuses a page past it
    page.add_block(block, format_ ? t4::facts(format_->coding).has_eols : topless);
  }
  page.has_holes = page.has_holes || block.missing().any() || (!end_heard && !full);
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
  if (!confirms(response) && !rejects(response) && response != Fcf::err) {
    return;
  }
  block_abandoned_ = block_abandoned_ || (response == Fcf::err && blocks_.holds_frames());
  close_unannounced();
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
  close_unannounced();
  blocks_.restart();
  if (ecm_page_) {
    ecm_page_->has_holes = true;
    close_ecm_page(Fcf::null);
  }
  last_block_end_.reset();
  forget_image();
}

}  // namespace huefax::analysis
