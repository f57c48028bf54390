#include "sim/scripted_peer.hpp"

#include <fmt/format.h>

#include <deque>

#include "base/overloaded.hpp"
#include "sim/script_sender.hpp"
#include "sim/virtual_host.hpp"
#include "t30/describe.hpp"
#include "t30/ecm.hpp"
#include "t30/table2_bits.hpp"
#include "t30/timers.hpp"

namespace huefax::sim {
namespace {

using t30::Fcf;

struct HeardSignal {
  SignalKind kind = SignalKind::frames;
  t30::Frame frame;
  std::vector<std::size_t> frame_numbers;
  bool untrained = false;
};

std::string name(SignalKind kind, Fcf fcf) {
  constexpr std::array<const char*, 6> names{"", "CNG", "CED", "TCF", "IMAGE", "FCD"};
  return kind == SignalKind::frames ? t30::name(fcf) : names.at(static_cast<std::size_t>(kind));
}

std::string name(const HeardSignal& heard) {
  return heard.untrained ? "an image signal of another kind or rate" : name(heard.kind, heard.frame.fcf);
}

// Tones and frames such as TSI are passed over, unless the script asks for them.
bool is_incidental(const HeardSignal& heard) {
  return heard.kind == SignalKind::cng || heard.kind == SignalKind::ced ||
         (heard.kind == SignalKind::frames && t30::is_preliminary(heard.frame.fcf));
}

// The first difference in content, if there is one.
std::optional<std::string> difference(const ExpectStep& expected, const HeardSignal& heard) {
  const Octets& fif = heard.frame.fif;
  if (expected.post_page && (fif.empty() || t30::fcf_of(fif[0]) != *expected.post_page)) {
    return fmt::format("its FIF is {}, which does not begin with {}", to_hex(fif),
                       t30::name(*expected.post_page));
  }
  if (expected.fif && fif != *expected.fif) {
    return fmt::format("its FIF is {}", to_hex(fif));
  }
  const t30::table2::Bits bits(fif);
  for (const int bit : expected.bits) {
    if (bits[std::abs(bit)] != (bit > 0)) {
      return fmt::format("bit {} is {} ({})", std::abs(bit), bit > 0 ? "clear" : "set",
                         t30::describe(heard.frame));
    }
  }
  std::vector<std::size_t> numbers = heard.frame_numbers;
  if (expected.frame_numbers && expected.fcf == Fcf::ppr) {
    // PPR also sets the bits past the block's end: a run of ones up to 255, which the script need not list.
    const t30::FrameMap map = t30::read_ppr(fif).value_or(t30::FrameMap());
    std::size_t end = t30::frames_per_block;
    while (end > expected.frame_numbers->back() + 1 && map[end - 1]) {
      --end;
    }
    for (std::size_t number = 0; number < end; ++number) {
      numbers.insert(numbers.end(), map[number] ? 1 : 0, number);
    }
  }
  if (expected.frame_numbers && numbers != *expected.frame_numbers) {
    std::string list;
    for (const std::size_t number : numbers) {
      list += fmt::format(" {}", number);
    }
    return "its frames are" + (list.empty() ? " none" : list);
  }
  return std::nullopt;
}

class ScriptedPeer : public t30::Endpoint {
 public:
  explicit ScriptedPeer(const Script& script) : script_(script), sender_(script.role == Role::caller) {
    run();
  }

  const Status& verdict() const { return verdict_; }

  Fault fault(const Passing& passing) const { return sender_.fault(passing); }

  void handle(Instant now, t30::Event event) override {
    now_ = now;
    std::visit(Overloaded{
                   [this](t30::Sent) { sending_ = false; },
                   [this](t30::CarrierUp up) { begin_signal(up.channel, false); },
                   [this](t30::TrainingFailed) { begin_signal(t30::Channel::image, true); },
                   [this](t30::CarrierDown) { end_signal(); },
                   [this](const t30::FrameReceived& frame) { add_frame(frame); },
                   [this](t30::ToneHeard tone) {
                     heard_.push_back({tone.tone == t30::Tone::cng ? SignalKind::cng : SignalKind::ced});
                   },
                   [this](t30::LineLost) { line_lost_ = true; },
                   [](const auto&) {},
               },
               event);
    run();
  }

  void advance_to(Instant now) override {
    now_ = now;
    run();
  }

  std::vector<t30::Command> take_commands() override { return std::exchange(commands_, {}); }
  std::optional<Instant> deadline() const override { return done_ || due_ <= now_ ? std::nullopt : due_; }

 private:
  void begin_signal(t30::Channel channel, bool untrained) {
    carrier_up_ = true;
    if (channel == t30::Channel::image) {
      arriving_.push_back({.kind = expected_image_, .untrained = untrained});
    }
  }

  void add_frame(const t30::FrameReceived& received) {
    const std::optional<t30::Frame> frame = t30::parse_frame(received.octets);
    if (frame && received.channel == t30::Channel::control) {
      sender_.follow(*frame);
      arriving_.push_back({.frame = *frame});
    } else if (frame && frame->fcf == Fcf::fcd && !frame->fif.empty() && !arriving_.empty()) {
      arriving_.back().frame_numbers.push_back(frame->fif[0]);
    }
  }

