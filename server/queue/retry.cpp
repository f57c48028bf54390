#include "server/queue/retry.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "server/store/fax_json.hpp"
#include "t30/engine.hpp"

namespace huefax::server {
namespace {

constexpr std::int64_t most_attempts_in_all = 100;  // even if each is cut short by a crash

bool suggests_bad_line(const CallRecord& record) {
  using enum Cause;
  const Cause cause = record.outcome.cause;
  const bool trained_badly = cause == training_failed || cause == too_many_errors || cause == page_rejected;
  const bool lost_in_page = !record.pages.empty() && !record.pages.back().confirmed &&
                            (cause == no_response || cause == carrier_stuck);
  return trained_badly || lost_in_page;
}

// A machine that offers colour may yet be unable to take it, and a colour page is long on a bad line.
bool suggests_no_colour(const CallRecord& record) {
  using enum Cause;
  const Cause cause = record.outcome.cause;
  const bool in_colour_page =
      !record.pages.empty() && !record.pages.back().confirmed && !t4::is_bilevel(record.pages.back().coding);
  return in_colour_page && (suggests_bad_line(record) || cause == remote_disconnected ||
                            cause == protocol_error || cause == receiver_busy || cause == incompatible);
}

// Whether it found anything to change.
bool step_down(Fax& fax, const CallRecord& record) {
  StepDown& step = fax.step_down;
  const StepDown before = step;
  // V.34 goes first and alone, as the rate and the colour may not be to blame.
  if (std::ranges::count(record.log.events, t30::retry_without_v34, &CallEvent::name) > 0) {
    return !std::exchange(step.without_v34, true);
  }
  if (suggests_bad_line(record)) {
    step.most_bit_rate = step.most_bit_rate == 0 ? 9600 : 4800;
  }
  step.without_colour = step.without_colour || (suggests_no_colour(record) && !fax.options.lossless);
  return step != before;
}

Json attempt_json(const Fax& fax, const CallRecord& record, std::int64_t last_begun) {
  Json attempt = to_tree(record);
  attempt["first_page"] = fax.first_page;
  attempt["pages_in_doubt"] = page_range_json(fax.confirmed + 1, last_begun);
  return attempt;
}

// With no wait, it has failed.
void go_on_from(Fax& fax, std::optional<Milliseconds> wait, Milliseconds now) {
  if (fax.confirmed == fax.pages) {
    fax.cause = facts(Cause::none).name;
    fax.message.clear();
    finish_fax(fax, FaxStatus::delivered, now);
  } else if (fax.cancelling) {
    fax.cause = facts(Cause::cancelled).name;
    finish_fax(fax, FaxStatus::cancelled, now);
  } else if (!wait || fax.attempts >= most_attempts_in_all) {
    finish_fax(fax, FaxStatus::failed, now);
  } else if (now + *wait >= fax.expires) {
    fax.message += "; it would expire before the next attempt";
    finish_fax(fax, FaxStatus::failed, now);
  } else {
    queue_fax(fax, now + *wait);
  }
}

}  // namespace

int confirmed_through(const CallRecord& record, std::int64_t first_page) {
  auto through = static_cast<int>(first_page - 1);
  for (const PageRecord& page : record.pages) {
    through += page.confirmed && page.number == through + 1 ? 1 : 0;
  }
  return through;
}

std::optional<std::string> settle_call(Fax& fax, const CallEnd& end, const QueueSettings& settings,
                                       Milliseconds now) {
  if (!end.record) {
    go_on_from(fax, 0, now);
    return std::nullopt;
  }
  const CallRecord& record = *end.record;
  const Cause cause = record.outcome.cause;
  const std::int64_t last_begun = record.pages.empty() ? 0 : record.pages.back().number;
  fax.confirmed = confirmed_through(record, fax.first_page);
  fax.in_doubt_until = std::max(fax.in_doubt_until, last_begun);
  const bool is_repeat = std::exchange(fax.cause, facts(cause).name) == facts(cause).name && fax.failures > 0;
  fax.message = record.outcome.message;
  fax.options.remote_ident =
      record.log.remote.ident.empty() ? fax.options.remote_ident : record.log.remote.ident;
  fax.failures = (fax.confirmed >= fax.first_page ? 0 : fax.failures) + (end.blameless ? 0 : 1);
  // The document was proved when it came, so any fault in reading it is this machine's, and may pass.
  const bool worth_retrying =
      step_down(fax, record) || facts(cause).retryable || cause == Cause::document_error;
  const bool may_be_a_person =
      cause == Cause::no_fax_answer && is_repeat &&
      std::ranges::count(record.log.transcript, Role::answerer, &TranscriptEntry::from) == 0;
  std::optional<Milliseconds> wait;
  if (end.blameless) {
    wait = 0;
  } else if (worth_retrying && !may_be_a_person && fax.failures <= std::ssize(settings.retry_waits)) {
    const Milliseconds advised = record.sip ? Milliseconds{1000} * record.sip->retry_after.value_or(0) : 0;
    wait = std::max(in_milliseconds(settings.retry_waits.at(fax.failures - 1)), advised);
  }
  std::string attempt = json_text(attempt_json(fax, record, last_begun), -1);
  go_on_from(fax, wait, now);
  return attempt;
}

std::string settle_interrupted(Fax& fax, Milliseconds now) {
  constexpr Milliseconds time_for_far_end_to_clear = 2000;
  const std::int64_t confirmed = fax.confirmed - fax.first_page + 1;
  fax.in_doubt_until = std::max(fax.in_doubt_until, fax.begun);
  fax.cause = facts(Cause::line_lost).name;
  fax.message = "the service stopped in mid-call";
  Json attempt = attempt_json(
      fax,
      {.outcome = {Cause::line_lost, fax.message},
       .role = Role::caller,
       .sent = true,
       .next_page =
           fax.confirmed < fax.pages ? std::optional(static_cast<int>(fax.confirmed + 1)) : std::nullopt,
       .log = {.events = {{.name = "recovered",
                           .detail = "settled from the store, which knows only the count of pages"}}},
       .started_at = std::chrono::sys_seconds(std::chrono::seconds(fax.due / 1000))},
      fax.begun);
  attempt.update(Json{{"result", confirmed > 0 ? "partial" : "failed"},
                      {"pages_confirmed", confirmed},
                      {"message", fax.message}});
  go_on_from(fax, time_for_far_end_to_clear, now);
  return json_text(attempt, -1);
}

void queue_fax(Fax& fax, Milliseconds due) {
  fax.status = FaxStatus::queued;
  fax.stage = Fax::Stage::waiting;
  fax.node.clear();
  fax.due = due;
  fax.finished = 0;
}

void finish_fax(Fax& fax, FaxStatus status, Milliseconds now) {
  fax.status = status;
  fax.stage = Fax::Stage::none;
  fax.node.clear();
  fax.cancelling = false;
  fax.finished = now;
}

}  // namespace huefax::server
