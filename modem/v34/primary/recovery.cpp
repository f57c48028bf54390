#include "modem/v34/primary/recovery.hpp"

#include <algorithm>
#include <numbers>

#include "modem/dsp/symbols.hpp"
#include "modem/v34/primary/tracker.hpp"

namespace huefax::modem::v34 {
namespace {

struct GridFit {
  Point factor = 1;  // that puts the symbols on the grid
  float error = 1e6F;
};

float grid_error(std::span<const Point> symbols, Point factor) {
  float sum = 0;
  for (const Point& symbol : symbols) {
    const float re = symbol.real() * factor.real() - symbol.imag() * factor.imag();
    const float im = symbol.real() * factor.imag() + symbol.imag() * factor.real();
    sum += std::norm(Point(re, im) - nearest_on_grid({re, im}).value());
  }
  return sum / static_cast<float>(symbols.size());
}

Point refined(std::span<const Point> symbols, Point factor) {
  Point product;
  float energy = 1e-9F;
  for (const Point& symbol : symbols) {
    product += nearest_on_grid(bounded(symbol * factor)).value() * std::conj(symbol);
    energy += std::norm(symbol);
  }
  return product / energy;
}

// The inner points bear the largest errors of phase and gain, so the search begins with them.
GridFit fit_to_grid(std::vector<Point> symbols) {
  constexpr std::size_t inner_count = 48;
  constexpr int phases = 30;
  constexpr float widest_error = farthest_coordinate / 2;
  std::ranges::sort(symbols, {}, [](Point symbol) { return std::norm(symbol); });
  if (std::abs(symbols.back()) > widest_error) {
    return {};
  }
  const std::span<const Point> all = symbols;
  GridFit best;
  for (const float gain : {1.0F, 0.96F, 1.04F, 0.92F, 1.08F}) {
    for (int phase = 0; phase < phases; ++phase) {
      const Point factor =
          std::polar(gain, std::numbers::pi_v<float> / 2 * static_cast<float>(phase) / phases);
      if (const float error = grid_error(all.first(inner_count), factor); error < best.error) {
        best = {factor, error};
      }
    }
  }
  for (const std::size_t count : {inner_count, 2 * inner_count, all.size(), all.size()}) {
    best.factor = refined(all.first(count), best.factor);
  }
  best.error = std::abs(best.factor) < 1.5F ? grid_error(all, best.factor) : GridFit().error;
  return best;
}

// Tries the lock's own timing, and sets its rotor.
float try_timing(const Baseband& line, Whitener whitener, Lock& lock) {
  std::array<Symbols, recovery_symbols / block_symbols> blocks;
  Tracker tracker(line, lock);
  float energy = 1e-9F;
  for (Symbols& block : blocks) {
    block = tracker.read(line);
    tracker.next(line);
    energy += energy_of(block);
  }
  const float gain = std::sqrt(recovery_symbols / energy);
  std::vector<Point> symbols;
  for (const Symbols& block : blocks) {
    const Symbols output = whitener.whiten(turned(block, gain, 0));
    for (std::size_t n = 0; n < block_symbols; ++n) {
      symbols.push_back(output[n]);
    }
  }
  const GridFit fit = fit_to_grid(std::move(symbols));
  lock.rotor *= gain * fit.factor;
  return fit.error;
}

}  // namespace

// A whole number of samples soon makes a whole number of symbols, so there are few timings to try.
std::optional<Lock> recover(const Baseband& line, const Whitener& whitener, const Lock& lost) {
  constexpr float sure_error = 0.38F;
  constexpr int most_timings = 35;  // at 2,743 symbols a second
  std::optional<Lock> best;
  float least = 0.75F * random_grid_error;
  for (int slip = 0; slip < most_timings && least > sure_error; ++slip) {
    const double shift = std::remainder(slip, line.symbol());
    if (slip > 0 && std::abs(shift) < 1e-6) {
      break;
    }
    Lock lock = lost;
    lock.time += shift;
    if (const float error = try_timing(line, whitener, lock); error < least) {
      least = error;
      best = lock;
    }
  }
  return best;
}

}  // namespace huefax::modem::v34
