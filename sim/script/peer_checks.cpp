// ScriptedPeer: the steps that judge what has been heard, and what the terminal kept.
#include <fmt/format.h>

#include "base/overloaded.hpp"
#include "modem/hdlc.hpp"
#include "sim/script/peer.hpp"

namespace huefax::sim {
namespace {

using namespace std::chrono_literals;
using Of = MeasureStep::Of;

struct MeasureFacts {
  const char* name;
  const char* unit;
  double error;  // of our own measuring, which counts in the terminal's favour
};

// In the order of MeasureStep::Of.
constexpr std::array<MeasureFacts, 11> measures{{{"its length", " s", 0.01},
                                                 {"the gap before it", " s", 0.005},
                                                 {"its preamble", " s", 0.04},
                                                 {"its longest run of zeros", " s", 0.02},
                                                 {"the time since the mark", " s", 0.1},
                                                 {"its shortest row", " s", 0.0001},
                                                 {"its level", " dBm0", 0.2},
                                                 {"its frequency", " Hz", 2},
                                                 {"the length of its FIF", " octets", 0},
                                                 {"its height", " rows", 0},
                                                 {"its count of RCP frames", "", 0}}};

std::size_t longest_zeros(OctetView data) {
  std::size_t longest = 0;
  std::size_t run = 0;
  for (const std::uint8_t octet : data) {
    run = octet == 0 ? run + 1 : 0;
    longest = std::max(longest, run);
  }
  return longest;
}

// A frame is reported at its closing flag, at some moment of the 20 ms that follow.
double preamble_seconds(const HeardSignal& signal, Instant began) {
  modem::BitString bits;
  modem::push_frame(bits, signal.burst.front());
  modem::push_flags(bits, 1);
  return to_seconds(signal.first_frame_at - 10ms - began) -
         static_cast<double>(bits.size) / t30::v21_rate.bits_per_second;
}

std::optional<std::string> fault_in_packets(const std::vector<CallEvent>& events) {
  const auto found = std::ranges::find_if(events, [](const CallEvent& event) {
    return event.name == "t38_malformed" || event.name == "t38_syntax_mismatch";
  });
  return found == events.end() ? std::nullopt : std::optional(found->name + ": " + found->detail);
}

}  // namespace

Result<double> ScriptedPeer::measure(Of what) const {
  const t30::Selection& selection = sender_.selection();
  if (what == Of::line_time) {
    const Result<Duration> row = page_.shortest_row(selection);
    return row ? Result<double>(to_seconds(*row)) : row.error();
  }
  if (what == Of::rows) {
    const Result<std::uint32_t> rows = page_.rows(selection);
    return rows ? Result<double>(*rows) : rows.error();
  }
  if (what == Of::elapsed) {
    return to_seconds(last_.noticed - marked_at_);
  }
  if (what == Of::zeros) {
    return to_seconds(t30::time_for(longest_zeros(last_.data), selection.rate.bits_per_second));
  }
  if (what == Of::octets || what == Of::rcp) {
    return static_cast<double>(what == Of::rcp ? last_.rcp_count : last_.frame.fif.size());
  }
  const BurstMeter::Burst* const burst = meter_.burst_by(last_.noticed);
  if (burst == nullptr || burst->ended < last_.noticed - 100ms) {
    return Error{ErrorKind::corrupt, "it was too faint to measure"};
  }
  if ((what == Of::gap && !burst->last_ended) || (what == Of::preamble && last_.burst.empty())) {
    return Error{ErrorKind::corrupt, what == Of::gap ? "no signal came before it" : "it is no control frame"};
  }
  return what == Of::gap        ? to_seconds(burst->began - *burst->last_ended)
         : what == Of::preamble ? preamble_seconds(last_, burst->began)
         : what == Of::length   ? to_seconds(burst->ended - burst->began)
         : what == Of::level    ? burst->level_dbm0()
                                : burst->frequency_hz();
}

bool ScriptedPeer::play(const MeasureStep& step, bool /*fresh*/) {
  const BurstMeter::Burst* const burst = meter_.burst_by(last_.noticed);
  const bool needs_end = step.what == Of::length || step.what == Of::level || step.what == Of::frequency;
  if (needs_end && burst != nullptr && !burst->over && !listener_.line_lost() &&
      now_ - last_.noticed < 1min) {
    return false;
  }
  const MeasureFacts& facts = measures.at(static_cast<std::size_t>(step.what));
  const std::string subject = step.what == Of::line_time || step.what == Of::rows ? "the page" : last_.name;
  const Result<double> value = measure(step.what);
  if (!value) {
    return fail(fmt::format("{} came, but {}", subject, value.error().message));
  }
  return (*value >= step.least - facts.error && *value <= step.most + facts.error) ||
         fail(fmt::format("{} came, but {} is {:.4g}{}", subject, facts.name, *value, facts.unit));
}

bool ScriptedPeer::play(const BitsStep& step, bool /*fresh*/) {
  if (offer_.fcf == t30::Fcf::null) {
    return fail("the terminal has sent no DIS, DTC or DCS");
  }
  const Finding different = difference_in_bits(step.bits, step.any, offer_);
  return !different || conclude(step.else_skips ? Verdict::Kind::skipped : Verdict::Kind::failed,
                                fmt::format("in the terminal's {}, {}", t30::name(offer_.fcf), *different));
}

bool ScriptedPeer::play(const NeedsV34Step& /*step*/, bool /*fresh*/) {
  return listener_.on_v34() || conclude(Verdict::Kind::skipped, "the terminal did not agree to V.34");
}

bool ScriptedPeer::play(const CheckPageStep& step, bool /*fresh*/) {
  std::optional<TestPage> wanted;
  if (step.number) {
    wanted = script_.document.value().page;
    wanted->number = *step.number;
  }
  const Finding fault = page_.fault(sender_.selection(), wanted);
  return !fault || fail("the page is wrong: " + *fault);
}

bool ScriptedPeer::play(const CheckFramingStep& /*step*/, bool /*fresh*/) {
  const Finding fault = fault_in_framing(last_, opposite(script_.role));
  return !fault || fail(*fault);
}

ScriptedPeer::Finding ScriptedPeer::fault_in_stored(const StoredStep& step,
                                                    const Result<std::vector<page::Page>>& stored) const {
  if (!stored) {
    return "what the terminal stored cannot be read: " + stored.error().message;
  }
  if (stored->size() != step.numbers.size()) {
    return fmt::format("the terminal stored {} page{}", stored->size(), stored->size() == 1 ? "" : "s");
  }
  for (std::size_t place = 0; place < stored->size(); ++place) {
    const auto sent = sender_.pages_sent().find(static_cast<int>(step.numbers[place]));
    if (sent == sender_.pages_sent().end()) {
      return fmt::format("the script sent no page {}", step.numbers[place]);
    }
    if (const Finding different = difference(sent->second.first, (*stored)[place], sent->second.second)) {
      return fmt::format("stored page {} is wrong: {}", place + 1, *different);
    }
  }
  return std::nullopt;
}

Verdict ScriptedPeer::verdict(const Aftermath& aftermath) const {
  Verdict verdict = verdict_;
  const auto unchecked = [&verdict](const char* what) {
    verdict.got += fmt::format("{}{} could not be checked", verdict.got.empty() ? "" : "; ", what);
    return Finding();
  };
  const auto judge = Overloaded{
      [&](const StoredStep& step) {
        return aftermath.stored ? fault_in_stored(step, *aftermath.stored) : unchecked("what it stored");
      },
      [&](const ResultStep& step) {
        return !aftermath.success                   ? unchecked("its own result")
               : *aftermath.success == step.success ? std::nullopt
                                                    : Finding(step.success ? "the terminal reported a failure"
                                                                           : "the terminal reported success");
      },
      [&](const auto& /*packets*/) { return fault_in_packets(aftermath.line_events); }};
  for (const Step* const step : for_later_) {
    if (const Finding fault =
            verdict.kind == Verdict::Kind::passed ? std::visit(judge, step->action) : std::nullopt) {
      return {Verdict::Kind::failed, step->line, step->text, *fault};
    }
  }
  return verdict;
}

}  // namespace huefax::sim
