#include "modem/dsp/training.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "modem/dsp/least_squares.hpp"
#include "modem/dsp/symbols.hpp"

namespace huefax::modem {
namespace {

std::vector<Window> windows_from(const Baseband& line, double time, std::size_t count) {
  std::vector<Window> windows(count, line.window(time));
  for (std::size_t block = 1; block < count; ++block) {
    windows[block] = windows[block - 1];
    line.advance(windows[block], time + line.symbols(block * block_symbols));
  }
  return windows;
}

// The score of each half symbol, times the energy there. The equaliser serves as the correlator, for
// stretches short enough that the carrier's offset does not matter.
std::vector<float> correlation_of(std::span<const Window> windows, std::span<const Point> known,
                                  std::size_t blocks) {
  std::vector<float> scores(2 * blocks * block_symbols);
  float energy = 0;
  for (std::size_t first = 0; first < known.size(); first += equaliser_span) {
    // Neither an unmodulated carrier nor an alternation must match.
    std::array<Point, 2> means{};
    for (std::size_t n = 0; n < equaliser_span; ++n) {
      means.at(n % 2) += known[first + n] * (2.0F / equaliser_span);
    }
    Points<equaliser_span> stretch;
    for (std::size_t n = 0; n < equaliser_span; ++n) {
      stretch.set(n, std::conj(known[first + n] - means.at(n % 2)));
      energy += std::norm(stretch[n]);
    }
    for (std::size_t half = 0; half < 2; ++half) {
      Taps taps;
      taps[half] = stretch;
      Symbols sums;
      for (std::size_t block = 0; block < blocks; ++block) {
        equalise(windows[block + first / block_symbols], taps, sums);
        for (std::size_t n = 0; n < block_symbols; ++n) {
          scores[2 * (block * block_symbols + n) + half] += std::norm(sums[n]);
        }
      }
    }
  }
  std::ranges::transform(scores, scores.begin(), [&](float sum) { return sum / (energy * equaliser_span); });
  return scores;
}

// How an equaliser's output compares with known symbols, block by block.
class Fit {
 public:
  Fit(const Baseband& line, std::span<const Point> known, double time)
      : windows_(windows_from(line, time, known.size() / block_symbols)),
        blocks_(windows_.size()),
        end_(time + line.symbols(known.size())) {
    for (std::size_t index = 0; index < blocks_.size(); ++index) {
      Block& block = blocks_[index];
      for (std::size_t n = 0; n < block_symbols; ++n) {
        block.known.set(n, known[index * block_symbols + n]);
      }
      block.whole = line.whole(time + line.symbols(index * block_symbols));
      block.usable = block.whole;
    }
  }

  // False if too few blocks are left to go by.
  bool compare(const Taps& taps, std::size_t fewest_blocks) {
    for (std::size_t index = 0; index < blocks_.size(); ++index) {
      equalise(windows_[index], taps, blocks_[index].heard);
    }
    measure_blocks();
    if (usable_count() < fewest_blocks) {
      return false;
    }
    measure_frequency();
    measure_blocks();
    return usable_count() >= fewest_blocks;
  }

  // `steady`: the blocks' own gains are not yet to be trusted.
  std::optional<Taps> solve(bool steady) const {
    const Point last = gain_at(blocks_.size());
    LeastSquares equations;
    for (std::size_t index = 0; index < blocks_.size(); ++index) {
      if (const Block& block = blocks_[index]; block.usable) {
        const Point gain = steady ? last * turn_over(index, blocks_.size()) : block.gain;
        equations.add(windows_[index], turned(block.known, gain / std::abs(last), frequency_),
                      index > 0 && blocks_[index - 1].usable);
      }
    }
    return equations.solve();
  }

  // As a share of the signal.
  float error() const {
    float sum = 0;
    for (const Block& block : blocks_) {
      sum += block.usable ? block.error : 0;
    }
    return sum / static_cast<float>(usable_count());
  }

