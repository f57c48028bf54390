#include "capi/job_gate.hpp"

#include <algorithm>

#include "t30/timers.hpp"

namespace huefax::capi {
namespace {

// Covers T.38's "no signal" and a block of audio. It lies within T.30's gap, so it costs no line time.
constexpr Duration silence_before_job = std::chrono::milliseconds(40);
static_assert(silence_before_job < t30::timers::gap);

// A carrier that never drops, or a host's long steps, must not let T.30 give up on a job that never ran.
constexpr Duration longest_deferral = t30::timers::storage / 2;

}  // namespace

void JobGate::observe(Instant now, bool awaited, bool silent) {
  awaited_since_ = awaited ? std::optional(awaited_since_.value_or(now)) : std::nullopt;
  silent_since_ = awaited && silent ? std::optional(silent_since_.value_or(now)) : std::nullopt;
}

bool JobGate::is_open(Instant now, Duration step) const {
  return awaited_since_ && (now >= opens_at() || now + step > *awaited_since_ + longest_deferral);
}

std::optional<Instant> JobGate::opens_at() const {
  if (!awaited_since_) {
    return std::nullopt;
  }
  const Instant latest = *awaited_since_ + longest_deferral;
  return silent_since_ ? std::min(*silent_since_ + silence_before_job, latest) : latest;
}

}  // namespace huefax::capi