  void end_signal() {
    carrier_up_ = false;
    heard_.insert(heard_.end(), arriving_.begin(), arriving_.end());
    arriving_.clear();
  }

  void run() {
    while (!done_ && next_ < script_.steps.size()) {
      const bool fresh = !std::exchange(begun_, true);
      const bool complete =
          std::visit([&](const auto& step) { return play(step, fresh); }, script_.steps[next_].action);
      if (!complete && line_lost_) {
        fail("the terminal had hung up");
      }
      if (!complete || done_) {
        return;
      }
      ++next_;
      begun_ = false;
      due_.reset();
    }
    finish();
  }

  // Each of these says whether its step is complete.

  bool play(const SendStep& step, bool fresh) {
    if (fresh && !line_lost_) {
      Result<t30::Command> command = sender_.command_for(step);
      if (!command) {
        return fail(command.error().message);
      }
      commands_.emplace_back(t30::Pause{std::chrono::milliseconds(75)});
      commands_.push_back(std::move(*command));
      sending_ = true;
      carrier_up_ = false;
      listening_.reset();
      arriving_.clear();
    }
    // A hang-up in mid-signal is for the next step to judge.
    return line_lost_ ? !fresh : !sending_;
  }

  bool play(const ExpectStep& step, bool fresh) {
    if (fresh) {
      listen(step.kind, step.within);
    }
    const std::string wanted = name(step.kind, step.fcf);
    for (; !heard_.empty(); heard_.pop_front()) {
      const HeardSignal& heard = heard_.front();
      if (name(heard) == wanted) {
        const std::optional<std::string> different = difference(step, heard);
        heard_.pop_front();
        return !different || fail(fmt::format("{} came, but {}", wanted, *different));
      }
      if (!is_incidental(heard)) {
        return fail(fmt::format("expected {}, but {} came", wanted, name(heard)));
      }
    }
    return overdue() &&
           fail(fmt::format("expected {}, but nothing came in {} s", wanted, to_seconds(step.within)));
  }

  bool play(const WaitStep& step, bool fresh) {
    if (fresh) {
      listen(SignalKind::frames, step.length);
    }
    std::erase_if(heard_,
                  [&](const HeardSignal& heard) { return !step.must_be_silent || is_incidental(heard); });
    if (step.must_be_silent && (carrier_up_ || !heard_.empty())) {
      return fail("expected silence, but the terminal sent");
    }
    return now_ >= due_ || line_lost_;
  }

  bool play(const ExpectHangUpStep& step, bool fresh) {
    if (fresh) {
      listen(SignalKind::frames, step.within);
    }
    std::erase_if(heard_, is_incidental);
    if (!heard_.empty()) {
      return fail(fmt::format("expected the terminal to hang up, but {} came", name(heard_.front())));
    }
    return line_lost_ ||
           (overdue() && fail(fmt::format("the terminal did not hang up in {} s", to_seconds(step.within))));
  }

  bool play(const PageStep& step, bool /*fresh*/) {
    sender_.choose(step);
    return true;
  }

  bool play(const BlockStep& step, bool /*fresh*/) {
    sender_.choose(step);
    return true;
  }

  bool play(const HangUpStep& /*step*/, bool /*fresh*/) {
    finish();
    return true;
  }

  void listen(SignalKind kind, Duration timeout) {
    due_ = now_ + timeout;
    expected_image_ = kind;
    const t30::Listen what = sender_.listen_for(kind);
    if (listening_ != what.what || what.what != t30::Listen::For::control_only) {
      listening_ = what.what;
      commands_.emplace_back(what);
    }
  }

  // A signal that has begun in time may take as long as it likes.
  bool overdue() const { return now_ >= due_ && !carrier_up_; }

  bool fail(const std::string& message) {
    if (!done_) {
      verdict_ = Error{ErrorKind::corrupt, fmt::format("line {}: {}", script_.steps[next_].line, message)};
    }
    finish();
    return false;
  }

  void finish() {
    if (!std::exchange(done_, true)) {
      commands_.emplace_back(t30::HangUp{});
    }
  }

  const Script& script_;
  ScriptSender sender_;
  std::size_t next_ = 0;
  bool begun_ = false;
  bool done_ = false;
  Status verdict_;

  Instant now_;
  std::optional<Instant> due_;
  std::vector<t30::Command> commands_;
  std::optional<t30::Listen::For> listening_;
  bool sending_ = false;
  bool carrier_up_ = false;
  bool line_lost_ = false;
  SignalKind expected_image_ = SignalKind::image;
  std::vector<HeardSignal> arriving_;
  std::deque<HeardSignal> heard_;
};

}  // namespace

ScriptRun run_script(const Script& script, terminal::Terminal& terminal, const FaultPlan& faults,
                     Duration job_time) {
  ScriptedPeer peer(script);
  VirtualHost host(terminal, job_time);
  const FrameLineSettings line{.faults = [&](const Passing& passing) {
    if (passing.from == script.role) {
      return peer.fault(passing);
    }
    return faults ? faults(passing) : Fault{};
  }};
  if (script.role == Role::caller) {
    run_frame_line(peer, host, line);
  } else {
    run_frame_line(host, peer, line);
  }
  host.drain();
  return {peer.verdict(), terminal.record(Transport::frames)};
}

}  // namespace huefax::sim
