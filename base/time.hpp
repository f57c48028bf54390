#pragma once

#include <chrono>
#include <cstdint>

namespace huefax::inline base {

using Duration = std::chrono::microseconds;

// Time since a call began. It has no now(): the host, or a count of samples, supplies every instant.
struct CallTime {
  using duration = Duration;
};
using Instant = std::chrono::time_point<CallTime>;

// The telephone network's sample rate.
inline constexpr int samples_per_second = 8000;
using SampleCount = std::chrono::duration<std::int64_t, std::ratio<1, samples_per_second>>;

constexpr double to_seconds(Duration duration) { return std::chrono::duration<double>(duration).count(); }

}  // namespace huefax::inline base
