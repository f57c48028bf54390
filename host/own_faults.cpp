#include "host/own_faults.hpp"

#include "os/clock.hpp"

namespace huefax::host {

std::optional<Outcome> fault_in(const std::function<void()>& call) {
  try {
    call();
    return std::nullopt;
  } catch (...) {
    return own_fault("this end could not go on");
  }
}

void add_fault(CallRecord& record, const std::optional<Outcome>& fault, const terminal::Station& station) {
  const bool complete = record.outcome.cause == Cause::none && (record.sent || station.finished());
  if (fault && !complete) {
    record.outcome = *fault;
  }
}

CallRecord record_of_unmade_call(Outcome fault, const EndSettings& end, Transport transport, bool sends) {
  return {.outcome = std::move(fault),
          .transport = transport,
          .role = end.terminal.protocol.role,
          .sent = sends,
          .next_page = sends ? std::optional(end.terminal.first_page) : std::nullopt,
          .resume = end.group4 ? end.group4->ticket : "",
          .started_at = os::time_of_day()};
}

}  // namespace huefax::host
