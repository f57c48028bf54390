// Receiver: error correction mode (T.30 Annex A).
#include <fmt/format.h>

#include "t30/receive/receiver.hpp"
#include "t30/timers.hpp"

namespace huefax::t30 {

void Receiver::absorb_frames(const Burst& burst) {
  if (const auto rate = selection_->rate.internet_aware() ? burst.measure_internet_rate() : std::nullopt) {
    session_.log.mode->bits_per_second = rate->bits_per_second;
  }
  if (link_.on_v34()) {
    selection_->rate = link_.v34_rate();
    session_.log.mode = mode_of(*selection_);
  }
  if (burst.closed_by_rcp) {
    turn_.image_may_last_until.reset();
  }
  if (!burst.frames.empty()) {
    blocks_.begin_burst();
  }
  for (const Octets& frame : burst.frames) {
    const BlockAssembly::Added added = blocks_.add(frame);
    if (added == BlockAssembly::Added::impossible) {
      link_.note("impossible_frame", fmt::format("an FCD frame with a FIF of {} octets", frame.size()));
    } else if (added == BlockAssembly::Added::fresh) {
      stalls_ = 0;
    }
  }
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
    habits_.ecm_disproved = false;
    page_ = {};
  }
  carrier_.hear_end(true);
  const bool was_stuck = blocks_.counters_stuck();
  const BlockTracker::Finding finding = blocks_.hear_pps(*end, turn_.image_sensed, mcf_repeated_);
  if (blocks_.page_skipped()) {
    note_loss("PPS counted a page that never arrived");
  }
  if (blocks_.counters_stuck() && !was_stuck) {
    link_.note("counters_wrong", "a new block has the page and block numbers of the one before");
  }
  if (finding == BlockTracker::Finding::repeat) {
    link_.note("response_repeated", turn_.image_sensed ? "a whole block" : "PPS");
    co_await answer_block();
  } else if (finding == BlockTracker::Finding::incomplete) {
    co_await respond(Fcf::ppr, write_ppr(blocks_.request()));
  } else if (finding == BlockTracker::Finding::complete) {
    co_await close_block(end->post_page, Fcf::mcf);
  } else {
    co_await stop_out_of_step(*end);
  }
}

// T.30 cannot call a sender back to an earlier block, and any MCF from now on would mislead it further.
Task<> Receiver::stop_out_of_step(BlockEnd end) {
  const std::string message =
      fmt::format("the far end went on without the whole of page {}", pages_arrived_ + 1);
  const BlockAssembly next_page = end.block == 0 ? blocks_.strays() : BlockAssembly();
  salvage();
  append_block(next_page);
  session_.conclusion.reset();
  co_await link_.stop(Cause::page_damaged, message);
}

Task<> Receiver::on_eor(Frame eor) {
  // Late PPRs may have led the sender to give up a block that we have closed.
  const Fcf post_page = eor.fif.empty() ? Fcf::null : fcf_of(eor.fif[0]);
  if (last_.response != Fcf::null && !blocks_.holds_frames() &&
      post_page_meaning(post_page).value_or(Fcf::null) == last_.post_page) {
    link_.note("response_repeated", "EOR");
    last_.response = Fcf::err;
    co_await answer_block();
    co_return;
  }
  co_await close_block(post_page, Fcf::err);
}

Task<> Receiver::on_ctc(Frame ctc) {
  const std::optional<Rate> rate = read_ctc(ctc.fif);
  if (!rate) {
    link_.note("unexpected_frame", "a CTC that names no known rate");
    co_await link_.send(Fcf::crp);
    co_return;
  }
  carrier_.hear_ctc(*rate, link_.internet_aware());
  link_.select(selection_->rate);
  if (!link_.internet_aware()) {
    session_.log.mode = mode_of(*selection_);
  }
  co_await respond(Fcf::ctr);
}

void Receiver::append_block(const BlockAssembly& block) {
  page_.add_block(block, t4::facts(selection_->format.coding).has_eols);
}

Task<> Receiver::close_block(Fcf post_page, Fcf response) {
  const BlockAssembly& block = blocks_.close();
  append_block(block);
  if (response == Fcf::err) {
    link_.note("block_abandoned", fmt::format("frames missing: {}", block.missing().count()));
    note_loss(fmt::format("part of page {} never arrived", pages_arrived_ + 1));
    page_.has_holes = true;
  }
  if (const std::size_t limit = session_.settings.limits.max_coded_page; page_.octets.size() > limit) {
    page_ = {};
    co_await link_.stop(Cause::limit_exceeded, fmt::format("a page is over the limit of {} octets", limit));
  }

  last_.confirmed_before = false;
  last_.response = response;
  last_.post_page = post_page_meaning(post_page).value_or(Fcf::null);
  if (last_.post_page != Fcf::null) {
    if (post_page != last_.post_page && post_page != Fcf::eos) {
      link_.note("procedure_interrupt", name(post_page));
    }
    last_.page_whole = !page_.has_holes;
    hand_over(true, follow_rejection(last_.post_page));
  }
  co_await answer_block();
}

// MCF or ERR, or RNR while the host is storing the page.
Task<> Receiver::answer_block() {
  if (last_.verdict_unanswered) {
    const bool judged = co_await await_verdict(timers::storage);
    if (!judged) {
      last_.busy_since = last_.busy_since.value_or(link_.now());
      if (link_.now() - *last_.busy_since > timers::t5 + timers::t2) {
        co_await link_.stop(Cause::storage_failed,
                            fmt::format("page {} was not stored within T5", pages_arrived_));
      }
      co_await respond(Fcf::rnr);
      co_return;
    }
    last_.busy_since.reset();
    const Verdict::Quality quality = session_.verdict.quality;
    if (last_.page_whole && quality != Verdict::Quality::good && quality != Verdict::Quality::poor) {
      co_await link_.stop(Cause::undecodable_page, fmt::format("page {} could not be used", pages_arrived_));
    }
    finish_page(last_.page_whole);
  }
  co_await respond(last_.response);
}

}  // namespace huefax::t30
