// Receiver: pages without ECM.
#include <fmt/format.h>

#include "t30/receive/receiver.hpp"
#include "t30/timers.hpp"
#include "t4/bit_stream.hpp"

namespace huefax::t30 {
namespace {

// Short of the sender's shortest T4. If the host takes longer, the sender's repeats give it time.
constexpr Duration non_ecm_storage = std::chrono::seconds(2);

// From the end of an image to the recognition of flags: the gap, and little to spare.
constexpr Duration prompt_command = std::chrono::milliseconds(300);
// Noise does not pass for a modem for so long.
constexpr Duration surely_a_signal = std::chrono::seconds(1);
// Such a page fits in the silence before a repeated command.
constexpr Duration brief_page = std::chrono::milliseconds(1500);

struct Eols {
  int count = 0;
  bool rtc = false;
};

// Four of RTC's six EOLs will do (T.4 4.1.4). In MR each has the tag 1, whereas a blank row is 0 and then 1.
Eols find_eols(OctetView data) {
  constexpr int eols_that_end_page = 4;
  Eols found;
  int in_a_row = 0;
  std::size_t end = 0;
  for (auto eol = t4::find_eol(data, 0); eol; eol = t4::find_eol(data, end)) {
    in_a_row = eol->start <= end + 1 ? in_a_row + 1 : 1;
    // Some senders put several before the first row too.
    found.rtc = found.rtc || (in_a_row >= eols_that_end_page && found.count >= in_a_row);
    ++found.count;
    end = eol->end;
  }
  return found;
}

// A TCF or a false start has no rows.
bool is_page(const Eols& eols) {
  constexpr int fewest_eols = 8;
  return eols.rtc || eols.count >= fewest_eols;
}

}  // namespace

void Receiver::absorb_non_ecm(Burst burst) {
  const Eols held = find_eols(page_.octets);
  const Eols eols = find_eols(burst.data);
  const int signals = !burst.data.empty() || burst.ended - burst.began >= surely_a_signal ? 1 : 0;
  if (held.rtc && eols.rtc) {
    link_.note("page_abandoned", "another page came before any post-page command");
    note_loss(fmt::format("the far end went on from page {} without our response", pages_arrived_ + 1));
    hand_over(true, follow_rejection(Fcf::null));
  } else if (is_page(held) || (!is_page(eols) && burst.data.size() <= page_.octets.size())) {
    // More signal after a page without RTC: that page went on, and we did not.
    page_.signals += signals;
    page_.has_holes = page_.has_holes || (!held.rtc && !page_.octets.empty());
    if (!held.rtc && page_.octets.size() + burst.data.size() <= session_.settings.limits.max_coded_page) {
      t4::add_erasure(page_.erasures, {page_.octets.size(), 1});
      append(page_.octets, burst.data);
    }
    return;
  }
  page_ = {.octets = std::move(burst.data),
           .has_holes = burst.bad_frames > 0 || link_.switched_since(burst.began),
           .erasures = std::move(burst.erasures),
           .signals = page_.signals + signals};
  if (eols.rtc) {
    senders_rtc_ = Rtc::sent;
    sends_brief_pages_ = sends_brief_pages_ || burst.ended - burst.began < brief_page;
    image_may_last_until_.reset();
  } else {
    link_.note("no_rtc");
    page_.ended_without_rtc = burst.ended;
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
  if (went_straight_on && !page_.has_holes && senders_rtc_ != Rtc::sent) {
    senders_rtc_ = senders_rtc_ == Rtc::unknown ? Rtc::missed_once : Rtc::omitted;
  }
  page_.has_holes = page_.has_holes || !went_straight_on || senders_rtc_ != Rtc::omitted;
}

// Whether the page that has just ended so is a resend of the one that the host holds back.
Resend Receiver::follow_rejection(Fcf post_page) {
  const std::optional<Rejection> rejection = std::exchange(rejection_, std::nullopt);
  const bool marked = marks_resend(*first_selection_, *selection_);
  if (!rejection) {
    if (marked && post_page != Fcf::null && post_page_ == Fcf::null) {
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
  if (!image_sensed_ && meaning == post_page_) {
    link_.note("response_repeated", name(command));
    // T.38 would have shown the loss of its packets.
    if (sends_brief_pages_ && !link_.relayed() && meaning == Fcf::mps && page_response_ == Fcf::mcf) {
      note_loss(fmt::format("a page after page {} may have gone by unheard", pages_arrived_));
    }
    co_await answer_non_ecm_page();
    co_return;
  }

  if (page_.signals == 0 && page_.octets.empty() && meaning == post_page_ && !rejection_) {
    // MCF would lose a page if there was one. RTN would have the last one sent again if there was none.
    co_await link_.stop(Cause::page_damaged,
                        fmt::format("a page after page {} may have gone by unheard", pages_arrived_));
  } else if (page_.signals > 1 && mcf_repeated_ && !page_.has_holes) {
    note_loss(fmt::format("a page beside page {} may have gone by unheard", pages_arrived_ + 1));
  }
  resend_ = follow_rejection(meaning);
  post_page_ = meaning;
  image_sensed_ = confirmed_before_ = false;
  if (selection_->ecm) {
    link_.note("ecm_dropped", fmt::format("a bare {} came after DCS had selected ECM", name(command)));
    ecm_disproved_ = true;
    selection_->ecm = t4::needs_ecm(selection_->format.coding);
    reject_page(false);
  } else if (page_.octets.empty()) {
    link_.note("page_unheard", fmt::format("{} came, but no image", name(command)));
    reject_page(false);
  } else {
    hand_over(false, resend_);
  }
  page_ = {};
  co_await answer_non_ecm_page();
}

void Receiver::reject_page(bool kept) {
  rejection_ = {.post_page = post_page_, .kept = kept, .of_page_kept = kept ? Resend::sure : resend_};
  page_response_ = Fcf::rtn;
  verdict_unanswered_ = false;
}

Task<> Receiver::answer_non_ecm_page() {
  if (verdict_unanswered_) {
    page_response_ = Fcf::null;
    const bool judged = co_await await_verdict(non_ecm_storage);
    if (!judged) {
      link_.note("storage_late", "the sender must repeat its command");
      co_return;
    }
    const Verdict::Quality quality = session_.verdict.quality;
    page_response_ = quality == Verdict::Quality::good   ? Fcf::mcf
                     : quality == Verdict::Quality::poor ? Fcf::rtp
                                                         : Fcf::rtn;
    finish_page(page_response_ != Fcf::rtn);
    if (page_response_ == Fcf::rtn) {
      reject_page(quality != Verdict::Quality::unusable);
    }
  }
  co_await respond(page_response_);
}

}  // namespace huefax::t30
