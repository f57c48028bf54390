#include "t30/receive/block_tracker.hpp"

#include <utility>

namespace huefax::t30 {
namespace {

// How far a counter has gone on. Zero too for a leap that only a broken counter would make.
int step(std::uint8_t from, std::uint8_t to) {
  constexpr int longest_step = 8;
  const int distance = static_cast<std::uint8_t>(to - from);
  return distance <= longest_step ? distance : 0;
}

bool is_later(const BlockEnd& earlier, const BlockEnd& end) {
  return end.page == earlier.page ? step(earlier.block, end.block) > 0 : step(earlier.page, end.page) > 0;
}

}  // namespace

void BlockTracker::restart() {
  loose_ = {};
  bursts_ = 0;
  overrun_ = false;
  open_.reset();
  last_.reset();
}

BlockAssembly::Added BlockTracker::add(OctetView fcd_fif) {
  if (loose_.contradicts(fcd_fif) && last_) {
    loose_.remove_repeats_of(last_->frames);
  }
  if (loose_.contradicts(fcd_fif)) {
    overrun_ = true;
    loose_ = {};
  }
  const BlockAssembly::Added added = loose_.add(fcd_fif);
  const bool known = added == BlockAssembly::Added::fresh &&
                     ((open_ && open_->frames.holds(fcd_fif)) || (last_ && last_->frames.holds(fcd_fif)));
  return known ? BlockAssembly::Added::again : added;
}

bool BlockTracker::is_repeat_so_far() const {
  return last_ && counters_ != Counters::stuck && open_->end.same_block(last_->end) &&
         open_->frames.repeats(last_->frames);
}

BlockTracker::Finding BlockTracker::hear_pps(const BlockEnd& end, bool image_sensed, bool mcf_repeated) {
  BlockAssembly frames = std::exchange(loose_, {});
  const int bursts = std::exchange(bursts_, 0);
  if (open_ && !is_open() && !end.same_block(open_->end)) {
    open_.reset();
  }
  if (overrun_ || (open_ && (is_later(open_->end, end) || frames.contradicts(open_->frames)))) {
    strays_ = std::move(frames);
    return Finding::abandoned;
  }

  if (!open_ && last_ && end.same_block(last_->end)) {
    const bool fits = frames.repeats(last_->frames) && end.frame_count <= last_->frames.frame_count();
    if (fits && (counters_ == Counters::advancing || !image_sensed)) {
      return Finding::repeat;
    }
  } else if (!open_ && last_) {
    if (!follows_last_block(end, mcf_repeated)) {
      strays_ = std::move(frames);
      return Finding::abandoned;
    }
    // Frames of the last block may have come again, and would fill this one's holes.
    if (can_ask_again_ && (bursts > 1 || last_->requests > 1)) {
      frames.remove_repeats_of(last_->frames);
    }
  }

  Block& block = open_ ? *open_ : open_.emplace(Block());
  block.end = end;
  block.frames.merge(frames);
  block.frames.expect(end.frame_count);
  if (block.frames.missing().any()) {
    ++block.requests;
    return Finding::incomplete;
  }
  if (is_repeat_so_far()) {
    last_->requests += block.requests;
    open_.reset();
    return Finding::repeat;
  }
  if (last_ && end.same_block(last_->end)) {
    counters_ = Counters::stuck;
  } else if (last_ && counters_ == Counters::unproven && is_later(last_->end, end)) {
    counters_ = Counters::advancing;
  }
  return Finding::complete;
}

// False if a block has gone by that the sender takes for confirmed, or that leaves a page with a hole.
bool BlockTracker::follows_last_block(const BlockEnd& end, bool mcf_repeated) {
  const BlockEnd& last = last_->end;
  const int pages = step(last.page, end.page);
  if (last.post_page == Fcf::null) {
    return pages == 0 ? step(last.block, end.block) <= 1 : !mcf_repeated && pages == 1 && end.block == 0;
  }
  const bool counts_through = end.block != 0 && step(last.block, end.block) == 1;
  if (counts_through && !mcf_repeated) {
    blocks_count_through_pages_ = true;
  }
  const bool opens_page = step(0, end.block) == 0 || (counts_through && blocks_count_through_pages_);
  page_skipped_ = page_skipped_ || pages > 1;
  return !mcf_repeated || (pages <= 1 && (opens_page || pages == 0));
}

void BlockTracker::go_on_from(const BlockEnd& end) {
  restart();
  loose_ = std::exchange(strays_, {});
  hear_pps(end, false, false);
}

const BlockAssembly& BlockTracker::close() {
  Block block = std::exchange(open_, std::nullopt).value_or(Block());
  if (!overrun_ && !loose_.contradicts(block.frames)) {
    block.frames.merge(loose_);
  }
  restart();
  return last_.emplace(std::move(block)).frames;
}

}  // namespace huefax::t30
