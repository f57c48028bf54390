#include "t30/receive/receiver.hpp"

#include <fmt/format.h>

#include "t30/timers.hpp"

namespace huefax::t30 {
namespace {

// Enough for four PPR at every rate, with repeats.
constexpr int max_stalls = 64;

}  // namespace

Task<> Receiver::receive_pages(Frame command) {
  while (true) {
    co_await serve(command);
    std::optional<Frame> next = co_await next_command();
    if (next) {
      command = std::move(*next);
    } else if (session_.conclusion) {
      co_await link_.stop(Cause::no_command, "no DCN came", false);
    } else if (last_.post_page == Fcf::eom && !last_.verdict_unanswered) {
      co_return;
    } else {
      const std::string last = last_response_ ? name(last_response_->fcf) : "DCS";
      co_await link_.stop(Cause::no_command, fmt::format("no command came within T2 after {}", last));
    }
  }
}

bool Receiver::is_repeat(const Frame& command) const {
  return last_.post_page == Fcf::eom &&
         (post_page_meaning(command.fcf) == Fcf::eom || command.fcf == Fcf::pps || command.fcf == Fcf::eor ||
          command.fcf == Fcf::rr);
}

Listen Receiver::expectation() const {
  const bool document_over =
      last_.post_page != Fcf::null && last_.post_page != Fcf::mps && last_.response != Fcf::rtn;
  const bool awaits_modem = carrier_.trained() && !link_.carries(selection_->rate);
  return carrier_.trained() && !document_over && !awaits_modem ? carrier_.image() : Listen();
}

// "Command received?", taking in any image that comes first. Nothing means that T2 ran out.
Task<std::optional<Frame>> Receiver::next_command() {
  while (!pending_command_) {
    // Without ECM, only T2 shows that a page has gone by unheard.
    const Duration slowness = std::max(link_.lag() - timers::lag_margin, Duration::zero());
    Duration timeout =
        link_.discipline().t2 + (!carrier_.trained() || selection_->ecm ? 2 * slowness : Duration::zero());
    if (last_.post_page == Fcf::eom && last_.response != Fcf::rtn) {
      timeout = last_.verdict_unanswered ? timers::t2_after_eom : link_.discipline().t2_after_eom;
    }
    if (turn_.image_may_last_until) {
      timeout += std::max(*turn_.image_may_last_until - link_.now(), Duration::zero());
    }
    const Instant listened_from = link_.now();
    Heard heard = co_await link_.listen(timeout, expectation());
    if (heard.kind == Heard::Kind::nothing) {
      break;
    }
    if (heard.kind == Heard::Kind::image) {
      absorb(*link_.take_burst());
      co_await count_stall();
      continue;
    }
    turn_.image_may_last_until.reset();
    check_missing_rtc();
    // An echo or noise may have restarted T2 while a page went by unheard.
    const bool time_for_page =
        link_.control_carrier_since() - listened_from >= timers::shortest_page_after_mcf;
    turn_.image_sensed =
        turn_.image_sensed || (time_for_page && expectation().what == Listen::For::image_data);
    if (heard.kind == Heard::Kind::frame) {
      co_return std::move(heard.frame);
    }
    co_await count_stall();
    // Where the garbled frame may have been DCS, CRP would collide with TCF. The sender's T4 serves instead.
    if (turn_.image_sensed || (carrier_.trained() && last_response_->fcf != Fcf::cfr &&
                               last_response_->fcf != Fcf::rtn && last_response_->fcf != Fcf::rtp)) {
      co_await link_.send(Fcf::crp);
    }
  }
  co_return std::exchange(pending_command_, std::nullopt);
}

Task<> Receiver::serve(Frame command) {
  co_await count_stall();
  const Fcf fcf = command.fcf;
  if (fcf == Fcf::dcs) {
    co_await on_dcs(std::move(command));
  } else if (fcf == Fcf::crp && last_response_ && !turn_.image_sensed) {
    co_await respond(last_response_->fcf, last_response_->fif);
  } else if (selection_ && post_page_meaning(fcf)) {
    co_await on_post_page(fcf);
  } else if (selection_ && fcf == Fcf::pps) {
    co_await on_pps(std::move(command));
  } else if (selection_ && fcf == Fcf::eor) {
    co_await on_eor(std::move(command));
  } else if (selection_ && fcf == Fcf::ctc) {
    co_await on_ctc(std::move(command));
  } else if (fcf == Fcf::rr && selection_ && selection_->ecm && last_.response != Fcf::null &&
             !blocks_.is_open() && !turn_.image_sensed) {
    co_await answer_block();
  } else {
    link_.note("unexpected_frame", name(fcf));
  }
}

Task<> Receiver::respond(Fcf fcf, Octets fif) {
  if (fcf == Fcf::mcf && std::exchange(last_.confirmed_before, true)) {
    mcf_repeated_ = true;
  }
  last_response_ = Frame(fcf, fif);
  turn_.image_sensed = false;
  link_.set_stage("after our " + name(fcf));
  co_await link_.send(fcf, std::move(fif));
}

Task<> Receiver::count_stall() {
  if (++stalls_ > max_stalls) {
    co_await link_.stop(Cause::too_many_errors,
                        fmt::format("{} signals in a row brought nothing new", max_stalls));
  }
}

void Receiver::absorb(Burst burst) {
  turn_.image_sensed = true;
  link_.set_stage(fmt::format("during page {}", pages_arrived_ + 1));
  const Instant block_over = burst.began + longest_block(selection_->rate);
  turn_.image_may_last_until = turn_.image_may_last_until.value_or(block_over);
  if (selection_->ecm) {
    absorb_frames(burst);
  } else {
    absorb_non_ecm(std::move(burst));
  }
}

void Receiver::hand_over(bool last_chance, Resend resend) {
  ++session_.verdicts_due;
  ++pages_arrived_;
  last_.verdict_unanswered = true;
  PageAssembler page = std::exchange(page_, {});
  session_.notices.emplace_back(PageArrived{.format = selection_->format,
                                            .octets = std::move(page.octets),
                                            .ecm = selection_->ecm,
                                            .incomplete = page.has_holes,
                                            .last_chance = last_chance,
                                            .erasures = std::move(page.erasures),
                                            .resend = resend});
}

void Receiver::note_loss(std::string message) {
  if (!loss_) {
    loss_ = Outcome{Cause::page_damaged, std::move(message)};
  }
}

// A page is stored before it is confirmed.
Task<bool> Receiver::await_verdict(Duration timeout) {
  const Instant give_up = link_.now() + timeout;
  session_.awaits_host = true;
  while (session_.verdicts_due > 0 && link_.now() < give_up) {
    co_await link_.wait_for_event(give_up);
  }
  session_.awaits_host = false;
  if (session_.verdict.quality == Verdict::Quality::failure) {
    co_await link_.stop(session_.verdict.failure.cause, session_.verdict.failure.message);
  }
  co_return session_.verdicts_due == 0;
}

void Receiver::finish_page(bool confirmed) {
  last_.verdict_unanswered = false;
  if (confirmed) {
    stalls_ = 0;
    session_.notices.emplace_back(PageConfirmed{});
  }
  if (last_.post_page == Fcf::eop && last_.response != Fcf::rtn) {
    session_.conclusion = loss_.value_or(Outcome());
  }
}

void Receiver::salvage() {
  if (std::optional<Burst> burst = link_.take_burst(); burst && carrier_.trained()) {
    absorb(std::move(*burst));
  }
  if (blocks_.holds_frames()) {
    append_block(blocks_.close());
  }
  blocks_.restart();
  if (!page_.octets.empty()) {
    page_.has_holes = true;
    hand_over(false, follow_rejection(Fcf::null));
    rejection_ = Rejection();
  }
  page_ = {};
}

}  // namespace huefax::t30
