#include "modem/dsp/tracker.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "modem/dsp/recovery.hpp"
#include "modem/dsp/symbols.hpp"

namespace huefax::modem {
namespace {

// The share of an error that a loop corrects: as in a mean of all the blocks so far, until that is the least.
float falling_gain(float first, int blocks, float blocks_to_halve, float least) {
  return std::max(first * blocks_to_halve / (blocks_to_halve + static_cast<float>(blocks)), least);
}

}  // namespace

Tracker::Tracker(const Baseband& line, const Lock& lock, int blocks_learnt)
    : lock_(lock),
      window_(line.window(lock.time - line.symbols(block_symbols))),
      blocks_learnt_(blocks_learnt) {}

bool Tracker::ready(const Baseband& line) const {
  return line.reaches(lock_.time + (search_due() ? line.symbols(recovery_blocks * block_symbols) : 0));
}

void Tracker::read(const Baseband& line, const SignalSpace& space, Reading& reading,
                   LeastSquares* equations) {
  if (search_due()) {
    search(line, space);
  }
  blocks_to_next_search_ = std::max(blocks_to_next_search_ - 1, 0);
  line.advance(window_, lock_.time);
  equalise(window_, lock_.taps, reading.symbols);
  const Symbols jittery = reading.symbols = turned(reading.symbols, lock_.rotor, -lock_.frequency);
  const float jitter = lock_.jitter.active() ? lock_.jitter.remove(space, reading.symbols) : 0;
  space.decide(reading.symbols, reading.decisions, reading.nearest);
  const Symbols errors = reading.symbols - reading.nearest;
  reading.error = energy_of(errors) / block_symbols;
  reading.whole = line.whole(lock_.time);
  reading.erased = reading.whole ? 0 : line.erased(lock_.time);
  reading.close = judge(space, reading);
  reading.sure = reading.close && doubt_ <= 1;

  // What only the end of a hit has reached must not go into a solution that is to last.
  const bool telling = reading.sure && reading.whole && reading.error < 3 * lock_.noise;
  const bool follows = std::exchange(in_equations_, equations != nullptr && telling);
  if (in_equations_) {
    equations->add(window_, turned(reading.nearest, 1.0F / lock_.rotor, lock_.frequency), follows);
  }
  if (reading.sure) {
    follow_timing(line, space, reading.nearest, errors);
    follow_carrier(space, reading.nearest, errors, jitter);
    if (equations == nullptr && telling && blocks_learnt_ % 2 == 0) {
      adapt_equaliser(space, errors);
    } else if (reading.whole) {
      lock_.jitter.measure(space, jittery - reading.nearest, reading.nearest);
    }
    constexpr int settled = 1 << 20;
    blocks_learnt_ = blocks_learnt_ < settled ? blocks_learnt_ + 1 : settled / 2;
    blocks_followed_ = std::min(blocks_followed_ + 1, settled);
  } else if (reading.erased != 0) {
    lock_.jitter.restart();
  }
  lock_.time += line.symbols(block_symbols) * (1 + lock_.drift);
  lock_.rotor *= small_turn(-lock_.frequency * block_symbols);
}

void Tracker::search(const Baseband& line, const SignalSpace& space) {
  if (const std::optional<Lock> found = recover(line, space, lock_)) {
    lock_ = *found;
    lock_.jitter.restart();
    window_ = line.window(lock_.time - line.symbols(block_symbols));
    doubt_ = 0;
    blocks_followed_ = 0;
    in_equations_ = false;
  }
  // Searches thin out, so that noise costs little time.
  constexpr int prompt_searches = 12;
  failed_searches_ = lost() ? std::min(failed_searches_ + 1, prompt_searches) : 0;
  blocks_to_next_search_ = failed_searches_ < prompt_searches ? 2 : 16;
}

// Whether the block lies close to the points.
bool Tracker::judge(const SignalSpace& space, Reading& reading) {
  if (reading.erased != 0) {
    return false;
  }
  const bool faded = energy_of(reading.symbols) < 0.2F * space.power() * block_symbols;
  reading.erased = faded ? (1U << block_symbols) - 1 : 0;
  const float random = space.random_error();
  const float noise = std::min(lock_.noise, 0.65F * random);
  if (faded || reading.error > std::max((noise + random) / 2, 1.45F * noise)) {
    doubt_ = std::min(doubt_ + 2, most_doubt);
    return false;
  }
  doubt_ = std::max(doubt_ - 1, 0);
  if (doubt_ == 0) {
    failed_searches_ = 0;
    lock_.noise += (std::min(reading.error, 4 * lock_.noise + 1e-4F * random) - lock_.noise) / 32;
  }
  return true;
}

// A wider loop adds noise of its own, so it narrows as the margin does. It would only add to fast jitter.
void Tracker::follow_carrier(const SignalSpace& space, const Symbols& nearest, const Symbols& errors,
                             float jitter) {
  const Point error = inner_product(errors, nearest) / (space.power() * block_symbols) + Point(0, jitter);
  const float strain = lock_.noise / space.random_error();
  const float widest = lock_.jitter.active() ? 0 : 0.4F - strain;
  const float phase_gain = std::max(falling_gain(0.5F, blocks_followed_, 3, 0.1F), widest);
  const float level_gain = std::max(falling_gain(0.4F, blocks_followed_, 2, 0.03F), 0.25F - strain);
  lock_.rotor *= (1 - level_gain * error.real()) * small_turn(-phase_gain * error.imag());
  lock_.jitter.active() ? lock_.jitter.hand_over(phase_gain * error.imag()) : lock_.jitter.restart();
  lock_.frequency = std::clamp(lock_.frequency + phase_gain * phase_gain / 12 * error.imag() / block_symbols,
                               -widest_frequency_offset, widest_frequency_offset);
}

// Mueller and Mueller's detector: a late sample takes in some of the next symbol, and less of the last.
void Tracker::follow_timing(const Baseband& line, const SignalSpace& space, const Symbols& nearest,
                            const Symbols& errors) {
  Symbols slopes;
  for (std::size_t n = 1; n + 1 < block_symbols; ++n) {
    slopes.re[n] = nearest.re[n + 1] - nearest.re[n - 1];
    slopes.im[n] = nearest.im[n + 1] - nearest.im[n - 1];
  }
  const float late = inner_product(errors, slopes).real() / (2 * space.power() * (block_symbols - 2));
  const float drift_gain = falling_gain(0.2F, blocks_learnt_, 20, 0.025F);
  const float gain = std::max(falling_gain(0.2F, blocks_followed_, 6, 0), drift_gain);
  constexpr double widest_drift = 1e-3;
  lock_.time -= line.symbol() * gain * late;
  lock_.drift = std::clamp(lock_.drift - drift_gain * drift_gain / 4 * late / block_symbols, -widest_drift,
                           widest_drift);
}

// Normalised least mean squares. Steps add noise of their own, so they shrink as the margin does.
void Tracker::adapt_equaliser(const SignalSpace& space, const Symbols& errors) {
  const float step = std::max(falling_gain(0.15F, blocks_learnt_, 30, 0.01F),
                              std::min(0.004F * space.random_error() / (lock_.noise + 1e-9F), 0.1F));
  float energy = 1;
  for (std::size_t first = 0; first <= equaliser_span; first += block_symbols) {
    energy += energy_of(part_of(window_[0], first));
  }
  constexpr float taps_per_sample = 2.0F * equaliser_span / (equaliser_span + block_symbols);
  const Point weight = std::conj(lock_.rotor) * (-step / (std::norm(lock_.rotor) * energy * taps_per_sample));
  correlate(window_, turned(errors, weight, lock_.frequency), lock_.taps);

  // Noise shrinks the taps and the rotor makes up for it, without end unless the gain is handed back.
  if (blocks_learnt_ % 256 == 0) {
    const float gain = std::abs(lock_.rotor);
    lock_.rotor /= gain;
    for (auto& half : lock_.taps) {
      for (std::size_t n = 0; n < equaliser_span; ++n) {
        half.set(n, half[n] * gain);
      }
    }
  }
}

}  // namespace huefax::modem
