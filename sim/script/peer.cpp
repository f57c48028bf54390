// ScriptedPeer: the course of a script, and the steps that send and wait.
#include "sim/script/peer.hpp"

#include <fmt/ranges.h>

#include "sim/frame_signal.hpp"
#include "t30/timers.hpp"

namespace huefax::sim {
namespace {

using namespace std::chrono_literals;
using Kind = Verdict::Kind;

constexpr Duration gap_before_sending = 75ms;
constexpr Duration time_to_switch = 5s;  // after 491, an end may wait 4 s before it asks again
constexpr Duration longest_image = 10min;

bool lists(const std::vector<std::string>& names, std::string_view name) {
  return std::ranges::count(names, name) > 0;
}

std::string what_came(const HeardSignal& heard) {
  return heard.untrained ? "an image signal of another kind or rate" : heard.name;
}

std::string what_was_due(const ExpectStep& step) {
  std::vector<std::string> names = step.names;
  std::ranges::replace(names, hangup_word, names.size() == 1 ? "the terminal to hang up" : "a hang-up");
  std::ranges::replace(names, nothing_word, "silence");
  return fmt::format("{}", fmt::join(names, " or "));
}

std::string_view remark_on(const Fault& fault) {
  using enum Fault::Kind;
  return fault.kind == drop ? "dropped on purpose" : fault.kind == damage ? "damaged on purpose" : "";
}

}  // namespace

std::optional<Verdict> unfit(const Script& script, const PeerLine& line) {
  const char* const lack = script.needs_audio && !line.has_samples ? "it needs a line that has sound"
                           : script.t38 && !line.may_have_t38      ? "it needs T.38"
                           : script.damages_frames() && line.keeps_fcs
                               ? "a Class 1 modem cannot damage a frame"
                               : nullptr;
  return lack == nullptr ? std::nullopt : std::optional(Verdict{.kind = Kind::skipped, .got = lack});
}

ScriptedPeer::ScriptedPeer(const Script& script, const PeerLine& line)
    : script_(script), line_(line), sender_(script.role == Role::caller), listener_(script.role) {
  if (const std::optional<Verdict> skipped = unfit(script, line)) {
    verdict_ = *skipped;
    finish();
  }
  run();
}

void ScriptedPeer::handle(Instant now, t30::Event event) {
  now_ = now;
  listener_.hear(now, event);
  sending_ = sending_ && !std::holds_alternative<t30::Sent>(event);
  if (listener_.on_v34()) {
    sender_.use_v34();
  }
  // The next Listen must reach the new medium.
  if (std::holds_alternative<t30::LineChanged>(event)) {
    listening_.reset();
  }
  run();
}

void ScriptedPeer::advance_to(Instant now) {
  now_ = now;
  run();
}

std::optional<Instant> ScriptedPeer::deadline() const {
  if (done_) {
    return std::nullopt;
  }
  if (const auto& carrier = listener_.carrier(); carrier && due_ && *due_ <= now_) {
    return carrier->first +
           (carrier->second == t30::Channel::image ? longest_image : t30::timers::longest_signal);
  }
  return due_ > now_ ? due_ : std::nullopt;
}

bool ScriptedPeer::line_is_ready() {
  const bool awaits = script_.t38 || (line_.awaits_t38 && script_.role == Role::answerer);
  if (started_ || !awaits || listener_.on_t38()) {
    return true;
  }
  due_ = Instant(time_to_switch);
  if (now_ < due_ && !listener_.line_lost()) {
    return false;
  }
  if (script_.t38) {
    verdict_ = {.kind = Kind::skipped, .got = "the terminal did not agree to T.38"};
    finish();
  }
  return true;
}

void ScriptedPeer::run() {
  if (done_ || !line_is_ready()) {
    return;
  }
  started_ = true;
  while (!done_ && next_ < script_.steps.size()) {
    const bool fresh = !std::exchange(begun_, true);
    if (fresh) {
      due_.reset();
    }
    const bool complete =
        std::visit([&](const auto& step) { return play(step, fresh); }, script_.steps[next_].action);
    if (!complete && !done_ && listener_.line_lost()) {
      fail("the terminal had hung up");
    }
    if (!complete || done_) {
      return;
    }
    ++next_;
    begun_ = false;
  }
  finish();
}

void ScriptedPeer::send(const SendStep& step) {
  Result<t30::Command> command = sender_.command_for(step, listener_.last_burst());
  if (!command) {
    fail(command.error().message);
    return;
  }
  const Fault& fault = step.manner.fault;
  const Duration gap = gap_before_sending + (line_.makes_faults ? Duration() : fault.delay);
  listener_.note_sending(now_ + gap, *command, step.kind, remark_on(fault));
  if (fault.kind != Fault::Kind::drop && fault.kind != Fault::Kind::damage && !step.frames.empty()) {
    page_.follow_response(step.frames.back());
  }
  if (fault.kind == Fault::Kind::drop && !line_.makes_faults) {
    due_ = now_ + gap + lay_out(*command, script_.role, now_, {}).length;
    return;
  }
  if (!line_.makes_faults) {
    sender_.spoil(*command);
  }
  commands_.emplace_back(t30::Pause{gap});
  commands_.push_back(std::move(*command));
  sending_ = true;
  listening_.reset();
}

bool ScriptedPeer::play(const SendStep& step, bool fresh) {
  if (fresh && !listener_.line_lost()) {
    send(step);
  }
  // A hang-up in mid-signal is for the next step to judge.
  return listener_.line_lost() ? !fresh : !sending_ && now_ >= due_;
}

void ScriptedPeer::listen(const std::vector<std::string>& names, Duration timeout) {
  since_ = now_;
  due_ = now_ + timeout;
  const SignalKind kind = lists(names, "TCF")     ? SignalKind::tcf
                          : lists(names, "IMAGE") ? SignalKind::image
                          : lists(names, "FCD")   ? SignalKind::block
                                                  : SignalKind::frames;
  listener_.expect_image(kind == SignalKind::tcf                           ? "TCF"
                         : kind == SignalKind::block || listener_.on_v34() ? "FCD"
                                                                           : "IMAGE");
  const t30::Listen what = sender_.listen_for(kind);
  if (!listening_ || listening_->what != what.what || kind != SignalKind::frames) {
    listening_ = what;
    commands_.emplace_back(what);
  }
}

HeardSignal ScriptedPeer::take_signal() {
  HeardSignal signal = std::move(listener_.heard.front());
  listener_.heard.pop_front();
  sender_.follow(signal.frame);
  page_.take(signal);
  using enum t30::Fcf;
  if (signal.frame.fcf == dis || signal.frame.fcf == dtc || signal.frame.fcf == dcs) {
    offer_ = signal.frame;
  }
  return signal;
}

bool ScriptedPeer::play(const ExpectStep& step, bool fresh) {
  if (sending_ && !listener_.line_lost()) {
    return false;
  }
  busy_since_ = fresh ? std::nullopt : busy_since_;
  if (std::exchange(sent_rr_, false) || fresh) {
    listen(step.names, step.within + line_.late);
  }
  while (!listener_.heard.empty()) {
    HeardSignal signal = take_signal();
    if (lists(step.names, signal.name) && !signal.untrained) {
      return meet(step, std::move(signal));
    }
    if (signal.frame.fcf == t30::Fcf::rnr && allows_rnr_) {
      busy_since_ = busy_since_.value_or(now_);
      if (now_ - *busy_since_ > t30::timers::t5) {
        return fail(fmt::format("expected {}, but RNR came until T5 ran out", what_was_due(step)));
      }
      send({.frames = {t30::Frame(t30::Fcf::rr)}});
      sent_rr_ = true;
      return false;
    }
    if (!signal.is_incidental()) {
      return conclude(step.else_skips ? Kind::skipped : Kind::failed,
                      fmt::format("expected {}, but {} came", what_was_due(step), what_came(signal)));
    }
  }
  return await(step);
}

bool ScriptedPeer::meet(const ExpectStep& step, HeardSignal signal) {
  last_ = std::move(signal);
  const Kind otherwise = step.else_skips ? Kind::skipped : Kind::failed;
  if (step.after > Duration() && last_.name != nothing_word &&
      last_.noticed - since_ < step.after - line_.early) {
    return conclude(otherwise,
                    fmt::format("{} after only {:.2f} s",
                                last_.name == hangup_word ? "the terminal hung up" : last_.name + " came",
                                to_seconds(last_.noticed - since_)));
  }
  const Finding different = last_.name == step.names.front() ? difference(step, last_) : std::nullopt;
  return !different || conclude(otherwise, fmt::format("{} came, but {}", last_.name, *different));
}

// No signal has come yet. One that has begun in time may go on.
bool ScriptedPeer::await(const ExpectStep& step) {
  const Kind otherwise = step.else_skips ? Kind::skipped : Kind::failed;
  if (listener_.line_lost()) {
    return lists(step.names, hangup_word) ? meet(step, {std::string(hangup_word), now_})
                                          : conclude(otherwise, "the terminal had hung up");
  }
  if (now_ < due_) {
    return false;
  }
  if (listener_.carrier()) {
    return now_ >= deadline() &&
           fail(fmt::format("expected {}, but the terminal's carrier never dropped", what_was_due(step)));
  }
  if (lists(step.names, nothing_word)) {
    return meet(step, {std::string(nothing_word), now_});
  }
  const double seconds = to_seconds(step.within);
  return conclude(otherwise,
                  step.names.size() == 1 && step.names[0] == hangup_word
                      ? fmt::format("the terminal did not hang up in {} s", seconds)
                      : fmt::format("expected {}, but nothing came in {} s", what_was_due(step), seconds));
}

bool ScriptedPeer::play(const WaitStep& step, bool fresh) {
  if (fresh) {
    listen({}, step.length);
  }
  bool spoke = listener_.carrier().has_value();
  while (!listener_.heard.empty()) {
    spoke = !take_signal().is_incidental() || spoke;
  }
  if (step.must_be_silent && spoke) {
    return fail("expected silence, but the terminal sent");
  }
  return now_ >= due_ || listener_.line_lost();
}

bool ScriptedPeer::play(const PageStep& step, bool /*fresh*/) {
  sender_.choose(step);
  return true;
}

bool ScriptedPeer::play(const BlockStep& step, bool /*fresh*/) {
  sender_.choose(step);
  return true;
}

bool ScriptedPeer::play(const AllowRnrStep& /*step*/, bool /*fresh*/) {
  allows_rnr_ = true;
  return true;
}

bool ScriptedPeer::play(const MarkStep& /*step*/, bool /*fresh*/) {
  marked_at_ = now_;
  return true;
}

bool ScriptedPeer::play(const IfStep& step, bool /*fresh*/) {
  next_ += lists(step.names, last_.name) ? 0 : step.step_count;
  return true;
}

bool ScriptedPeer::play(const HangUpStep& /*step*/, bool /*fresh*/) {
  finish();
  return true;
}

bool ScriptedPeer::conclude(Kind kind, const std::string& why) {
  if (!done_) {
    const Step& step = script_.steps[next_];
    const bool refused = script_.document && script_.document->may_be_refused && offer_.fcf != t30::Fcf::dcs;
    verdict_ = {refused ? Kind::skipped : kind, step.line, step.text,
                refused ? "the terminal did not send such a document: " + why : why};
  }
  finish();
  return false;
}

void ScriptedPeer::finish() {
  if (!std::exchange(done_, true)) {
    decided_at_ = now_;
    commands_.emplace_back(t30::HangUp{});
  }
}

CallRecord ScriptedPeer::record(const Verdict& verdict) const {
  CallRecord record{.role = script_.role,
                    .sent = !sender_.pages_sent().empty(),
                    .line_time = now_.time_since_epoch(),
                    .log = listener_.log};
  if (verdict.kind != Kind::passed) {
    record.outcome = {Cause::protocol_error, verdict.message()};
    record.log.add_events(
        {{decided_at_, verdict.kind == Kind::failed ? "expectation_unmet" : "script_skipped", verdict.got}});
  }
  return record;
}

}  // namespace huefax::sim
