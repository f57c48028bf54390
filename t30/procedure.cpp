#include "t30/procedure.hpp"

#include "t30/timers.hpp"

namespace huefax::t30 {

Task<> Procedure::run() {
  const Settings& settings = session_.settings;
  Frame frame;
  if (settings.role == Role::caller) {
    co_await send_cng();
    frame = co_await await_offer();
  } else {
    co_await answer();
    frame = co_await make_offer();
  }

  while (true) {
    if (frame.fcf != Fcf::dis && frame.fcf != Fcf::dtc) {
      document_begun_ = true;
      co_await receiver_.receive_pages(std::move(frame));
      frame = co_await make_offer();
      continue;
    }
    const Capabilities peer = read_dis(frame.fif);
    if (frame.fcf == Fcf::dis) {
      link_.set_x_bit();
    }
    session_.admission.ask(frame);
    co_await session_.admission.await_decision();
    if (has_document()) {
      co_await send_document(peer);
      frame = co_await await_offer();
    } else if (settings.role == Role::answerer) {
      co_await link_.stop(Cause::nothing_to_poll, "the caller polled, but we have no document");
    } else if (!peer.has_document) {
      co_await link_.stop(Cause::nothing_to_poll, "the far end has no document to be polled");
    } else {
      co_await check_addresses(peer);
      if (sender_.done() && !polled_) {
        link_.note("turned_round", "the pages that follow were polled");
      }
      polled_ = peer;
      frame = co_await make_offer();
    }
  }
}

Task<> Procedure::send_document(Capabilities peer) {
  if (!peer.can_receive) {
    co_await link_.stop(Cause::incompatible, "the far end cannot receive");
  }
  co_await check_addresses(peer);
  co_await check_poller();
  if (!std::exchange(sending_begun_, true) && document_begun_) {
    link_.note("turned_round", "the pages that follow were sent");
    sender_.inherit(receiver_.loss());
  }
  document_begun_ = true;
  co_await sender_.send_pages(peer);
}

// Phase A: CNG until CED or flags are heard. Neither tone is needed, and speech or clicks change nothing.
Task<> Procedure::send_cng() {
  const Instant t0_expiry = link_.now() + timers::t0;
  while (!link_.fax_heard()) {
    if (link_.now() >= t0_expiry) {
      co_await link_.stop(Cause::no_fax_answer,
                          "no fax was heard within T0 (none is there, or the line is too poor)");
    }
    co_await link_.send_tone(Tone::cng, Duration::zero(), timers::cng_on);
    link_.ensure_listening(Listen());
    Instant next_tone = link_.now() + timers::cng_off;
    while (!link_.fax_heard() && link_.now() < next_tone) {
      co_await link_.wait_for_event(next_tone);
      // After a gateway's hint, a tone of ours might cover the DIS that would prove it right.
      if (const std::optional<Instant> hint = link_.hinted_at()) {
        next_tone = std::max(next_tone, std::min(*hint + timers::t2, t0_expiry));
      }
    }
  }
}

// If the call is switched during CED, the rest of it goes on the new line.
Task<> Procedure::answer() {
  const Instant end = link_.now() + timers::silence_before_ced + timers::ced;
  int switches = link_.switches();
  co_await link_.send_tone(Tone::ced, timers::silence_before_ced, timers::ced);
  while (std::exchange(switches, link_.switches()) != link_.switches() &&
         end - link_.now() > timers::cng_on) {
    co_await link_.send_tone(Tone::ced, Duration::zero(), end - link_.now());
  }
}

// Node T of the flow diagram.
Task<Frame> Procedure::await_offer() {
  link_.set_stage("while we awaited DIS");
  Instant t1_expiry;
  for (int switches = -1;;) {
    if (std::exchange(switches, link_.switches()) != link_.switches()) {
      t1_expiry = link_.now() + timers::t1;
    }
    if (link_.now() >= t1_expiry) {
      co_await link_.stop(document_begun_ ? Cause::no_command : Cause::no_fax_answer,
                          "no good DIS came within T1");
    }
    Heard heard = co_await link_.listen(std::min(timers::t4, t1_expiry - link_.now()));
    // T.30 6.1.4: we have missed ANSam, and may ask for it again.
    if (heard.is(Fcf::dis) && read_dis(heard.frame.fif).v8 && link_.may_start_v8() && !document_begun_ &&
        !std::exchange(ci_sent_, true)) {
      co_await link_.send_ci();
    } else if ((heard.is(Fcf::dis) || heard.is(Fcf::dtc)) && !may_have_lost_nsf()) {
      co_return std::move(heard.frame);
    }
  }
}

// Node R: DIS, or DTC when we poll, until a command comes.
Task<Frame> Procedure::make_offer() {
  const Settings& settings = session_.settings;
  const std::string offer_name = name(polled_ ? Fcf::dtc : Fcf::dis);
  link_.set_stage("while we awaited the response to " + offer_name);
  std::vector<Frame> frames;
  Instant t1_expiry;
  for (int switches = -1, tries = 0;; ++tries) {
    // Phase B begins again on a new line, which may allow other rates.
    if (std::exchange(switches, link_.switches()) != link_.switches()) {
      frames = offer_frames();
      t1_expiry = link_.now() + timers::t1;
    }
    if (link_.now() >= t1_expiry) {
      const bool anybody = link_.fax_heard();
      co_await link_.stop(anybody ? Cause::no_command : Cause::no_fax_caller,
                          (anybody ? "no valid response to our " : "no fax was heard to respond to our ") +
                              offer_name + " within T1");
    }
    co_await link_.send_unless_switched(frames);
    if (switches != link_.switches()) {
      continue;
    }
    const Duration t4 = tries % 2 == 0 ? timers::t4 : timers::t4_after_repeat;
    Heard heard = co_await link_.listen(std::clamp(t1_expiry - link_.now(), Duration::zero(), t4));
    if (heard.kind == Heard::Kind::garbled) {
      heard = co_await link_.listen(timers::tcf_to_pass);
    }
    if (heard.is(Fcf::dcs) && !settings.can_receive) {
      co_await link_.wait(timers::tcf_to_pass);
      co_await link_.stop(Cause::incompatible, "the caller sent DCS, but we cannot receive");
    }
    // An answerer that hears DIS has met another answerer, which will take a document as a poller would.
    const bool polls_us = !polled_ &&
                          (heard.is(Fcf::dtc) || (heard.is(Fcf::dis) && settings.pages_to_send > 0)) &&
                          !lost_part_of_poll(heard.frame) && !may_have_lost_nsf();
    if (heard.is(Fcf::dcs) || polls_us ||
        (heard.kind == Heard::Kind::frame && receiver_.is_repeat(heard.frame))) {
      co_return std::move(heard.frame);
    }
  }
}

std::vector<Frame> Procedure::offer_frames() {
  const Settings& settings = session_.settings;
  Capabilities ours{.can_receive = settings.can_receive,
                    .has_document = has_document(),
                    .modems = link_.modems(),
                    .ecm = settings.ecm,
                    .prefers_short_frames = settings.short_frames,
                    .scan_line_times = settings.scan_line_times,
                    .pages = settings.offer,
                    .internet_aware = link_.max_internet_rate() > 0,
                    .v8 = link_.may_start_v8() && settings.role == Role::answerer && !document_begun_};
  std::vector<Frame> frames;
  if (polled_) {
    // In DTC, these two bits say that the frames are sent.
    ours.takes_password = !settings.password.empty();
    ours.takes_polling_address = !settings.polling_address.empty();
    add_identity(frames, Fcf::pwd, settings.password);
    add_identity(frames, Fcf::sep, settings.polling_address);
  } else {
    ours.takes_subaddress = settings.can_receive;
    ours.takes_password = true;
    ours.takes_polling_address = ours.has_document;
  }
  if (!settings.non_standard.empty()) {
    frames.emplace_back(polled_ ? Fcf::nsc : Fcf::nsf, settings.non_standard);
  }
  if (settings.can_receive && !settings.private_options().empty()) {
    frames.emplace_back(polled_ ? Fcf::nsc : Fcf::nsf, write_private(settings.private_options()));
  }
  add_identity(frames, polled_ ? Fcf::cig : Fcf::csi, settings.ident);
  frames.emplace_back(polled_ ? Fcf::dtc : Fcf::dis, write_dis(ours));
  return frames;
}

// If so, our next DIS has the caller send it all again.
bool Procedure::lost_part_of_poll(const Frame& dtc) {
  constexpr int max_requests = 2;
  const Capabilities announced = read_dis(dtc.fif);
  const bool lost = (announced.takes_password && !link_.password_heard()) ||
                    (announced.takes_polling_address && session_.log.remote.polling_address.empty());
  return dtc.fcf == Fcf::dtc && lost && poll_requests_++ < max_requests;
}

// If so, the offer is worth hearing again: without its NSF, we would fall back for the whole document.
bool Procedure::may_have_lost_nsf() {
  constexpr int max_waits = 2;
  const Settings& settings = session_.settings;
  const bool wanted = has_document() && !settings.private_options().empty();
  if (!wanted || link_.private_offer() || !link_.control_burst_damaged() || nsf_waits_++ >= max_waits) {
    return false;
  }
  link_.note("nsf_awaited", "a frame before the offer was damaged, so we wait for it to come again");
  return true;
}

// Without its address a fax would go to the wrong mailbox, and a poll would fetch the wrong document.
Task<> Procedure::check_addresses(Capabilities peer) {
  const Settings& settings = session_.settings;
  if (settings.role != Role::caller) {
    co_return;
  }
  const bool polling = !has_document();
  if (!polling && !settings.subaddress.empty() && !peer.takes_subaddress) {
    co_await link_.stop(Cause::incompatible, "the far end does not take a subaddress");
  }
  if (polling && !settings.polling_address.empty() && !peer.takes_polling_address) {
    co_await link_.stop(Cause::incompatible, "the far end does not take a polling address");
  }
  if (!settings.password.empty() && !peer.takes_password) {
    co_await link_.stop(Cause::incompatible, "the far end does not take a password");
  }
}

Task<> Procedure::check_poller() {
  const Settings& settings = session_.settings;
  if (settings.role == Role::caller || sending_begun_) {
    co_return;
  }
  if (!settings.password.empty() && link_.password_heard() != settings.password) {
    co_await link_.stop(Cause::access_refused, "the caller polled with a wrong password, or none");
  }
  if (!settings.polling_address.empty() && session_.log.remote.polling_address != settings.polling_address) {
    co_await link_.stop(Cause::access_refused,
                        "the caller polled another address than our document's, or none");
  }
}

}  // namespace huefax::t30
