#include "cli/own_faults.hpp"

#include "cli/call_ends.hpp"
#include "cli/call_files.hpp"
#include "cli/console.hpp"
#include "cli/report_files.hpp"

namespace huefax::cli {

std::optional<Outcome> fault_in(const std::function<void()>& call) {
  try {
    call();
    return std::nullopt;
  } catch (...) {
    return own_fault("this end could not go on");
  }
}

void add_fault(terminal::CallRecord& record, const std::optional<Outcome>& fault,
               const terminal::Station& station) {
  const bool complete = record.outcome.cause == Cause::none && (record.sent || station.finished());
  if (fault && !complete) {
    record.outcome = *fault;
  }
}

terminal::CallRecord record_of_unmade_call(Outcome fault, const Options& options) {
  terminal::CallRecord record{.outcome = std::move(fault),
                              .transport = first_transport(options),
                              .sent = !options.inputs.empty(),
                              .resume = options.group4.ticket};
  if (record.sent) {
    record.next_page = options.terminal.first_page;
  }
  if (options.verb == Verb::send || options.verb == Verb::receive) {
    record.role = role_of(options);
    record.started_at = time_of_day();
  }
  return record;
}

ExitStatus conclude_fault(Outcome fault, Options options) {
  const bool makes_one_call = options.verb != Verb::convert && options.verb != Verb::inspect &&
                              options.verb != Verb::modem && options.service.folder.empty();
  if (!makes_one_call) {
    say("huefax: " + fault.message);
    return ExitStatus::call_failed;
  }
  if (!check_reports(options.reports)) {
    options.reports = {};
  }
  return conclude(record_of_unmade_call(std::move(fault), options), {}, options);
}

}  // namespace huefax::cli
