#include "modem/v34/primary/training.hpp"

#include <algorithm>

#include "modem/dsp/least_squares.hpp"
#include "modem/dsp/symbols.hpp"
#include "modem/dsp/training.hpp"
#include "modem/v34/primary/tracker.hpp"

namespace huefax::modem::v34 {
namespace {

Symbols block_of(std::span<const Point> known, std::size_t block) {
  Symbols symbols;
  for (std::size_t n = 0; n < block_symbols; ++n) {
    symbols.set(n, known[block * block_symbols + n]);
  }
  return symbols;
}

struct Likeness {
  Likeness(const Symbols& heard, const Symbols& wanted)
      : gain(inner_product(heard, wanted) / energy_of(wanted)),
        error((energy_of(heard) / (std::norm(gain) + 1e-20F) - energy_of(wanted)) / block_symbols) {
    error = std::norm(gain) > 1e-12F ? std::max(error, 0.0F) : 1e6F;
  }

  Point gain;
  float error;  // the mean square that is left once that gain is undone
};

float lower_third(std::vector<float> values) {
  std::ranges::sort(values);
  return values.empty() ? 1e6F : values[values.size() / 3];
}

// The error that is typical of the unspoiled blocks, whatever their phase and gain.
float typical_error(const Baseband& line, std::span<const Point> known, const Lock& lock) {
  Tracker tracker(line, lock);
  std::vector<float> errors;
  for (std::size_t block = 0; block < known.size() / block_symbols; ++block, tracker.next(line)) {
    const Symbols heard = tracker.read(line);
    if (line.whole(tracker.lock().time)) {
      errors.push_back(Likeness(heard, block_of(known, block)).error);
    }
  }
  return lower_third(std::move(errors));
}

// One reading of the known symbols, with the loops running.
class Pass {
 public:
  // `start` needs no rotor, but its noise must be about right.
  Pass(const Baseband& line, std::span<const Point> known, const Lock& start,
       std::size_t level_changes_at = 0)
      : errors_(known.size()) {
    Tracker tracker(line, start);
    const float limit = std::min(5 * start.noise + 1e-4F, 0.7F);
    bool follows = false;
    for (std::size_t block = 0; block < known.size() / block_symbols; ++block, tracker.next(line)) {
      const Symbols wanted = block_of(known, block);
      Symbols heard = tracker.read(line);
      const Likeness likeness(heard, wanted);
      const bool sound = line.whole(tracker.lock().time) && likeness.error < limit;
      if (sound) {
        if (sound_blocks_++ == 0 || block * block_symbols == level_changes_at ||
            std::norm(likeness.gain - 1.0F) > limit) {
          tracker.correct(likeness.gain);
          heard = turned(heard, 1.0F / likeness.gain, 0);
        }
        learn(line, tracker, wanted, heard - wanted, block, follows);
      }
      follows = sound;
    }
    end_ = tracker.lock();
    end_.noise = static_cast<float>(lags()[0].real());
  }

  std::size_t sound_blocks() const { return sound_blocks_; }
  const Lock& end() const { return end_; }
  const LeastSquares& equations() const { return equations_; }
  const std::vector<Point>& errors() const { return errors_; }  // zero where spoiled

  Autocorrelation lags() const {
    Autocorrelation sums{};
    for (std::size_t lag = 0; lag < sums.size(); ++lag) {
      for (std::size_t n = lag; n < errors_.size(); ++n) {
        sums[lag] += errors_[n] * std::conj(errors_[n - lag]);
      }
      sums[lag] /= static_cast<double>(std::max<std::size_t>(sound_blocks_, 1) * block_symbols);
    }
    return sums;
  }

 private:
  void learn(const Baseband& line, Tracker& tracker, const Symbols& wanted, const Symbols& errors,
             std::size_t block, bool follows) {
    const Lock& lock = tracker.lock();
    equations_.add(tracker.window(), turned(wanted, 1.0F / lock.rotor, lock.frequency), follows);
    tracker.follow(line, wanted, errors, 1);
    for (std::size_t n = 0; n < block_symbols; ++n) {
      errors_[block * block_symbols + n] = errors[n];
    }
  }

