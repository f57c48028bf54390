#include "modem/synchroniser.hpp"

#include "modem/dsp/training.hpp"

namespace huefax::modem {
namespace {

// In symbols.
constexpr std::size_t alternation_slack = 20;  // by which its start may be misjudged
constexpr std::size_t matched_symbols = 128;
constexpr std::size_t solved_symbols =
    384;  // V.29's whole pattern, and too few for the clocks to drift apart
constexpr std::size_t resync_matched = 64;
constexpr std::size_t resync_fitted = 240;

constexpr float likely_match = 0.17F;
constexpr float sure_match = 0.25F;

}  // namespace

Synchroniser::Synchroniser(const ImageCoder& coder, bool long_training_due,
                           const std::optional<Lock>& earlier)
    : coder_(coder),
      training_(train(coder_, true)),
      has_short_training_(std::holds_alternative<v17::Coder>(coder)),
      long_training_due_(long_training_due || !has_short_training_),
      earlier_(earlier) {}

double Synchroniser::latest_pattern(const Baseband& line) const {
  return alternation_ + line.symbols(training_.alternation + alternation_slack);
}

std::optional<Start> Synchroniser::search(const Baseband& line) {
  std::optional<Start> start;
  if (pattern_) {
    if (!line.reaches(*pattern_ + line.symbols(solved_symbols))) {
      return std::nullopt;
    }
    start = start_long(line);
    if (!start && has_short_training_) {
      start = start_short(line);
    }
    pattern_.reset();
  } else {
    // A long training is known by what a short one lacks.
    const std::size_t shared = has_short_training_ ? v17::short_pattern : 0;
    const double offset = line.symbols(shared);
    if (!line.reaches(latest_pattern(line) + offset + line.symbols(matched_symbols))) {
      return std::nullopt;
    }
    const Match match = find_symbols(
        line, std::span(training_.symbols).subspan(training_.alternation + shared, matched_symbols),
        alternation_ + offset, latest_pattern(line) + offset, training_.period);
    if (match.score > (long_training_due_ ? likely_match : sure_match)) {
      pattern_ = match.time - offset;
      return std::nullopt;
    }
    start = has_short_training_ ? start_short(line) : std::nullopt;
  }
  failed_ = !start && latest_alternation_ <= alternation_;
  alternation_ = latest_alternation_;
  return start;
}

std::optional<Start> Synchroniser::start_long(const Baseband& line) const {
  const std::size_t rest = training_.symbols.size() - training_.alternation - solved_symbols;
  const std::size_t skipped = rest % block_symbols;
  const std::optional<Lock> lock = solve_equaliser(
      line, std::span(training_.symbols).subspan(training_.alternation + skipped, solved_symbols),
      *pattern_ + line.symbols(skipped));
  const SignalSpace& space = *scheme_of(coder_).data;
  if (!lock || lock->noise > space.power() / 3) {
    return std::nullopt;
  }
  return Start{Start::Kind::long_training, *lock, rest / block_symbols, coder_};
}

std::optional<Start> Synchroniser::start_short(const Baseband& line) const {
  ImageCoder coder = coder_;
  const Training training = train(coder, false);
  const std::span<const Point> symbols = training.symbols;
  const Lock earlier = earlier_.value_or(Lock{flat_equaliser()});

  const double lead = line.symbols(resync_matched - v17::short_pattern);
  const Match match =
      find_symbols(line, symbols.last(resync_matched), alternation_ - lead, latest_pattern(line) - lead);
  const double end = match.time + line.symbols(resync_matched);
  const std::optional<Lock> lock =
      resynchronise(line, symbols.last(resync_fitted), end - line.symbols(resync_fitted), earlier);
  if (lock && lock->noise < scheme_of(coder).data->power() / 8) {
    return Start{Start::Kind::short_training, *lock, 0, coder};
  }
  if (long_training_due_ || !earlier_ || latest_alternation_ > alternation_ + line.symbols(symbols.size())) {
    return std::nullopt;
  }
  // A gap has hidden the end of the alternation, so go by the count.
  Start guess{Start::Kind::guessed, earlier, 0, coder};
  guess.lock.time = alternation_ + line.symbols(symbols.size());
  return guess;
}

}  // namespace huefax::modem
