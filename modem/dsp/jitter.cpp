#include "modem/dsp/jitter.hpp"

#include <algorithm>
#include <cmath>

#include "modem/dsp/symbols.hpp"

namespace huefax::modem {

// Each symbol is decided by the phases of those before it, and then turned by those on both sides.
float JitterFollower::remove(const SignalSpace& space, Symbols& symbols) {
  constexpr float widest = 0.5F;
  const float memory = 1 - std::clamp(0.12F * std::sqrt(across_ / along_ - 1), 0.05F, 0.5F);
  struct Weighted {
    float phase = 0;
    float weight = 0;
  };
  std::array<Weighted, block_symbols> before;
  std::array<Weighted, block_symbols> own;
  for (std::size_t n = 0; n < block_symbols; ++n) {
    before[n] = {phase_, weight_};
    const Point symbol = symbols[n] * small_turn(-phase_);
    const Point nearest = space.nearest(symbol);
    // A symbol midway between two points may well have been taken for the wrong one.
    const float trust = std::max(1 - 3 * std::norm(symbol - nearest) / space.least_distance_squared(), 0.1F);
    const float weight = std::norm(nearest) * trust;
    own[n] = {phase_ + (symbol * std::conj(nearest)).imag() / std::norm(nearest), weight};
    phase_ = std::clamp(std::lerp(phase_, own[n].phase, weight / (weight + weight_)), -widest, widest);
    weight_ = (weight_ + weight) * memory;
  }
  Weighted after;  // its phase is times its weight
  float sum = 0;
  for (std::size_t n = block_symbols; n-- > 0;) {
    const float phase =
        (before[n].phase * before[n].weight + after.phase) / (before[n].weight + after.weight);
    symbols.set(n, symbols[n] * small_turn(-std::clamp(phase, -widest, widest)));
    sum += phase;
    after = {(after.phase + own[n].phase * own[n].weight) * memory, (after.weight + own[n].weight) * memory};
  }
  return sum / block_symbols;
}

void JitterFollower::measure(const SignalSpace& space, const Symbols& errors, const Symbols& nearest) {
  Symbols relative;
  for (std::size_t n = 0; n < block_symbols; ++n) {
    relative.re[n] = errors.re[n] * nearest.re[n] + errors.im[n] * nearest.im[n];
    relative.im[n] = errors.im[n] * nearest.re[n] - errors.re[n] * nearest.im[n];
  }
  float along = 0;
  float across = 0;
  for (std::size_t n = 0; n < block_symbols; ++n) {
    along += relative.re[n] * relative.re[n];
    across += relative.im[n] * relative.im[n];
  }
  constexpr float rounding = 5e-6F;  // so that a perfect line has no jitter
  const float scale = 1 / (space.power() * space.power() * block_symbols);
  along_ += (along * scale + rounding - along_) / 16;
  across_ += (across * scale - across_) / 16;
}

}  // namespace huefax::modem
