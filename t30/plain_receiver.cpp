// Receiver: pages without ECM.
#include <fmt/core.h>

#include "t30/receiver.hpp"
#include "t30/timers.hpp"

namespace huefax::t30 {
namespace {

// Short of the sender's shortest T4. If the host takes longer, the sender's repeats give it time.
constexpr Duration plain_storage = std::chrono::seconds(2);

// Whether the data ends with RTC (T.4 4.1.4), before any padding and noise. Four of its six EOLs will do.
bool has_rtc(OctetView data) {
  constexpr std::size_t searched_octets = 4096;
  constexpr int eol_zeros = 11;
  int zeros = 0;
  int ones_since_eol = 0;  // MR puts a tag bit after each
  int eols_in_a_row = 0;
  for (const std::uint8_t octet : data.last(std::min(data.size(), searched_octets))) {
    for (int bit = 0; bit < 8; ++bit) {
      if ((octet >> bit & 1) == 0) {
        ++zeros;
      } else if (std::exchange(zeros, 0) < eol_zeros) {
        ones_since_eol += 1;
      } else {
        eols_in_a_row = std::exchange(ones_since_eol, 0) <= 1 ? eols_in_a_row + 1 : 1;
      }
      if (eols_in_a_row == 4) {
        return true;
      }
    }
  }
  return false;
}

}  // namespace

void Receiver::absorb_plain(Burst burst) {
  if (!page_.empty() && burst.data.size() <= page_.size()) {
    // More signal after a page without RTC: that page went on, and we did not.
    page_has_holes_ = page_has_holes_ || ended_without_rtc_;
    return;
  }
  page_ = std::move(burst.data);
  page_has_holes_ = burst.bad_frames > 0 || link_.switched_since(burst.began);
  ended_without_rtc_.reset();
  if (has_rtc(page_)) {
    sender_sends_rtc_ = true;
    image_may_last_until_.reset();
  } else {
    link_.note("no_rtc");
    ended_without_rtc_ = burst.ended;
  }
}

Task<> Receiver::on_post_page(Fcf command) {
  const Fcf meaning = post_page_meaning(command).value();
  if (command != meaning && command != Fcf::eos) {
    link_.note("procedure_interrupt", name(command));
  }
  if (!image_sensed_ && meaning == post_page_) {
    link_.note("response_repeated", name(command));
    co_await answer_plain_page();
    co_return;
  }

  if (unheard_page_end_ != Fcf::null) {
    // A page is sent again after a training, and ends as it did before. Anything else is the page after it.
    const bool sent_again =
        post_page_ == Fcf::null && (meaning == Fcf::eop) == (unheard_page_end_ == Fcf::eop);
    page_lost_ = page_lost_ || !sent_again;
    unheard_page_end_ = Fcf::null;
  }
  post_page_ = meaning;
  image_sensed_ = false;
  if (selection_->ecm) {
    link_.note("ecm_dropped", fmt::format("a bare {} came after DCS had selected ECM", name(command)));
    ecm_disproved_ = true;
    selection_->ecm = t4::needs_ecm(selection_->format.coding);
    reject_unheard_page();
  } else if (page_.empty()) {
    link_.note("page_unheard", fmt::format("{} came, but no image", name(command)));
    reject_unheard_page();
  } else {
    hand_over(std::exchange(page_, {}), std::exchange(page_has_holes_, false), false);
  }
  co_await answer_plain_page();
}

void Receiver::reject_unheard_page() {
  unheard_page_end_ = post_page_;
  page_response_ = Fcf::rtn;
  verdict_unanswered_ = false;
}

Task<> Receiver::answer_plain_page() {
  if (verdict_unanswered_) {
    page_response_ = Fcf::null;
    const bool judged = co_await await_verdict(plain_storage);
    if (!judged) {
      link_.note("storage_late", "the sender must repeat its command");
      co_return;
    }
    const Verdict::Quality quality = session_.verdict.quality;
    page_response_ = quality == Verdict::Quality::good   ? Fcf::mcf
                     : quality == Verdict::Quality::poor ? Fcf::rtp
                                                         : Fcf::rtn;
    finish_page(page_response_ != Fcf::rtn);
    if (quality == Verdict::Quality::unusable) {
      reject_unheard_page();
    }
  }
  co_await respond(page_response_);
}

}  // namespace huefax::t30
