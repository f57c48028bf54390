#pragma once

#include "call/record.hpp"
#include "sim/script/arrived_page.hpp"
#include "sim/script/burst_meter.hpp"
#include "sim/script/listener.hpp"
#include "sim/script/sender.hpp"
#include "sim/script/verdict.hpp"

namespace huefax::sim {

// What a script must know of the line that it is played on.
struct PeerLine {
  bool makes_faults = false;  // it asks fault() for them
  bool has_samples = false;   // they are given to hear()
  bool keeps_fcs = false;     // as a Class 1 modem does, so no frame can be damaged
  bool may_have_t38 = false;
  bool awaits_t38 = false;  // it has been asked for, so an answerer's first signal should wait
  // By how much a signal that was sent in time may seem early, or late.
  Duration early{};
  Duration late{};
};

// Why the line cannot carry the script, if it cannot.
std::optional<Verdict> unfit(const Script& script, const PeerLine& line);

// What is known of the terminal once the call is over.
struct Aftermath {
  std::optional<Result<std::vector<page::Page>>> stored;
  std::optional<bool> success;  // as it says itself
  std::vector<CallEvent> line_events;
};

// Plays a script, on any front end. It hangs up at the script's end, or at the first step that fails.
class ScriptedPeer final : public t30::Endpoint {
 public:
  ScriptedPeer(const Script& script, const PeerLine& line);  // the script must outlive it

  void handle(Instant now, t30::Event event) override;
  void advance_to(Instant now) override;
  std::vector<t30::Command> take_commands() override { return std::exchange(commands_, {}); }
  std::optional<Instant> deadline() const override;

  void hear(std::span<const std::int16_t> samples) { meter_.hear(samples); }  // ahead of the front end
  Fault fault(const Passing& passing) const { return sender_.fault(passing); }

  Verdict verdict(const Aftermath& aftermath) const;
  CallRecord record(const Verdict& verdict) const;  // as this end saw the call

 private:
  using Finding = std::optional<std::string>;

  void run();
  bool line_is_ready();

  // Each of these says whether its step is complete. `fresh`: it has only now come up.
  bool play(const SendStep& step, bool fresh);
  bool play(const ExpectStep& step, bool fresh);
  bool play(const WaitStep& step, bool fresh);
  bool play(const MeasureStep& step, bool fresh);
  bool play(const PageStep& step, bool fresh);
  bool play(const BlockStep& step, bool fresh);
  bool play(const BitsStep& step, bool fresh);
  bool play(const NeedsV34Step& step, bool fresh);
  bool play(const CheckPageStep& step, bool fresh);
  bool play(const CheckFramingStep& step, bool fresh);
  bool play(const AllowRnrStep& step, bool fresh);
  bool play(const MarkStep& step, bool fresh);
  bool play(const IfStep& step, bool fresh);
  bool play(const HangUpStep& step, bool fresh);
  template <typename Later>
  bool play(const Later& /*step*/, bool /*fresh*/) {
    for_later_.push_back(&script_.steps[next_]);
    return true;
  }

  void send(const SendStep& step);
  void listen(const std::vector<std::string>& names, Duration timeout);
  HeardSignal take_signal();
  bool meet(const ExpectStep& step, HeardSignal signal);
  bool await(const ExpectStep& step);
  Result<double> measure(MeasureStep::Of what) const;
  Finding fault_in_stored(const StoredStep& step, const Result<std::vector<page::Page>>& stored) const;

  bool conclude(Verdict::Kind kind, const std::string& why);  // always false
  bool fail(const std::string& why) { return conclude(Verdict::Kind::failed, why); }
  void finish();

  const Script& script_;
  PeerLine line_;
  ScriptSender sender_;
  ScriptListener listener_;
  BurstMeter meter_;
  ArrivedPage page_;
  std::vector<t30::Command> commands_;

  std::size_t next_ = 0;
  bool started_ = false;
  bool begun_ = false;  // the next step
  bool done_ = false;
  Verdict verdict_;
  Instant decided_at_;
  std::vector<const Step*> for_later_;

  Instant now_;
  Instant since_;  // when the wait began
  Instant marked_at_;
  std::optional<Instant> due_;
  std::optional<t30::Listen> listening_;
  bool sending_ = false;
  bool allows_rnr_ = false;
  std::optional<Instant> busy_since_;
  bool sent_rr_ = false;
  HeardSignal last_;  // that met an expectation
  t30::Frame offer_;  // the terminal's last DIS, DTC or DCS
};

}  // namespace huefax::sim
