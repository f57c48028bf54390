#include "sim/playout.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace huefax::sim {
namespace {

std::ptrdiff_t samples_of(const Hit& slip) { return std::lround(slip.size * samples_per_second / 1000); }

// From 5 to 15 ms, that at which the last block differs least from what came before it.
std::size_t period_of(std::span<const std::int16_t> heard) {
  std::pair<int, std::size_t> best{std::numeric_limits<int>::max(), 0};
  for (std::size_t period = 40; period <= 120; ++period) {
    int difference = 0;
    for (std::size_t n = heard.size() - block_samples; n < heard.size(); ++n) {
      difference += std::abs(heard[n] - heard[n - period]);
    }
    best = std::min(best, {difference, period});
  }
  return best.second;
}

}  // namespace

Playout::Playout(Concealment concealment, std::span<const Hit> hits) : concealment_(concealment) {
  std::size_t depth = 0;
  for (const Hit& hit : hits) {
    if (hit.kind == Hit::Kind::slip) {
      slips_.push_back(hit);
      depth += std::abs(samples_of(hit));
      first_lag_ += std::max<std::ptrdiff_t>(-samples_of(hit), 0);
    }
  }
  lag_ = first_lag_;
  buffer_.resize(depth + block_samples);
}

void Playout::play(Instant now, AudioLine::Block block, bool lost) {
  conceal(block, lost);
  if (slips_.empty()) {
    return;
  }
  std::ranges::copy(block, std::shift_left(buffer_.begin(), buffer_.end(), block_samples));
  for (std::size_t n = 0; n < block_samples; ++n, now += SampleCount(1)) {
    for (const Hit& slip : slips_) {
      lag_ += now <= slip.at && slip.at < now + SampleCount(1) ? samples_of(slip) : 0;
    }
    block[n] = buffer_[buffer_.size() - block_samples + n - lag_];
  }
}

void Playout::conceal(AudioLine::Block block, bool lost) {
  if (!lost) {
    samples_lost_ = 0;
    std::ranges::copy(block, std::shift_left(heard_.begin(), heard_.end(), block_samples));
    return;
  }
  const std::size_t period = concealment_ == Concealment::pitch ? period_of(heard_) : block_samples;
  for (std::int16_t& sample : block) {
    // Speech is held for 10 ms, and fades over the next 50.
    const double faded = std::clamp(1.2 - static_cast<double>(samples_lost_) / 400, 0.0, 1.0);
    const double gain = concealment_ == Concealment::pitch    ? faded
                        : concealment_ == Concealment::repeat ? 1
                                                              : 0;
    sample = static_cast<std::int16_t>(gain * heard_[heard_.size() - period + samples_lost_++ % period]);
  }
}

}  // namespace huefax::sim
