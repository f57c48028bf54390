// Link: sending, waiting and the log. What it makes of the front end's events is in link_events.cpp.
#include "t30/link.hpp"

#include <fmt/format.h>

#include "t30/describe.hpp"
#include "t30/ecm.hpp"
#include "t30/timers.hpp"

namespace huefax::t30 {
namespace {

// Far above a thousand pages on a bad line; a hostile peer cannot grow the log without end.
constexpr std::size_t max_log_entries = 100'000;

}  // namespace

void Link::wake() {
  if (sleeper_ && !stop_) {
    std::exchange(sleeper_, nullptr).resume();
  }
}

void Link::interrupt(Cause cause, std::string message, bool send_dcn) {
  sleeper_ = nullptr;
  if (!stop_) {
    stop_ = Stop{.outcome = {cause, std::move(message)}, .send_dcn = send_dcn && fax_heard_};
  }
}

std::suspend_always Link::stop(Cause cause, std::string message, bool send_dcn) {
  interrupt(cause, std::move(message), send_dcn);
  return {};
}

Modems Link::modems() const {
  return {.modulations = settings_.modems.modulations,
          .max_bits_per_second = std::min(settings_.modems.max_bits_per_second, line_.max_modem_rate)};
}

// Without ECM nothing would tell a sender that it is too fast.
int Link::max_internet_rate() const {
  const bool allowed = settings_.ecm && settings_.modems.max_bits_per_second >= fastest_modem_rate &&
                       line_.max_internet_rate >= slowest_internet_rate.bits_per_second;
  return allowed ? line_.max_internet_rate : 0;
}

const Discipline& Link::discipline() const {
  return line_.duplex_control ? duplex_discipline
         : internet_aware()   ? internet_discipline
                              : half_duplex_discipline;
}

Rate Link::v34_rate() const {
  return {Modulation::v34, line_.primary_rate > 0 ? line_.primary_rate : fastest_v34_rate};
}

// An answerer always has one, as some callers send CM after a plain CED and then wait for JM.
std::optional<V8Offer> Link::v8_offer() const {
  V8Offer offer{modems().modulations, settings_.v34_options, settings_.pages_to_send > 0};
  offer.modulations.set(Modulation::v34, settings_.v34);
  if (const int cap = settings_.modems.max_bits_per_second; cap < fastest_modem_rate) {
    offer.v34.max_bits_per_second = std::min(offer.v34.max_bits_per_second, cap);
  }
  return settings_.v34 || settings_.role == Role::answerer ? std::optional(offer) : std::nullopt;
}

void Link::cut_short() {
  if (sending_ || on_v34()) {
    commands_.emplace_back(CutShort{});
  }
}

Task<> Link::wait(Duration length) {
  const Instant until = now_ + length;
  while (now_ < until) {
    co_await wait_for_event(until);
  }
}

Task<> Link::send_tone(Tone tone, Duration silence_first, Duration length) {
  if (silence_first > Duration::zero()) {
    commands_.emplace_back(Pause{silence_first});
  }
  record(true, tone == Tone::cng ? "CNG" : "CED");
  Command command = SendTone{tone, length, v8_offer()};
  co_await transmit(std::move(command), 0);
  unanswered_since_.reset();
}

Task<> Link::send_ci() {
  co_await await_turn();
  SendTone tone{Tone::cng, timers::cng_on, v8_offer()};
  tone.v8->call_indicator = true;
  record(true, "CNG");
  Command command = tone;
  co_await transmit(std::move(command), 0);
  unanswered_since_.reset();
}

Task<> Link::send(std::vector<Frame> frames) {
  co_await await_turn();
  co_await send_now(std::move(frames));
}

Task<bool> Link::send_unless_switched(std::vector<Frame> frames) {
  const int switches_before = switches_;
  co_await await_turn();
  if (switches_ != switches_before) {
    co_return false;
  }
  co_await send_now(std::move(frames));
  co_return true;
}

Task<> Link::send_now(std::vector<Frame> frames) {
  const int switches_before = switches_;
  last_sent_.clear();
  for (const Frame& frame : frames) {
    last_sent_.push_back(serialise(frame, x_bit_, &frame == &frames.back()));
    record_frame(true, frame, last_sent_.back());
  }
  const Rate rate = internet_aware() ? Rate{Modulation::internet, max_internet_rate()} : v21_rate;
  Command command =
      SendFrames{last_sent_, discipline().control_preamble, rate, frames.back().fcf == Fcf::dcs};
  co_await transmit(std::move(command), 0);
  if (frames.back().fcf == Fcf::dcs && discipline().tcf != Discipline::Tcf::none &&
      switches_ == switches_before) {
    co_await send_tcf();
  }
}

Task<> Link::send(Fcf fcf, Octets fif) {
  std::vector<Frame> frames(1, Frame(fcf, std::move(fif)));
  co_await send(std::move(frames));
}

Task<> Link::send_tcf() {
  co_await await_turn();
  const Rate rate = rate_;
  if (!carries(rate)) {
    co_return;  // as if the switch had cut it off
  }
  record(true, "TCF", name(rate));
  // Whoever overlooks bit 123 reads the slowest rate in an internet-aware DCS.
  const std::size_t size = octets_in(timers::tcf, rate.internet_aware() ? rate_ladder.back() : rate);
  Command command = SendImageData{{rate, true, settings_.echo_protection}, Octets(size)};
  co_await transmit(std::move(command), 0);
}

Task<> Link::send_page(ImageCarrier carrier, Octets data) {
  co_await await_turn();
  const std::size_t size = data.size();
  record(true, "IMAGE", fmt::format("{} octets at {}", size, name(carrier.rate)));
  carrier.echo_protection = settings_.echo_protection;
  Command command = SendImageData{carrier, std::move(data)};
  co_await transmit(std::move(command), size);
}

Task<> Link::send_block(ImageCarrier carrier, std::vector<Octets> frames, Duration preamble) {
  co_await await_turn();
  if (!carries(carrier.rate)) {
    co_return;
  }
  const std::size_t count = frames.size();
  record(true, "FCD",
         fmt::format("frames: {}, at {}", count - rcp_count, name(on_v34() ? v34_rate() : carrier.rate)));
  control_up_ = false;
  carrier.echo_protection = settings_.echo_protection;
  Command command =
      SendImageFrames{carrier, std::move(frames), discipline().needs_flags ? preamble : Duration::zero()};
  co_await transmit(std::move(command), count * long_frame_octets);
}

// Waits out whatever is on the line, or for V.34's control channel to start, then leaves T.30's gap.
Task<> Link::await_turn() {
  const Instant give_up = now_ + timers::longest_signal;
  while (sending_ || control_holds_line() || (image_up_ && burst_->trained) || (on_v34() && !control_up_)) {
    if (now_ >= give_up) {
      co_await stop(Cause::carrier_stuck, "the far end's carrier never dropped", false);
    }
    co_await wait_for_event(give_up);
  }
  if (const Duration rest = quiet_since_ + discipline().gap - now_; rest > Duration::zero()) {
    commands_.emplace_back(Pause{rest});
  }
}

Task<> Link::transmit(Command command, std::size_t octet_count) {
  commands_.push_back(std::move(command));
  sending_ = true;
  control_up_ = control_up_ && discipline().duplex;
  image_up_ = false;
  listening_.reset();
  heard_.reset();
  burst_.reset();
  const Instant give_up =
      now_ + timers::longest_signal + 2 * time_for(octet_count, rate_ladder.back().bits_per_second);
  while (sending_) {
    if (now_ >= give_up) {
      co_await stop(Cause::line_lost, "the front end never finished sending", false);
    }
    co_await wait_for_event(give_up);
  }
}

void Link::ensure_listening(const Listen& what) {
  if (!listening_ || listening_->what != what.what || listening_->carrier != what.carrier) {
    listening_ = what;
    image_up_ = false;
    burst_.reset();
    commands_.emplace_back(what);
  }
}

// When the carrier that is up now will have outstayed any honest sender.
std::optional<Instant> Link::carrier_limit() const {
  const bool frames = listening_->what == Listen::For::image_frames;
  if (image_up_ && !burst_->trained) {
    return burst_->began + longest_block(image_rate()) + timers::t2;
  }
  if (image_up_ && frames) {
    const Duration block = longest_block(image_rate());
    return std::min(image_progress_ + block, burst_->began + 2 * block) + timers::t5;
  }
  if (image_up_) {
    const bool tcf = listening_->carrier.long_training;
    return burst_->began + (tcf ? timers::longest_signal : timers::longest_page);
  }
  return control_holds_line() ? std::optional(control_since_ + timers::longest_signal) : std::nullopt;
}

Task<Heard> Link::listen(Duration timeout, Listen what) {
  ensure_listening(what);
  const Instant began = now_;
  while (true) {
    if (burst_ && !image_up_) {
      co_return Heard{.kind = Heard::Kind::image};
    }
    if (heard_) {
      co_return *std::exchange(heard_, std::nullopt);
    }
    const std::optional<Instant> limit = carrier_limit();
    // Flags that come and go restart the timer, but not for ever.
    const Instant restarted = std::clamp(quiet_since_, began, began + timers::longest_signal);
    const Instant due = limit.value_or(restarted + timeout);
    if (now_ < due) {
      co_await wait_for_event(due);
    } else if (!limit) {
      co_return Heard{};
    } else if (image_up_ && !burst_->trained) {
      end_burst();
    } else {
      co_await stop(Cause::carrier_stuck, "the far end's carrier never dropped " + stage_, false);
    }
  }
}

std::optional<Burst> Link::take_burst() {
  end_burst();
  return std::exchange(burst_, std::nullopt);
}

void Link::note(std::string name, std::string detail) {
  if (log_.events.size() < max_log_entries) {
    log_.events.push_back({now_, std::move(name), std::move(detail)});
  }
}

void Link::record(bool ours, std::string signal, std::string detail, Octets octets) {
  const Role from = ours == (settings_.role == Role::caller) ? Role::caller : Role::answerer;
  if (log_.transcript.size() >= max_log_entries) {
    return;
  }
  Instant began = now_;
  if (!ours && control_up_) {
    began = control_since_;
  } else if (!ours && burst_ && burst_->ended == now_) {
    began = burst_->began;
  }
  log_.transcript.push_back(
      {now_, from, std::move(signal), std::move(octets), std::move(detail), now_ - began});
  entries_being_sent_ = ours ? entries_being_sent_ + 1 : 0;
}

void Link::record_length_sent() {
  for (TranscriptEntry& entry : std::span(log_.transcript).last(std::exchange(entries_being_sent_, 0))) {
    entry.after = now_ - entry.at;
  }
}

void Link::record_frame(bool ours, const Frame& frame, Octets octets) {
  if (frame.fcf == Fcf::pwd || frame.fcf == Fcf::sid) {
    octets.resize(octets.size() - frame.fif.size());
  }
  record(ours, name(frame.fcf), describe(frame, on_v34()), std::move(octets));
}

}  // namespace huefax::t30