  // Whether the last two blocks were heard, if only in part.
  bool ends_as_known() const {
    Point sum;
    for (std::size_t index = blocks_.size() - 2; index < blocks_.size(); ++index) {
      sum += blocks_[index].gain / gain_at(index);
    }
    return sum.real() > 1.3F;
  }

  Lock lock(const Taps& taps) const {
    const float share = error();
    return {.taps = taps,
            .time = end_,
            .rotor = 1.0F / gain_at(blocks_.size()),
            .frequency = frequency_,
            .noise = share / std::max(1 - share, 0.01F) * energy_of(blocks_.back().known) / block_symbols};
  }

 private:
  struct Block {
    Symbols known;
    Symbols heard;
    Point gain;
    float error = 1;  // the share of what was heard that no gain explains
    bool whole = false;
    bool usable = false;
  };

  std::size_t usable_count() const { return std::ranges::count(blocks_, true, &Block::usable); }

  Point turn_over(std::size_t to, std::size_t from) const {
    return std::polar(1.0F, frequency_ * block_symbols * (static_cast<float>(to) - static_cast<float>(from)));
  }

  void measure_blocks() {
    std::vector<float> errors;
    for (Block& block : blocks_) {
      const Point product = inner_product(turned(block.heard, 1, -frequency_), block.known);
      block.gain = product / energy_of(block.known);
      block.error = 1 - std::norm(product) / (energy_of(block.known) * energy_of(block.heard) + 1e-20F);
      if (block.whole) {
        errors.push_back(block.error);
      }
    }
    std::ranges::sort(errors);
    // Noise alone seldom puts a block this far above the lower quartile.
    const float limit = errors.empty() ? 0 : std::min(3.5F * errors[errors.size() / 4] + 1e-3F, 0.9F);
    for (Block& block : blocks_) {
      block.usable = block.whole && block.error < limit;
    }
  }

  // From blocks ever further apart, each distance taking the ambiguity from the next.
  void measure_frequency() {
    frequency_ = 0;
    for (const std::size_t distance : {1, 4}) {
      Point sum;
      for (std::size_t index = distance; index < blocks_.size(); ++index) {
        const Block& earlier = blocks_[index - distance];
        sum += earlier.usable && blocks_[index].usable ? blocks_[index].gain * std::conj(earlier.gain) : 0;
      }
      if (std::norm(sum) > 0) {
        frequency_ += std::arg(sum * turn_over(0, distance)) / static_cast<float>(distance * block_symbols);
      }
    }
    frequency_ = std::clamp(frequency_, -widest_frequency_offset, widest_frequency_offset);
  }

  // Foretold from the last few usable blocks.
  Point gain_at(std::size_t wanted) const {
    constexpr float enough = 3;
    Point sum;
    float count = 0;
    for (std::size_t index = blocks_.size(); index-- > 0 && count < enough;) {
      if (blocks_[index].usable) {
        sum += blocks_[index].gain * turn_over(wanted, index);
        ++count;
      }
    }
    return sum / count;
  }

