#pragma once

#include <cstdint>
#include <optional>

#include "base/time.hpp"
#include "t38/settings.hpp"

namespace huefax::cli {

struct T38Options {
  t38::Preferences preferences;

  // For `loopback`. The loss, delay and seed are those of any simulated line.
  Duration jitter{};
  double reorder_percent = 0;
  double duplicate_percent = 0;
  std::optional<int> bandwidth;
  std::optional<std::int64_t> max_datagram;
  Duration switch_after{};
};

}  // namespace huefax::cli
