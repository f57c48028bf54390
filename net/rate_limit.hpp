#pragma once

#include <algorithm>

#include "net/event_loop.hpp"

namespace huefax::net {

// Lets so many things happen at once, and after those one in each interval.
class RateLimit {
 public:
  RateLimit(int burst, Duration interval) : interval_(interval), credit_(interval * (burst - 1)) {}

  bool admits(Clock::time_point now = Clock::now()) {
    if (spent_until_ > now + credit_) {
      return false;
    }
    spent_until_ = std::max(spent_until_, now) + interval_;
    return true;
  }

 private:
  Duration interval_;
  Duration credit_;
  Clock::time_point spent_until_;
};

}  // namespace huefax::net