  std::vector<Window> windows_;
  std::vector<Block> blocks_;
  double end_;
  float frequency_ = 0;
};

// The time, to a quarter of a symbol, at which the equaliser gives most of these symbols.
double align(const Baseband& line, std::span<const Point> known, double time, const Taps& taps) {
  constexpr int reach = 3;  // in symbols
  constexpr int steps = 4;  // to a symbol
  double best_time = time;
  float best = 0;
  for (int step = 0; step < steps; ++step) {
    const double start = time + (static_cast<double>(step) / steps - reach) * line.symbol();
    std::vector<Point> heard;
    for (const Window& window : windows_from(line, start, known.size() / block_symbols + 1)) {
      Symbols symbols;
      equalise(window, taps, symbols);
      for (std::size_t n = 0; n < block_symbols; ++n) {
        heard.push_back(symbols[n]);
      }
    }
    for (int shift = 0; shift <= 2 * reach; ++shift) {
      const Point sum = std::inner_product(known.begin(), known.end(), heard.begin() + shift, Point(),
                                           std::plus(), [](Point a, Point b) { return std::conj(a) * b; });
      if (std::norm(sum) > best) {
        best = std::norm(sum);
        best_time = start + shift * line.symbol();
      }
    }
  }
  return best_time;
}

}  // namespace

Taps flat_equaliser() {
  Taps taps;
  taps[0].re[equaliser_cursor] = 1;
  return taps;
}

Match find_symbols(const Baseband& line, std::span<const Point> known, double earliest, double latest,
                   std::size_t period) {
  const auto halves = static_cast<std::size_t>(2 * (latest - earliest) / line.symbol());
  const std::size_t blocks = halves / (2 * block_symbols) + 1;
  const std::size_t known_blocks = known.size() / block_symbols;
  const std::vector<Window> windows =
      windows_from(line, earliest + line.symbols(equaliser_cursor), blocks + known_blocks);
  const std::vector<float> sums = correlation_of(windows, known, blocks);
  std::size_t best = std::max_element(sums.data(), sums.data() + halves + 1) - sums.data();
  while (period > 0 && best >= 2 * period && sums[best - 2 * period] > sums[best] / 3) {
    best -= 2 * period;
  }
  // Gaps would flatter a match by the power beside it, and silence by the mean.
  std::vector<float> powers(windows.size());
  std::ranges::transform(windows, powers.begin(), [](const Window& window) {
    return (energy_of(part_of(window[0], 0)) + energy_of(part_of(window[1], 0))) / (2 * block_symbols);
  });
  const float* const beside = &powers[best / (2 * block_symbols)];
  const float power =
      std::max(std::reduce(beside, beside + known_blocks + 1) / static_cast<float>(known_blocks + 1),
               0.7F * std::reduce(powers.begin(), powers.end()) / static_cast<float>(powers.size()));
  return {earliest + line.symbols(best) / 2, sums[best] / (power + 1)};
}

// The carrier's offset and the equaliser each need the other, so they are found in turn.
std::optional<Lock> solve_equaliser(const Baseband& line, std::span<const Point> known, double time) {
  constexpr int rounds = 3;
  constexpr std::size_t fewest_blocks = 7;
  Fit fit(line, known, time);
  std::optional<Taps> taps = flat_equaliser();
  for (int round = 0; taps && fit.compare(*taps, fewest_blocks); ++round) {
    if (round == rounds) {
      Lock lock = fit.lock(*taps);
      lock.noise *= 1.3F;  // the taps fit these symbols better than they will the next
      return lock;
    }
    taps = fit.solve(round == 0);
  }
  return std::nullopt;
}

std::optional<Lock> resynchronise(const Baseband& line, std::span<const Point> known, double time,
                                  const Lock& earlier) {
  constexpr std::size_t fewest_blocks = 3;
  constexpr std::size_t telling = 4 * block_symbols;
  const double lead = line.symbols(known.size() - telling);
  time = align(line, known.last(telling), time + lead, earlier.taps) - lead;

  const auto error_at = [&](double start) {
    Fit fit(line, known, start);
    return fit.compare(earlier.taps, fewest_blocks) ? fit.error() : 1;
  };
  // Near its least, the error is a parabola in the time.
  const double step = line.symbol() / 8;
  for (int round = 0; round < 2; ++round) {
    const double early = error_at(time - step);
    const double late = error_at(time + step);
    const double curve = early + late - 2 * error_at(time);
    time += curve > 0 ? step * std::clamp((early - late) / (2 * curve), -2.0, 2.0) : 0;
  }
  Fit fit(line, known, time);
  if (!fit.compare(earlier.taps, fewest_blocks) || !fit.ends_as_known()) {
    return std::nullopt;
  }
  Lock lock = fit.lock(earlier.taps);
  lock.drift = earlier.drift;
  lock.jitter = earlier.jitter;
  lock.jitter.restart();
  lock.time += lock.drift * line.symbols(known.size()) / 2;
  return lock;
}

}  // namespace huefax::modem
