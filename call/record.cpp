#include "call/record.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace huefax::inline call {
namespace {

// Whether an outcome says only that the other end went away, so that the other end knows the reason.
bool is_second_hand(Cause cause) {
  return cause == Cause::none || cause == Cause::remote_disconnected || cause == Cause::line_lost;
}

bool is_own_fault(Cause cause) { return cause == Cause::overloaded || cause == Cause::internal_error; }

void add_arrival(PageRecord& page, const PageRecord& arrival) {
  page.lossless = (std::exchange(page.unverified, false) || page.lossless) && arrival.lossless;
  page.damage = arrival.damage;
  for (const PageChange& change : arrival.changes) {
    if (std::ranges::find(page.changes, change.name, &PageChange::name) == page.changes.end()) {
      page.changes.push_back(change);
    }
  }
}

// In a resumed Group 4 call, either end may list pages that the other counts among those before.
void add_arrivals(CallRecord& sender, const CallRecord& receiver) {
  std::vector<const PageRecord*> arrivals;
  for (const PageRecord& stored : receiver.pages) {
    if (stored.confirmed) {
      arrivals.push_back(&stored);
    }
  }
  int place = sender.pages_before - receiver.pages_before;
  for (PageRecord& page : sender.pages) {
    if (page.confirmed && place >= 0 && place < std::ssize(arrivals)) {
      add_arrival(page, *arrivals[place]);
    }
    place += page.confirmed ? 1 : 0;
  }
}

}  // namespace

int CallRecord::pages_confirmed() const {
  return static_cast<int>(std::ranges::count(pages, true, &PageRecord::confirmed));
}

CallResult CallRecord::result() const {
  if (outcome.cause == Cause::none) {
    return CallResult::ok;
  }
  const bool anything_arrived = sent ? pages_confirmed() > 0 : !pages.empty();
  return anything_arrived ? CallResult::partial : CallResult::failed;
}

std::string CallRecord::page_count_words() const {
  const int confirmed = pages_confirmed();
  std::string count = fmt::format("{} {} confirmed", confirmed, confirmed == 1 ? "page" : "pages");
  if (const auto unconfirmed = std::ssize(pages) - confirmed; !sent && unconfirmed > 0) {
    count += fmt::format(", {} kept unconfirmed", unconfirmed);
  }
  return count;
}

std::string CallRecord::message() const {
  return outcome.message + (outcome.message.empty() ? "" : "; ") + page_count_words();
}

void CallLog::add_events(const std::vector<CallEvent>& more) {
  events.insert(events.end(), more.begin(), more.end());
  std::ranges::stable_sort(events, {}, &CallEvent::at);
}

CallRecord merge(CallRecord sender, const CallRecord& receiver) {
  if (!is_second_hand(receiver.outcome.cause)) {
    const std::string account = "at the receiver, " + receiver.outcome.message;
    sender.outcome = is_second_hand(sender.outcome.cause) || is_own_fault(receiver.outcome.cause)
                         ? Outcome{receiver.outcome.cause, account}
                         : Outcome{sender.outcome.cause, sender.outcome.message + "; " + account};
  }
  sender.line_time = std::max(sender.line_time, receiver.line_time);
  sender.line = receiver.line;
  add_arrivals(sender, receiver);
  sender.log.add_events(receiver.log.events);
  return sender;
}

std::string_view name(CallResult result) {
  constexpr std::array<std::string_view, 3> names{"ok", "partial", "failed"};
  return names.at(static_cast<std::size_t>(result));
}

double record_seconds(Duration duration) { return std::round(to_seconds(duration) * 100) / 100; }

std::string record_time(std::chrono::sys_seconds time) {
  return fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(std::time_t{time.time_since_epoch().count()}));
}

}  // namespace huefax::inline call
