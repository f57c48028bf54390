#include "modem/dsp/recovery.hpp"

#include <cmath>
#include <numbers>

#include "modem/dsp/symbols.hpp"

namespace huefax::modem {
namespace {

// Shares of a signal space's random error. Chance does not bring the best of all the guesses under the first.
constexpr float credible_error = 0.72F;
constexpr float hopeless_error = 0.92F;

using Stretch = std::array<Symbols, recovery_blocks>;

struct Guess {
  double time = 0;
  Point correction = 1;
  float error = 0;
};

Stretch read_stretch(const Baseband& line, const Lock& lock, double time) {
  Stretch stretch;
  Window window = line.window(time);
  Point rotor = lock.rotor;
  for (Symbols& symbols : stretch) {
    equalise(window, lock.taps, symbols);
    symbols = turned(symbols, rotor, -lock.frequency);
    rotor *= small_turn(-lock.frequency * block_symbols);
    time += line.symbols(block_symbols);
    line.advance(window, time);
  }
  return stretch;
}

// Measures the guess's error, and corrects the guess by what the decisions show. It gives up on a bad one
// early.
void try_guess(const Stretch& stretch, const SignalSpace& space, Guess& guess) {
  Decisions decisions;
  Symbols nearest;
  Point product;
  float wanted = 0;
  float error = 0;
  float count = 0;
  for (const Symbols& heard : stretch) {
    const Symbols symbols = turned(heard, guess.correction, 0);
    space.decide(symbols, decisions, nearest);
    product += inner_product(symbols, nearest);
    wanted += energy_of(nearest);
    error += energy_of(symbols - nearest);
    count += block_symbols;
    guess.error = error / count;
    if (count > block_symbols && guess.error > hopeless_error * space.random_error()) {
      return;
    }
  }
  guess.correction *= wanted / (product + 1e-6F);
}

Guess best_phase(const Stretch& stretch, const SignalSpace& space, double time, float gain) {
  // A step moves a point of mean power by a quarter of the way to its neighbour.
  const float step = std::sqrt(space.least_distance_squared() / space.power()) / 4;
  const int steps = static_cast<int>(std::numbers::pi_v<float> / 4 / step) + 1;
  Guess best{.error = std::numeric_limits<float>::max()};
  for (int n = -steps; n < steps; ++n) {
    Guess guess{time, gain * small_turn(static_cast<float>(n) * step)};
    try_guess(stretch, space, guess);
    best = guess.error < best.error ? guess : best;
  }
  try_guess(stretch, space, best);
  try_guess(stretch, space, best);
  return best;
}

// What would bring the stretch to the power of the points. None if its level is unsteady.
std::optional<float> gain_for(const Stretch& stretch, const SignalSpace& space) {
  std::array<float, 2> halves{};
  for (std::size_t block = 0; block < stretch.size(); ++block) {
    halves[2 * block / stretch.size()] += energy_of(stretch[block]);
  }
  if (halves[0] >= 2 * halves[1] || halves[1] >= 2 * halves[0]) {
    return std::nullopt;
  }
  const float gain = std::sqrt(space.power() * recovery_blocks * block_symbols / (halves[0] + halves[1]));
  // So few symbols tell the level less well than the lock did.
  return std::abs(gain - 1) < 0.05F ? 1 : gain;
}

// Whether the hit passes by itself before the stretch ends.
bool passes(const Stretch& stretch, const SignalSpace& space, float bearable_error) {
  constexpr std::size_t blocks = 3;
  Decisions decisions;
  Symbols nearest;
  float error = 0;
  for (const Symbols& symbols : std::span(stretch).last(blocks)) {
    space.decide(symbols, decisions, nearest);
    error += energy_of(symbols - nearest) / (blocks * block_symbols);
  }
  return error < bearable_error;
}

}  // namespace

std::optional<Lock> recover(const Baseband& line, const SignalSpace& space, const Lock& lost) {
  const Stretch in_step = read_stretch(line, lost, lost.time);
  const float as_good =
      std::min(1.3F * lost.noise + 0.02F * space.random_error(), 0.65F * space.random_error());
  if (passes(in_step, space, as_good)) {
    return std::nullopt;
  }
  const std::optional<float> gain = gain_for(in_step, space);
  constexpr float greatest_change = 30;
  if (!gain || *gain > greatest_change || *gain < 1 / greatest_change) {
    return std::nullopt;
  }
  Guess best = best_phase(in_step, space, lost.time, *gain);
  // At 2,400 symbols a second, a slip of whole samples is some tenths of a symbol.
  constexpr int timings = 20;
  const bool as_before = best.error < as_good;
  for (int n = 1 - timings / 2; n <= timings / 2 && !as_before; ++n) {
    const double time = lost.time + line.symbol() * n / timings;
    const Guess guess = best_phase(read_stretch(line, lost, time), space, time, *gain);
    best = guess.error < best.error ? guess : best;
  }
  if (best.error > credible_error * space.random_error()) {
    return std::nullopt;
  }
  Lock lock = lost;
  lock.time = best.time;
  lock.rotor *= best.correction;
  lock.noise = best.error;
  return lock;
}

}  // namespace huefax::modem