  std::vector<Point> errors_;
  LeastSquares equations_;
  std::size_t sound_blocks_ = 0;
  Lock end_;
};

// Compares the corners of the 16-point constellation with its innermost points.
bool grows_outwards(std::span<const Point> known, const std::vector<Point>& errors) {
  struct Mean {
    float sum = 0;
    float count = 0;
  };
  Mean inner;
  Mean outer;
  for (std::size_t n = 0; n < known.size(); ++n) {
    if (const float energy = std::norm(known[n]); errors[n] != Point() && std::abs(energy - 1) > 0.5F) {
      Mean& mean = energy < 1 ? inner : outer;
      mean = {mean.sum + std::norm(errors[n]), mean.count + 1};
    }
  }
  return outer.sum * inner.count > 1.6F * inner.sum * outer.count;
}

// The fourth moment, against a Gaussian's.
float spikiness_of(const std::vector<Point>& errors) {
  float count = 0;
  float second = 1e-12F;
  float fourth = 0;
  for (const Point& error : errors) {
    count += error != Point() ? 1.0F : 0.0F;
    second += std::norm(error);
    fourth += std::norm(error) * std::norm(error);
  }
  return fourth * count / (2 * second * second);
}

}  // namespace

SequenceFinder::SequenceFinder(std::span<const Point> known, double from)
    : known_(known.begin(), known.begin() + length), from_(from) {}

// PP repeats, so a likeness may be whole periods early. The best counts only once the next has been tried.
std::optional<double> SequenceFinder::search(const Baseband& line) {
  constexpr float least_score = 0.17F;
  constexpr std::size_t stride = 127;
  constexpr std::size_t periods = 256;
  constexpr std::size_t over_a_period = 56;
  while (true) {
    const std::size_t span = stride + (near_ ? periods : 0);
    if (!line.reaches(from_ + line.symbols(span + length + block_symbols))) {
      return std::nullopt;
    }
    const Match match = find_symbols(line, known_, from_, from_ + line.symbols(span));
    if (near_ && match.time > from_ + line.symbols(span - over_a_period)) {
      from_ = match.time - line.symbols(block_symbols);
      continue;
    }
    if (near_ && match.score > least_score) {
      near_ = false;
      from_ = match.time + line.symbols(length);
      return match.time;
    }
    near_ = !near_ && match.score > least_score / 2;
    from_ += near_ ? 0 : line.symbols(span);
  }
}

// The equaliser and the clocks each need the other, so they are found in turn.
std::optional<Training> train(const Baseband& line, std::span<const Point> known, double time) {
  constexpr int rounds = 3;
  constexpr double loading = 2e-6;
  constexpr std::size_t first_part = 512;
  const std::size_t fewest_blocks = known.size() / block_symbols / 3;
  std::optional<Lock> start = solve_equaliser(line, known.first(std::min(known.size(), first_part)), time);
  if (!start) {
    return std::nullopt;
  }
  start->time = time;
  start->noise *= 2;
  for (int round = 0;; ++round) {
    const Pass pass(line, known, *start);
    if (pass.sound_blocks() < fewest_blocks) {
      return std::nullopt;
    }
    if (round == rounds) {
      // The taps fit these symbols better than they will the next.
      const float optimism = 1 + 6.0F / static_cast<float>(pass.sound_blocks());
      Training training{pass.end(), predict(pass.lags()), grows_outwards(known, pass.errors()),
                        spikiness_of(pass.errors())};
      training.lock.noise *= optimism;
      training.prediction.noise *= optimism;
      return training;
    }
    const std::optional<Taps> taps = pass.equations().solve(loading);
    if (!taps) {
      return std::nullopt;
    }
    start = pass.end();
    start->time = time;
    start->taps = *taps;
  }
}

std::optional<Lock> relock(const Baseband& line, std::span<const Point> known, double time,
                           const Lock& earlier, std::size_t wanted) {
  constexpr std::size_t fewest_blocks = 4;
  // Enough to outlast a lost packet. The later symbols are the ones that do not repeat.
  const std::size_t blocks = known.size() / block_symbols;
  const std::size_t skipped = (blocks - std::min<std::size_t>(blocks, 16)) * block_symbols;
  Lock start = earlier;
  const auto error_at = [&](double when) {
    start.time = when;
    return typical_error(line, known.subspan(skipped), moved(start, line, static_cast<double>(skipped)));
  };
  // Each step goes downhill if it can, and is halved otherwise.
  float least = error_at(time);
  int tries = 0;
  for (double step = line.symbol() / 2; std::abs(step) > line.symbol() / 100 && tries < 16; ++tries) {
    const float one_way = error_at(time + step);
    const float other_way = one_way < least ? least : error_at(time - step);
    step = other_way < std::min(one_way, least) ? -step : step;
    const bool better = std::min(one_way, other_way) < least;
    least = std::min({least, one_way, other_way});
    time += better ? step : 0;
    step /= better && std::abs(step) > line.symbol() / 3 ? 1 : 2;
  }
  start.time = time;
  start.noise = 1.5F * least;
  const Pass pass(line, known, start, wanted);
  if (pass.sound_blocks() < fewest_blocks) {
    return std::nullopt;
  }
  return moved(pass.end(), line, static_cast<double>(wanted) - static_cast<double>(blocks * block_symbols));
}

}  // namespace huefax::modem::v34
