#include "analysis/report/call.hpp"

#include <algorithm>
#include <utility>

namespace huefax::analysis {

ReportedCall::ReportedCall(CallRecord record)
    : CallRecord(std::move(record)),
      seconds(std::max(record_seconds(line_time), least_seconds)),
      mode(log.mode.value_or(Mode())) {
  for (TranscriptEntry& entry : std::exchange(log.transcript, {})) {
    transcript.push_back({record_seconds(entry.at), record_seconds(entry.at - entry.before),
                          record_seconds(entry.at + entry.after), entry.from, std::move(entry.signal),
                          std::move(entry.detail), group4() ? std::nullopt : t30::parse_frame(entry.octets)});
    seconds = std::max(seconds, transcript.back().ended);
  }
  // A terminal has its first signal ready before the call is connected. It never went if there was no line.
  if (transcript.size() == 1 && record_seconds(line_time) == 0) {
    transcript.clear();
  }
}

const CallEvent* ReportedCall::event(std::string_view name) const {
  const auto found = std::ranges::find(log.events.rbegin(), log.events.rend(), name, &CallEvent::name);
  return found == log.events.rend() ? nullptr : &*found;
}

}  // namespace huefax::analysis
