// Receiver: error correction mode (T.30 Annex A).
#include <fmt/core.h>

#include "t30/receiver.hpp"
#include "t30/timers.hpp"

namespace huefax::t30 {

// Counters alone prove nothing, since some senders never advance them: any frames must match as well.
bool Receiver::repeats_last_block(const BlockEnd& end) const {
  if (!last_block_end_ || !end.same_block(*last_block_end_)) {
    return false;
  }
  return block_.empty() ? !image_sensed_ && last_response_ && last_response_->fcf != Fcf::ppr
                        : !counters_stuck_ && block_.repeats(last_block_);
}

Task<> Receiver::on_pps(Frame pps) {
  const std::optional<BlockEnd> end = read_pps(pps.fif);
  if (!end) {
    link_.note("unexpected_frame", "a malformed PPS");
    co_await link_.send(Fcf::crp);
    co_return;
  }
  if (!selection_->ecm) {
    // What we took for a page without ECM was frames.
    selection_->ecm = true;
    ecm_disproved_ = false;
    page_.clear();
  }
  long_training_ = false;
  if (repeats_last_block(*end)) {
    link_.note("response_repeated", block_.empty() ? "PPS" : "a whole block");
    block_ = BlockAssembly();
    co_await answer_block();
    co_return;
  }

  block_.expect(end->frame_count);
  if (block_.missing().any()) {
    co_await respond(Fcf::ppr, write_ppr(block_.request()));
    co_return;
  }
  if (last_block_end_ && end->same_block(*last_block_end_) && !std::exchange(counters_stuck_, true)) {
    link_.note("counters_wrong", "a new block has the page and block numbers of the one before");
  }
  last_block_end_ = end;
  co_await close_block(end->post_page, Fcf::mcf);
}

Task<> Receiver::on_eor(Frame eor) {
  if (page_response_ == Fcf::err && !image_sensed_) {
    link_.note("response_repeated", "EOR");
    co_await answer_block();
    co_return;
  }
  link_.note("block_abandoned", fmt::format("frames missing: {}", block_.missing().count()));
  last_block_end_.reset();
  co_await close_block(eor.fif.empty() ? Fcf::null : fcf_of(eor.fif[0]), Fcf::err);
}

Task<> Receiver::on_ctc(Frame ctc) {
  const std::optional<Rate> rate = read_ctc(ctc.fif);
  if (!rate) {
    link_.note("unexpected_frame", "a CTC that names no known rate");
    co_await link_.send(Fcf::crp);
    co_return;
  }
  // An internet-aware CTC has zeros for its rate, as its DCS had.
  if (!link_.internet_aware() || *rate != rate_ladder.back()) {
    link_.set_internet_aware(false);
    selection_->rate = *rate;
    session_.log.selection = selection_;
  }
  long_training_ = true;
  co_await respond(Fcf::ctr);
}

Task<> Receiver::close_block(Fcf post_page, Fcf response) {
  const bool resynchronises = !t4::needs_ecm(selection_->format.coding);
  if (resynchronises || !page_has_holes_) {
    block_.append_to(page_, resynchronises);
  }
  last_block_ = std::exchange(block_, BlockAssembly());
  page_has_holes_ = page_has_holes_ || response == Fcf::err;
  page_lost_ = page_lost_ || page_has_holes_;
  if (const std::size_t limit = session_.settings.limits.max_coded_page; page_.size() > limit) {
    page_.clear();
    co_await link_.stop(Cause::limit_exceeded, fmt::format("a page is over the limit of {} octets", limit));
  }

  page_response_ = response;
  post_page_ = post_page_meaning(post_page).value_or(Fcf::null);
  if (post_page_ != Fcf::null) {
    if (post_page != post_page_ && post_page != Fcf::eos) {
      link_.note("procedure_interrupt", name(post_page));
    }
    hand_over(std::exchange(page_, {}), page_has_holes_, true);
  }
  co_await answer_block();
}

// MCF or ERR, or RNR while the host is storing the page.
Task<> Receiver::answer_block() {
  if (verdict_unanswered_) {
    const bool judged = co_await await_verdict(timers::storage);
    if (!judged) {
      busy_since_ = busy_since_.value_or(link_.now());
      if (link_.now() - *busy_since_ > timers::t5 + timers::t2) {
        co_await link_.stop(Cause::storage_failed,
                            fmt::format("page {} was not stored within T5", pages_arrived_));
      }
      co_await respond(Fcf::rnr);
      co_return;
    }
    busy_since_.reset();
    const Verdict::Quality quality = session_.verdict.quality;
    if (!page_has_holes_ && quality != Verdict::Quality::good && quality != Verdict::Quality::poor) {
      co_await link_.stop(Cause::undecodable_page, fmt::format("page {} could not be used", pages_arrived_));
    }
    finish_page(!std::exchange(page_has_holes_, false));
  }
  co_await respond(page_response_);
}

}  // namespace huefax::t30
