// Follower: tones and control frames. Its image signals are in follower_bursts.cpp.
#include "analysis/replay/follower.hpp"

#include <fmt/format.h>

#include "base/overloaded.hpp"
#include "t30/describe.hpp"

namespace huefax::analysis {

using namespace std::chrono_literals;
using t30::Fcf;

namespace {

constexpr std::size_t most_log_entries = 100'000;
constexpr std::size_t longest_control_frame = 260;
// Longer than a round trip by satellite, and shorter than any repeat of a frame by modem.
constexpr Duration longest_echo = 1s;

}  // namespace

Follower::Follower(terminal::PageStore sink, const Limits& limits, Executor executor)
    : limits_(limits), keeper_(std::move(sink), limits, std::move(executor)), gatherer_(keeper_, limits) {}

Role Follower::receiver() const { return opposite(sender_.value_or(Role::caller)); }

void Follower::hear(Instant now, Source source, t30::Event event) {
  now_ = std::max(now_, now);
  Hearing& heard = hearing(source);
  const auto control = [](const auto& signal) { return signal.channel == t30::Channel::control; };
  std::visit(
      Overloaded{
          [&](t30::CarrierUp up) {
            if (control(up)) {
              heard.control_since = now_;
            } else {
              begin_burst(source, true);
            }
          },
          [&](t30::TrainingFailed) { begin_burst(source, false); },
          [&](t30::CarrierDown down) {
            if (!control(down)) {
              end_burst(source);
            }
          },
          [&](const t30::FrameReceived& frame) {
            control(frame) ? hear_control_frame(source, frame.octets) : hear_image_frame(heard, frame.octets);
          },
          [&](t30::BadFrame bad) { control(bad) ? hear_bad_frame(source) : hear_image_frame(heard, {}); },
          [&](const t30::ImageData& data) { hear_image_data(heard, data); },
          [&](t30::ToneHeard tone) { hear_tone(source, tone.tone); },
          [&](const t30::LineChanged& line) { hear_v34_rate(line.primary_rate); },
          [](const auto& /*of_a_terminal*/) {},
      },
      event);
}

void Follower::hear_tone(Source source, t30::Tone tone) {
  on_t38_ = on_t38_.value_or(source.t38);
  const bool cng = tone == t30::Tone::cng;
  const std::optional<Instant> before = std::exchange(tones_at_.at(cng ? 0 : 1), now_);
  if (before && now_ - *before < (cng ? longest_echo : 4s)) {
    return;
  }
  if (!trace_.heard_frames() || trace_.disconnected() || cng) {
    trace_.hear_tone(now_, tone);
    log({.at = now_, .from = cng ? Role::caller : Role::answerer, .signal = cng ? "CNG" : "CED"});
  }
}

void Follower::hear_start_up(Instant now, Role from, t30::ModemReport signal) {
  now_ = std::max(now_, now);
  if (!trace_.heard_frames()) {
    trace_.hear_start_up(now_);
  }
  tones_at_.back() = now_;  // ANSam would also be heard as CED
  log({.at = now_,
       .from = from,
       .signal = std::move(signal.name),
       .octets = std::move(signal.octets),
       .detail = std::move(signal.detail)});
}

void Follower::hear_v34_rate(int bits_per_second) {
  if (bits_per_second == 0) {
    return;
  }
  v34_rate_ = t30::Rate{Modulation::v34, bits_per_second};
  v34_rate_renewed_ = trace_.disconnected();
  if (selection_ && selection_->rate.v34() && selection_->rate != v34_rate_) {
    note({now_, "v34_rate_changed",
          fmt::format("from {} to {} bit/s", selection_->rate.bits_per_second, bits_per_second)});
    selection_->rate = *v34_rate_;
  }
}

void Follower::hear_bad_frame(Source source) {
  const auto beside = [&](Instant at, Side side) { return side != source.side && now_ - at < longest_echo; };
  const bool echo_of_good =
      !recent_frames_.empty() && beside(recent_frames_.back().at, recent_frames_.back().side);
  if (echo_of_good || (last_bad_side_ && beside(log_.transcript.back().at, *last_bad_side_))) {
    return;
  }
  // With both ends on one side, it is most likely the turn of the end that did not speak last.
  const EnumSet<Role> roles = roles_on_side_.at(source.side);
  Role from = log_.transcript.empty() ? Role::answerer : opposite(log_.transcript.back().from);
  if (roles.has(Role::caller) != roles.has(Role::answerer)) {
    from = roles.has(Role::caller) ? Role::caller : Role::answerer;
  }
  log({.at = now_,
       .from = from,
       .signal = "BAD",
       .detail = "a damaged frame",
       .before = now_ - hearing(source).control_since});
  if (log_.transcript.size() < most_log_entries) {
    last_bad_side_ = source.side;
  }
  trace_.hear_damage();
}

bool Follower::is_echo(Side side, const Octets& octets) {
  constexpr std::size_t most_remembered = 16;
  while (!recent_frames_.empty() &&
         (now_ - recent_frames_.front().at > longest_echo || recent_frames_.size() >= most_remembered)) {
    recent_frames_.pop_front();
  }
  if (std::ranges::any_of(recent_frames_, [&](const HeardFrame& frame) {
        return frame.side != side && frame.octets == octets;
      })) {
    return true;
  }
  recent_frames_.push_back({now_, side, octets});
  return false;
}

// X is set by the end that received DIS (T.30 5.3.6.1). Not every machine sets it rightly, so it comes last.
Role Follower::author_of(Side side, const t30::Frame& frame, bool x_bit) {
  const Role by_x = x_bit ? Role::caller : Role::answerer;
  EnumSet<Role>& roles = roles_on_side_.at(side);
  const Part part = part_of(frame.fcf);
  if (part == Part::either) {
    const bool one_end = roles.has(Role::caller) != roles.has(Role::answerer);
    const bool two_sides = !roles_on_side_.at(1 - side).empty();
    return !one_end || !two_sides ? by_x : roles.has(Role::caller) ? Role::caller : Role::answerer;
  }
  if (part == Part::poll) {
    sender_ = Role::answerer;
  } else if (!sender_) {
    sender_ = part == Part::offer ? Role::caller : part == Part::command ? by_x : opposite(by_x);
  }
  const Role author = part == Part::command ? *sender_ : receiver();
  roles.set(author);
  return author;
}

void Follower::hear_control_frame(Source source, const Octets& octets) {
  const auto frame = octets.size() <= longest_control_frame ? t30::parse_frame(octets) : std::nullopt;
  if (!frame) {
    hear_bad_frame(source);
    return;
  }
  const bool echo = is_echo(source.side, octets);
  const Part part = part_of(frame->fcf);
  if (!echo && trace_.disconnected() && (part == Part::offer || frame->fcf == Fcf::dcs)) {
    begin_another_call();
  }
  const Role from = author_of(source.side, *frame, octets[2] != static_cast<std::uint8_t>(frame->fcf));
  if (echo) {
    if (std::ranges::find(log_.events, "echo_heard", &CallEvent::name) == log_.events.end()) {
      note({now_, "echo_heard", "each signal is listed once, and a page is taken from the better direction"});
    }
    return;
  }
  if (last_bad_side_ == 1 - source.side && now_ - log_.transcript.back().at < longest_echo / 4) {
    log_.transcript.pop_back();  // it was this frame's echo
  }
  if (part == Part::command) {
    end_bursts();
    sender_side_ = sender_side_.value_or(source.side);
  }
  note_medium(source);
  const Instant began = hearing(source).control_since;
  const bool secret = frame->fcf == Fcf::pwd || frame->fcf == Fcf::sid;
  log({.at = now_,
       .from = from,
       .signal = name(frame->fcf),
       .octets = Octets(octets.begin(), secret ? octets.begin() + 3 : octets.end()),
       .detail = t30::describe(*frame, v34_rate_.has_value()),
       .before = now_ - began});
  if (trace_.disconnected()) {
    return;
  }
  follow(*frame, began);
  trace_.hear_frame(now_, from, *frame);
  if (part == Part::command && !t30::is_preliminary(frame->fcf) && trace_.tries() > 1) {
    note({now_, "command_repeated", name(frame->fcf)});
  }
}

void Follower::follow(const t30::Frame& frame, Instant began) {
  const Fcf fcf = frame.fcf;
  const int resent_before = keeper_.pages_resent();
  if (t30::is_preliminary(fcf)) {
    follow_preliminary(frame);
  } else if (fcf == Fcf::dcs) {
    follow_dcs(frame);
  } else if (fcf == Fcf::cfr || fcf == Fcf::ftt) {
    follow_training_response(fcf);
  } else if (const std::optional<Fcf> meaning = t30::post_page_meaning(fcf)) {
    watch_for_gap(began);
    gatherer_.hear_post_page(*meaning, began);
    carrier_.hear_end(false);
  } else if (const auto end = fcf == Fcf::pps ? t30::read_pps(frame.fif) : std::nullopt) {
    gatherer_.hear_pps(*end);
    carrier_.hear_end(true);
  } else if (const auto rate = fcf == Fcf::ctc ? t30::read_ctc(frame.fif) : std::nullopt) {
    carrier_.hear_ctc(*rate);
  } else if (fcf == Fcf::dcn) {
    end_bursts();
    gatherer_.close();
  } else {
    if (confirms(fcf)) {
      watch_for_gap(began);
    }
    gatherer_.hear_response(fcf);
  }
  if (keeper_.pages_resent() > resent_before) {
    note({now_, "page_resent", fmt::format("page {}", keeper_.pages_crossed())});
  }
  for (std::string& discard : keeper_.take_discards()) {
    note({now_, "page_discarded", std::move(discard)});
  }
}

// The record is as the receiver would have kept it, so the sender is the far end.
void Follower::follow_preliminary(const t30::Frame& frame) {
  if (frame.fcf != Fcf::csi && frame.fcf != Fcf::cig) {
    t30::note_remote_party(log_.remote, frame);
  }
  if (frame.fcf == Fcf::nss) {
    private_selection_ = t30::read_private(frame.fif).value_or(t30::PrivateOptions());
  }
}

void Follower::follow_dcs(const t30::Frame& frame) {
  // A tardy TCF has begun by then, and no page can have.
  constexpr Duration time_for_tcf = 2800ms;
  gatherer_.close();
  keeper_.note_training();
  dcs_at_ = now_;
  tcf_until_ = v34_rate_ ? now_ : now_ + time_for_tcf;
  // The recording may lack CFR, so it is the time that tells TCF from a page.
  carrier_.hear_dcs();
  carrier_.hear_cfr();
  const t30::PrivateOptions asked = std::exchange(private_selection_, {});
  const Result<t30::DcsReading> reading = t30::read_dcs(frame.fif);
  if (!reading) {
    note({now_, "dcs_unusable", reading.error().message});
    selection_.reset();
    gatherer_.set_format(std::nullopt);
    return;
  }
  selection_ = reading->selection;
  if (reading->internet_aware && on_t38_ == true) {
    selection_->rate = t30::slowest_internet_rate;
  }
  v34_rate_renewed_ = false;
  if (v34_rate_) {
    selection_->rate = *v34_rate_;
    selection_->ecm = true;
    trace_.hear_v34();
  }
  if (selection_->ecm) {
    selection_->format = t30::with_private(selection_->format, asked);
  }
  gatherer_.set_format(selection_->format);
  keeper_.note_selection(*selection_);
}

void Follower::follow_training_response(Fcf response) {
  tcf_until_ = now_;
  if (trace_.last_command() != Fcf::dcs) {
    keeper_.note_training();
    gatherer_.set_format(std::nullopt);
  }
  gatherer_.forget_image();
  if (!v34_rate_ && logged_burst_ && logged_burst_->index + 2 == log_.transcript.size()) {
    log_.transcript.at(logged_burst_->index).signal = "TCF";
  }
  if (response == Fcf::cfr && selection_) {
    trained_ = selection_;
  }
}

// Without ECM no counter shows a page that went by unheard. But a live receiver ends a silence at T2.
void Follower::watch_for_gap(Instant began) {
  const Duration silence = began - trace_.last_signal();
  if (selection_ && !selection_->ecm && trace_.heard_frames() && silence > 10s) {
    keeper_.note_gap(
        fmt::format("{:.0f} s of the document are missing from the recording", to_seconds(silence)));
  }
}

void Follower::begin_another_call() {
  keeper_.close();
  if (!earlier_outcome_ || earlier_outcome_->cause == Cause::none) {
    earlier_outcome_ = trace_.verdict({.at = now_}, keeper_.faults());
  }
  note({now_, "another_call", "a new call began after DCN; its pages follow those before"});
  trace_ = Trace();
  sender_.reset();
  selection_.reset();
  v34_rate_ = v34_rate_renewed_ ? v34_rate_ : std::nullopt;
  roles_on_side_ = {};
  gatherer_.set_format(std::nullopt);
}

void Follower::note_medium(Source source) {
  v34_rate_ = source.t38 ? std::nullopt : v34_rate_;
  if (const std::optional<bool> before = std::exchange(on_t38_, source.t38); before && before != source.t38) {
    note({now_, source.t38 ? "switched_to_t38" : "switched_to_audio", ""});
  }
}

void Follower::note(CallEvent event) {
  if (log_.events.size() < most_log_entries) {
    log_.events.push_back(std::move(event));
  }
}

void Follower::log(TranscriptEntry entry) {
  last_bad_side_.reset();
  if (log_.transcript.size() < most_log_entries) {
    log_.transcript.push_back(std::move(entry));
  }
}

CallRecord Follower::finish(const Ending& ending) {
  now_ = std::max(now_, ending.at);
  end_bursts();
  gatherer_.close();
  keeper_.close();
  if (keeper_.pages().empty()) {
    keeper_.note_gap("the receiver confirmed a page that is not in the recording");
  }
  if (trace_.document_over() && !trace_.disconnected()) {
    note({now_, "no_dcn", ""});
  }
  Outcome outcome = trace_.verdict(ending, keeper_.faults());
  if (earlier_outcome_ && earlier_outcome_->cause != Cause::none) {
    outcome = *earlier_outcome_;
  }
  if (data_menu_ && !trace_.heard_frames()) {
    outcome = {Cause::no_fax_answer,
               "the call was a data modem's, and no fax: its V.8 menu is " + *data_menu_};
  }
  if (trained_) {
    log_.mode = t30::mode_of(*trained_);
  }
  std::ranges::stable_sort(log_.events, {}, &CallEvent::at);
  return {.outcome = std::move(outcome),
          .transport = on_t38_ == true ? Transport::t38 : Transport::audio,
          .line_time = ending.at.time_since_epoch(),
          .pages = keeper_.pages(),
          .log = std::move(log_)};
}

}  // namespace huefax::analysis
