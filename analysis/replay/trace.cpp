#include "analysis/replay/trace.hpp"

#include <fmt/format.h>

#include "t30/ecm.hpp"

namespace huefax::analysis {
namespace {

using namespace std::chrono_literals;
using t30::Fcf;

// Well past T2, after which one end or the other speaks if the call is alive.
constexpr Duration dead_air = 10s;
// The least T1, less a last wait for the response.
constexpr Duration time_to_identify = 27s;
constexpr Duration least_t2 = 5s;

std::string party(Role role) { return "the " + std::string(call::name(role)); }

// What a command says of the page before it.
std::optional<Fcf> page_end_in(const t30::Frame& frame) {
  const bool carries_one = (frame.fcf == Fcf::pps || frame.fcf == Fcf::eor) && !frame.fif.empty();
  return t30::post_page_meaning(carries_one ? t30::fcf_of(frame.fif[0]) : frame.fcf);
}

}  // namespace

Part part_of(Fcf fcf) {
  using enum Fcf;
  constexpr std::array offers{dis, csi, nsf};
  constexpr std::array polls{dtc, cig, nsc, pwd, sep, psa, cia, isp};
  constexpr std::array commands{dcs, tsi, nss, sub, sid, tsa, ira, ctc, pps, eor, rr};
  constexpr std::array responses{cfr, ftt, ctr, csa, mcf, rtp, rtn, pip, pin, ppr, rnr, err, fdm};
  const auto among = [fcf](const auto& list) { return std::ranges::find(list, fcf) != list.end(); };
  if (among(commands) || t30::post_page_meaning(fcf)) {
    return Part::command;
  }
  return among(offers)      ? Part::offer
         : among(polls)     ? Part::poll
         : among(responses) ? Part::response
                            : Part::either;
}

void Trace::hear_tone(Instant at, t30::Tone tone) {
  tones_.set(tone);
  first_signal_ = first_signal_.value_or(at);
}

void Trace::hear_start_up(Instant at) {
  start_up_heard_ = true;
  first_signal_ = first_signal_.value_or(at);
}

// It may have been a command.
void Trace::hear_damage() {
  damaged_ = damaged_ || !dcn_from_;
  responses_due_ += past_offer_ ? 1 : 0;
}

void Trace::hear_page(Instant at, int number) {
  last_signal_ = at;
  began_in_mid_document_ =
      began_in_mid_document_ || (!dcs_heard_ && response_ != Fcf::cfr && !page_heard_ && offers_ == 0);
  page_heard_ = page_since_command_ = true;
  stage_ = fmt::format("during page {}", number);
}

void Trace::hear_frame(Instant at, Role from, const t30::Frame& frame) {
  const Duration silence = at - std::exchange(last_signal_, at);
  speakers_.set(from);
  if (dcn_from_ || t30::is_preliminary(frame.fcf)) {
    return;
  }
  if (frame.fcf == Fcf::dcn) {
    dcn_from_ = from;
    silence_before_dcn_ = silence;
    return;
  }
  damaged_ = lost_ = false;
  responses_due_ += frame.fcf == Fcf::crp ? 1 : 0;
  stage_ = fmt::format("after {}'s {}", party(from), name(frame.fcf));
  const Part part = part_of(frame.fcf);
  if (part == Part::offer) {
    first_signal_ = first_signal_.value_or(at);
    offer_ = t30::read_dis(frame.fif);
    ++offers_;
  } else if (part == Part::poll) {
    polled_ = true;
  } else if (part == Part::command) {
    sender_ = from;
    hear_command(frame);
  } else if (part == Part::response) {
    hear_response(frame.fcf);
  }
}

void Trace::hear_command(const t30::Frame& frame) {
  const bool moved_on = page_since_command_ || response_ == Fcf::ftt || response_ == Fcf::rnr;
  constexpr std::ptrdiff_t block_octets = 3;
  const bool names_block = frame.fcf == Fcf::pps && std::ssize(frame.fif) >= block_octets;
  const Octets block(frame.fif.begin(), frame.fif.begin() + (names_block ? block_octets : 0));
  const bool same = std::exchange(block_, block) == block && frame.fcf == command_;
  tries_ = same && !moved_on ? tries_ + 1 : 1;
  command_ = frame.fcf;
  responses_due_ += frame.fcf == Fcf::dcs ? 0 : 1;
  response_ = Fcf::null;
  page_since_command_ = false;
  if (frame.fcf == Fcf::dcs || frame.fcf == Fcf::ctc) {
    rate_ = t30::read_ctc(frame.fif);  // the rate's bits lie in DCS where CTC has them
  }
  if (frame.fcf == Fcf::dcs) {
    dcs_heard_ = true;
    document_over_ = false;
  } else if (!past_offer_ && offers_ == 0) {
    began_in_mid_document_ = true;
  }
  past_offer_ = true;
  if (frame.fcf != Fcf::rr) {
    last_page_ended_ = page_end_in(frame) == Fcf::eop;
  }
}

void Trace::hear_response(Fcf response) {
  const bool of_training = response == Fcf::cfr || response == Fcf::ftt;
  began_in_mid_document_ = began_in_mid_document_ || (!past_offer_ && offers_ == 0 && !of_training);
  past_offer_ = true;
  response_ = response;
  if (std::exchange(page_since_command_, false) && !of_training) {
    command_ = Fcf::null;  // we missed it
    tries_ = 0;
    ++responses_due_;
  }
  responses_due_ -= confirms(response) ? 1 : 0;
  document_over_ = document_over_ || (last_page_ended_ && (confirms(response) || response == Fcf::err));
}

Outcome Trace::verdict(const Ending& ending, const PageKeeper::Faults& faults) const {
  if (faults.fatal) {
    return *faults.fatal;
  }
  if (document_over_) {
    return judge_document(faults);
  }
  if (past_offer_ || page_heard_) {
    return judge_exchange(ending, faults);
  }
  return speakers_.empty() ? judge_tones(ending) : judge_offer(ending);
}

Outcome Trace::judge_document(const PageKeeper::Faults& faults) const {
  if (faults.of_call) {
    return *faults.of_call;
  }
  if (began_in_mid_document_) {
    return {Cause::recording_incomplete,
            "the fax ended well, but the recording begins after its first page did"};
  }
  if (faults.of_recording) {
    return *faults.of_recording;
  }
  if (responses_due_ < 0) {
    return {Cause::recording_incomplete, "the receiver confirmed more than is in the recording"};
  }
  constexpr int usual_tries = 3;
  if (tries_ >= usual_tries) {
    return {Cause::none, fmt::format("the sender sent {} {} times, and may never have heard the response",
                                     name(command_), tries_)};
  }
  return {};
}

bool Trace::fell_silent(const Ending& ending) const {
  return ending.at + ending.silence_after - last_signal_ >= dead_air;
}

Outcome Trace::cut_off(const Ending& ending) const {
  if (!ending.hang_up.empty()) {
    return {Cause::line_lost, fmt::format("the line was cleared {}, by {}", stage_, ending.hang_up)};
  }
  return {Cause::recording_incomplete, fmt::format("the recording ends {}, before the call does", stage_)};
}

Outcome Trace::judge_tones(const Ending& ending) const {
  if (ending.refusal) {
    return *ending.refusal;
  }
  if (!first_signal_) {
    return {Cause::no_fax_answer, "no fax signal is in the recording, or the line is too poor"};
  }
  if (ending.hang_up.empty() && ending.at - *first_signal_ < time_to_identify) {
    return cut_off(ending);
  }
  if (start_up_heard_) {
    return {Cause::no_fax_answer, "V.8 began, but no good DIS followed"};
  }
  return {Cause::no_fax_answer, tones_.has(t30::Tone::ced)
                                    ? "CED was heard, but no good DIS followed"
                                    : "the caller sent CNG, and no fax was heard to answer"};
}

// The call got no further than DIS or DTC.
Outcome Trace::judge_offer(const Ending& ending) const {
  const bool outlasted_t1 = first_signal_ && last_signal_ - *first_signal_ >= time_to_identify;
  if (!dcn_from_ && !fell_silent(ending) && !outlasted_t1 && (ending.hang_up.empty() || offers_ < 2)) {
    return cut_off(ending);
  }
  if (!offer_ && !polled_) {
    return {Cause::recording_incomplete, "the recording holds neither DIS nor anything of a document"};
  }
  if (polled_) {
    if (offer_ && !offer_->has_document) {
      return {Cause::nothing_to_poll, "the caller polled, but DIS offered no document"};
    }
    return dcn_from_ == Role::answerer
               ? Outcome{Cause::remote_disconnected,
                         "the answerer met the poll with DCN, as for a wrong password or address"}
               : Outcome{Cause::no_response, "no response to DTC was heard"};
  }
  if (dcn_from_ == Role::caller && silence_before_dcn_ < least_t2 && !outlasted_t1) {
    return {Cause::incompatible, offer_->can_receive
                                     ? "the caller met DIS with DCN, so it lacked what the caller needs"
                                     : "the answerer cannot receive"};
  }
  const bool caller_heard = speakers_.has(Role::caller) || tones_.has(t30::Tone::cng);
  return {speakers_.has(Role::caller) ? Cause::no_command : Cause::no_fax_caller,
          fmt::format("DIS was sent {}, and {}", offers_ == 1 ? "once" : fmt::format("{} times", offers_),
                      caller_heard ? "the caller, which is a fax, gave no good response"
                                   : "no fax was heard to respond")};
}

Outcome Trace::judge_exchange(const Ending& ending, const PageKeeper::Faults& faults) const {
  const bool gave_up = dcn_from_ == sender_ || (!dcn_from_ && fell_silent(ending));
  if (gave_up && tries_ > 1 && !page_since_command_) {
    return {
        Cause::no_response,
        fmt::format("{} sent {} {} times, and {}", party(sender_), name(command_), tries_,
                    response_ == Fcf::null ? "no response was heard"
                                           : "did not hear the " + name(response_) + " that answered it")};
  }
  if (speakers_.has(Role::caller) != speakers_.has(Role::answerer)) {
    return {Cause::recording_incomplete,
            fmt::format("the recording holds only {}'s direction, {}",
                        party(speakers_.has(Role::caller) ? Role::caller : Role::answerer),
                        dcn_from_ ? "as far as its DCN" : "and ends " + stage_)};
  }
  if (const std::optional<Outcome> outcome = judge_legibility(ending)) {
    return *outcome;
  }
  if (const std::optional<Outcome> outcome = gave_up ? judge_last_exchange(faults) : std::nullopt) {
    return *outcome;
  }
  if (dcn_from_ && dcn_from_ != sender_ && silence_before_dcn_ >= least_t2) {
    return {Cause::no_command, fmt::format("no command came {}, so {} sent DCN", stage_, party(*dcn_from_))};
  }
  if (dcn_from_) {
    return {Cause::remote_disconnected, fmt::format("{} sent DCN {}", party(*dcn_from_), stage_)};
  }
  return gave_up ? Outcome{Cause::no_command, fmt::format("the line fell silent {}", stage_)}
                 : cut_off(ending);
}

// The last frames that were read may not be the call's last.
std::optional<Outcome> Trace::judge_legibility(const Ending& ending) const {
  if (damaged_ && !dcn_from_ && fell_silent(ending)) {
    return Outcome{Cause::recording_incomplete, fmt::format("the frames {} are too damaged to read", stage_)};
  }
  // Only after a complaint would a sender give up without more ado.
  const bool all_was_well = response_ == Fcf::null || response_ == Fcf::cfr || confirms(response_);
  const bool command_missed = command_ == Fcf::null && confirms(response_);
  if (dcn_from_ == sender_ && all_was_well && (lost_ || damaged_ || command_missed)) {
    return Outcome{Cause::recording_incomplete,
                   fmt::format("the recording lacks what came before DCN, {}", stage_)};
  }
  return std::nullopt;
}

// Why a sender would give up after what it last heard.
std::optional<Outcome> Trace::judge_last_exchange(const PageKeeper::Faults& faults) const {
  if (page_since_command_) {
    return std::nullopt;
  }
  const std::string rate = rate_ && !on_v34_ ? ", even at " + name(*rate_) : "";
  switch (response_) {
    case Fcf::ftt:
      return Outcome{Cause::training_failed, "the receiver could not train" + rate};
    case Fcf::ppr:
    case Fcf::ctr:
      return Outcome{Cause::too_many_errors, "frames would not get through" + rate};
    case Fcf::rnr:
      return Outcome{Cause::receiver_busy, "the receiver stayed busy until the sender gave up"};
    case Fcf::rtn:
    case Fcf::pin:
    case Fcf::err:
      return faults.of_call;
    case Fcf::null:
      // A sender that had heard nothing would have asked again.
      if (dcn_from_ && last_page_ended_) {
        return Outcome{Cause::recording_incomplete, "the recording lacks the response to the last page"};
      }
      return std::nullopt;
    default:
      return std::nullopt;
  }
}

}  // namespace huefax::analysis
