#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "call/log.hpp"
#include "t38/counts.hpp"

namespace huefax::t38 {

// What the parts of a front end share: the time, and what goes into the call record.
struct EventLog {
  Instant now;
  Counts counts;
  std::vector<CallEvent> events;

  // A far end's habit shows in every packet, so each name is noted only the first time.
  void note(std::string_view name, std::string_view detail) {
    if (std::ranges::find(events, name, &CallEvent::name) == events.end()) {
      events.push_back({now, std::string(name), std::string(detail)});
    }
  }
};

// The earlier of two deadlines, of which either may be absent.
constexpr std::optional<Instant> earlier(std::optional<Instant> one, std::optional<Instant> other) {
  return one && (!other || *one < *other) ? one : other;
}

}  // namespace huefax::t38
