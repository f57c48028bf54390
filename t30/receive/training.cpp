// Receiver: DCS, TCF and the verdict on them.
#include <fmt/format.h>

#include "t30/rate_control.hpp"
#include "t30/receive/receiver.hpp"
#include "t30/timers.hpp"

namespace huefax::t30 {
namespace {

constexpr int max_unusable_dcs = 3;

}  // namespace

Task<> Receiver::on_dcs(Frame dcs) {
  // Whatever came without a post-page command is all that there will be of it.
  const int arrived_before = pages_arrived_;
  salvage();
  if (pages_arrived_ > arrived_before) {
    link_.note("page_abandoned", "DCS came in mid-page");
  }
  if (rejection_) {
    rejection_->retrained = true;
  }
  carrier_.hear_dcs();
  mcf_repeated_ = false;
  last_ = {};
  session_.conclusion.reset();

  link_.set_stage("during training");
  const bool accepted = co_await accept(std::move(dcs));
  if (accepted && link_.discipline().tcf != Discipline::Tcf::judged) {
    co_await confirm_without_tcf();
  } else if (accepted) {
    co_await judge_tcf();
  } else {
    co_await link_.wait(timers::tcf_to_pass);
    co_await link_.send(Fcf::crp);
  }
}

// False asks for the DCS again. One that repeating cannot mend ends the call, once its TCF has passed.
Task<bool> Receiver::accept(Frame dcs) {
  const Settings& settings = session_.settings;
  const Result<DcsReading> reading = read_dcs(dcs.fif);
  const PrivateOptions asked = link_.take_private_selection();
  std::optional<Outcome> refusal;
  bool may_mend = false;
  if (!reading) {
    refusal = Outcome{Cause::protocol_error, reading.error().message};
    may_mend = true;
  } else if (const Selection& chosen = reading->selection;
             !(settings.ecm ? settings.offer : without_ecm(settings.offer))
                  .codings.has(chosen.format.coding) &&
             chosen.format.coding != t4::Coding::mh) {
    refusal = Outcome{Cause::incompatible, fmt::format("the far end selected {}, which we did not offer",
                                                       t4::name(chosen.format.coding))};
  } else if (in_common(asked, settings.private_options()) != asked) {
    refusal = Outcome{Cause::incompatible, "the far end's NSS selected an option that we did not offer"};
  } else if (settings.role == Role::answerer && !settings.password.empty() &&
             link_.password_heard() != settings.password) {
    refusal = Outcome{Cause::access_refused, "the caller gave a wrong password, or none"};
    may_mend = chosen.password_sent && !link_.password_heard();
  } else if (chosen.subaddress_sent && session_.log.remote.subaddress.empty() &&
             habits_.unusable_dcs++ == 0) {
    link_.note("dcs_unusable", "the SUB that it announces was lost");
    co_return false;
  } else if (settings.host_admits && session_.log.remote.ident.empty() && link_.control_burst_damaged() &&
             habits_.unusable_dcs++ == 0) {
    link_.note("dcs_unusable", "a frame before it was damaged, and may have been TSI");
    co_return false;
  }

  if (refusal && may_mend && ++habits_.unusable_dcs < max_unusable_dcs) {
    link_.note("dcs_unusable", refusal->message);
    co_return false;
  }
  if (refusal) {
    co_await link_.wait(timers::tcf_to_pass);
    co_await link_.stop(refusal->cause, refusal->message);
  }

  session_.admission.ask(dcs);
  selection_ = reading->selection;
  if (reading->internet_aware && link_.max_internet_rate() > 0) {
    selection_->rate = slowest_internet_rate;
  }
  if (link_.on_v34()) {
    selection_->rate = link_.v34_rate();
    selection_->ecm = true;  // F.3
  }
  link_.select(selection_->rate);
  if (selection_->ecm) {
    selection_->format = with_private(selection_->format, asked);
  }
  if (reading->ecm_inferred) {
    link_.note("ecm_inferred", "DCS selects a coding that needs ECM, but not ECM");
  }
  if (reading->stray_coding_bits) {
    link_.note("stray_coding_bits",
               fmt::format("DCS selects several codings; taking {}", t4::name(selection_->format.coding)));
  }
  selection_->ecm = selection_->ecm && !(habits_.ecm_disproved && !t4::needs_ecm(selection_->format.coding));
  habits_.first_selection = habits_.first_selection.value_or(*selection_);
  co_return true;
}

Task<> Receiver::confirm_without_tcf() {
  if (link_.discipline().tcf == Discipline::Tcf::ignored) {
    Heard heard = co_await link_.listen(timers::internet_tcf_to_begin, carrier_.tcf());
    if (heard.kind == Heard::Kind::frame) {
      pending_command_ = std::move(heard.frame);
      co_return;
    }
  }
  co_await confirm_training();
}

Task<> Receiver::confirm_training() {
  co_await session_.admission.await_decision();
  carrier_.hear_cfr();
  session_.log.mode = mode_of(*selection_);
  co_await respond(Fcf::cfr);
}

Task<> Receiver::judge_tcf() {
  const Rate rate = selection_->rate;
  const Listen tcf = carrier_.tcf();
  const Instant earliest_end = link_.now() + training_time(tcf.carrier) + timers::tcf;
  const Instant give_up = link_.now() + timers::tcf_to_begin;
  bool passed = false;
  while (link_.now() < give_up) {
    Heard heard = co_await link_.listen(give_up - link_.now(), tcf);
    if (heard.kind == Heard::Kind::frame) {
      pending_command_ = std::move(heard.frame);
      co_return;
    }
    if (heard.kind != Heard::Kind::image) {
      break;
    }
    const Burst burst = *link_.take_burst();
    passed = training_passes(burst.data, rate, selection_->ecm, burst.mer_db) &&
             session_.settings.modems.has(rate);
    // One that broke off early is still being sent, and FTT would go unheard.
    if (passed || link_.now() >= earliest_end) {
      break;
    }
  }
  if (passed) {
    co_await confirm_training();
  } else {
    co_await respond(Fcf::ftt);
  }
}

}  // namespace huefax::t30
