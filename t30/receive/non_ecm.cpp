// Receiver: pages without ECM.
#include <fmt/format.h>

#include "t30/receive/receiver.hpp"
#include "t30/timers.hpp"

namespace huefax::t30 {
namespace {

// Short of the sender's shortest T4. If the host takes longer, the sender's repeats give it time.
constexpr Duration non_ecm_storage = std::chrono::seconds(2);

// From the end of an image to the recognition of flags: the gap, and little to spare.
constexpr Duration prompt_command = std::chrono::milliseconds(300);
// Such a page fits in the silence before a repeated command.
constexpr Duration brief_page = std::chrono::milliseconds(1500);

}  // namespace

void Receiver::absorb_non_ecm(Burst burst) {
  if (page_.is_followed_by(burst)) {
    link_.note("page_abandoned", "another page came before any post-page command");
    note_loss(fmt::format("the far end went on from page {} without our response", pages_arrived_ + 1));
    hand_over(true, follow_rejection(Fcf::null));
  }
  const bool cut_off = link_.switched_since(burst.began);
  const bool brief = burst.ended - burst.end_late - burst.began < brief_page;
  if (!page_.add_data(std::move(burst), session_.settings.limits.max_coded_page)) {
    return;
  }
  page_.has_holes = page_.has_holes || cut_off;
  if (page_.ended_without_rtc) {
    link_.note("no_rtc");
  } else {
    habits_.rtc = Habits::Rtc::sent;
    habits_.brief_pages = habits_.brief_pages || brief;
    turn_.image_may_last_until.reset();
  }
}

// A sender that merely omits RTC always does, and goes straight on. The first such page may as well have lost
// its last rows.
void Receiver::check_missing_rtc() {
  const std::optional<Instant> ended = std::exchange(page_.ended_without_rtc, std::nullopt);
  if (!ended) {
    return;
  }
  const bool went_straight_on =
      !link_.switched_since(*ended) && link_.control_carrier_since() - *ended <= prompt_command;
  if (went_straight_on && !page_.has_holes && habits_.rtc != Habits::Rtc::sent) {
    habits_.rtc = habits_.rtc == Habits::Rtc::unknown ? Habits::Rtc::missed_once : Habits::Rtc::omitted;
  }
  page_.has_holes = page_.has_holes || !went_straight_on || habits_.rtc != Habits::Rtc::omitted;
}

// Whether the page that has just ended so is a resend of the one that the host holds back.
Resend Receiver::follow_rejection(Fcf post_page) {
  const std::optional<Rejection> rejection = std::exchange(rejection_, std::nullopt);
  const bool marked = marks_resend(*habits_.first_selection, *selection_);
  if (!rejection) {
    if (marked && post_page != Fcf::null && last_.post_page == Fcf::null) {
      note_loss(fmt::format("page {} may have come twice", pages_arrived_));
    }
    return Resend::no;
  }
  const Resend resend = resend_by_signals(rejection->post_page, post_page, rejection->retrained, marked);
  if (!rejection->kept && resend != Resend::sure) {
    note_loss(resend == Resend::no ? "a page never arrived"
                                   : "a page was lost, and the one after it may or may not be its resend");
  }
  return std::min(resend, rejection->of_page_kept);
}

Task<> Receiver::on_post_page(Fcf command) {
  const Fcf meaning = post_page_meaning(command).value();
  if (command != meaning && command != Fcf::eos) {
    link_.note("procedure_interrupt", name(command));
  }
  if (!turn_.image_sensed && meaning == last_.post_page) {
    link_.note("response_repeated", name(command));
    // T.38 would have shown the loss of its packets.
    if (habits_.brief_pages && !link_.relayed() && meaning == Fcf::mps && last_.response == Fcf::mcf) {
      note_loss(fmt::format("a page after page {} may have gone by unheard", pages_arrived_));
    }
    co_await answer_non_ecm_page();
    co_return;
  }

  if (page_.signals == 0 && page_.octets.empty() && meaning == last_.post_page && !rejection_) {
    // MCF would lose a page if there was one. RTN would have the last one sent again if there was none.
    co_await link_.stop(Cause::page_damaged,
                        fmt::format("a page after page {} may have gone by unheard", pages_arrived_));
  } else if (page_.signals > 1 && mcf_repeated_ && !page_.has_holes) {
    note_loss(fmt::format("a page beside page {} may have gone by unheard", pages_arrived_ + 1));
  }
  last_.resend = follow_rejection(meaning);
  last_.post_page = meaning;
  turn_.image_sensed = false;
  last_.confirmed_before = false;
  const bool ecm_selected = selection_->ecm;
  carrier_.hear_end(false);
  if (ecm_selected) {
    link_.note("ecm_dropped", fmt::format("a bare {} came after DCS had selected ECM", name(command)));
    habits_.ecm_disproved = true;
    reject_page(false);
  } else if (page_.octets.empty()) {
    link_.note("page_unheard", fmt::format("{} came, but no image", name(command)));
    reject_page(false);
  } else {
    hand_over(false, last_.resend);
  }
  page_ = {};
  co_await answer_non_ecm_page();
}

void Receiver::reject_page(bool kept) {
  rejection_ = {
      .post_page = last_.post_page, .kept = kept, .of_page_kept = kept ? Resend::sure : last_.resend};
  last_.response = Fcf::rtn;
  last_.verdict_unanswered = false;
}

Task<> Receiver::answer_non_ecm_page() {
  if (last_.verdict_unanswered) {
    last_.response = Fcf::null;
    const bool judged = co_await await_verdict(non_ecm_storage);
    if (!judged) {
      link_.note("storage_late", "the sender must repeat its command");
      co_return;
    }
    const Verdict::Quality quality = session_.verdict.quality;
    last_.response = quality == Verdict::Quality::good   ? Fcf::mcf
                     : quality == Verdict::Quality::poor ? Fcf::rtp
                                                         : Fcf::rtn;
    finish_page(last_.response != Fcf::rtn);
    if (last_.response == Fcf::rtn) {
      reject_page(quality != Verdict::Quality::unusable);
    }
  }
  co_await respond(last_.response);
}

}  // namespace huefax::t30
