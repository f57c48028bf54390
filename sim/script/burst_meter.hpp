#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/time.hpp"

namespace huefax::sim {

// Finds the stretches of sound on a line, to the millisecond, whatever they hold.
class BurstMeter {
 public:
  struct Burst {
    Instant began;
    Instant ended;  // so far, unless it is over
    bool over = false;
    std::optional<Instant> last_ended;  // the burst before
    double energy = 0;
    std::int64_t crossings = 0;  // upwards, of zero
    Instant first_crossing;
    Instant last_crossing;

    double level_dbm0() const;
    double frequency_hz() const;  // of a tone
  };

  void hear(std::span<const std::int16_t> samples);

  // The last to begin by then.
  const Burst* burst_by(Instant time) const;

 private:
  void hear(int sample);

  std::vector<Burst> bursts_;
  Instant now_;
  bool below_ = false;
};

}  // namespace huefax::sim
