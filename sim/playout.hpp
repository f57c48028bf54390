#pragma once

#include <span>

#include "sim/audio_line.hpp"

namespace huefax::sim {

// The receiving end of a packet network: its concealment, and its jitter buffer's slips.
class Playout {
 public:
  Playout(Concealment concealment, std::span<const Hit> hits);

  // The audio that it holds from the start, so that it has some to leave out.
  std::size_t latency() const { return first_lag_; }

  void play(Instant now, AudioLine::Block block, bool lost);

 private:
  void conceal(AudioLine::Block block, bool lost);

  Concealment concealment_;
  std::array<std::int16_t, 2 * block_samples> heard_{};  // before the loss, the newest last
  std::size_t samples_lost_ = 0;
  std::vector<Hit> slips_;
  std::vector<std::int16_t> buffer_;  // the newest last
  std::size_t first_lag_ = 0;
  std::size_t lag_ = 0;
};

}  // namespace huefax::sim
