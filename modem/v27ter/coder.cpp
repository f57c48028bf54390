#include "modem/v27ter/coder.hpp"

#include <numbers>

namespace huefax::modem::v27ter {
namespace {

// Figure I-2 counts to 32, and misses the first.
constexpr int most_repeats = 33;

// Table 2 in quarter turns, and back.
constexpr std::array<unsigned, 4> dibit_phases = {0, 3, 1, 2};
constexpr std::array<unsigned, 4> phase_dibits = {0, 2, 3, 1};

SignalSpace circle_of(int count) {
  std::vector<Point> points(count);
  for (int n = 0; n < count; ++n) {
    points[n] = Point(std::polar(std::numbers::sqrt2, 2 * std::numbers::pi * n / count));
  }
  return {std::move(points), 41};  // which makes the radius 58
}

const SignalSpace& four_phases() {
  static const SignalSpace space = circle_of(4);
  return space;
}

}  // namespace

// Table 5: 10 ms of ones, and 20 ms of silence.
Scheme Coder::scheme() const {
  const auto with = [this](const Passband& passband, const SignalSpace& data) {
    const auto in_10_ms = static_cast<std::size_t>(passband.symbols_per_second / 100);
    return Scheme{.passband = &passband,
                  .data = &data,
                  .training = &four_phases(),
                  .bits_per_symbol = bits_,
                  .ones_before = 8,
                  .ones_after = in_10_ms,
                  .silence_after = 2 * in_10_ms};
  };
  if (bits_ == 3) {
    static const Passband passband(1800, 1600, 0.5);
    static const SignalSpace eight_phases = circle_of(8);
    return with(passband, eight_phases);
  }
  static const Passband passband(1800, 1200, 0.5);
  return with(passband, four_phases());
}

Training Coder::train(bool /*long_training*/) {
  constexpr std::size_t pattern = 1074;
  Training training{.alternation = 50, .period = 127};
  training.symbols.reserve(training.alternation + pattern);
  history_ = 0b0111100;  // Appendix I
  repeats_ = 0;
  unsigned half_turns = 0;
  for (std::size_t n = 0; n < training.alternation + pattern; ++n) {
    half_turns ^= n < training.alternation ? 1 : scramble(0b111, 3) & 1;
    training.symbols.push_back(four_phases()[std::size_t{2} * half_turns]);
  }
  phase_ = half_turns << (bits_ - 1);
  return training;
}

unsigned Coder::encode(unsigned bits) {
  const unsigned line = scramble(bits, bits_);
  phase_ = (phase_ + (bits_ == 3 ? tribit_phases[line] : dibit_phases[line])) % (1U << bits_);
  return phase_;
}

unsigned Coder::decode(unsigned label) {
  const unsigned change = (label - phase_) % (1U << bits_);
  const unsigned line = bits_ == 3 ? phase_tribits[change] : phase_dibits[change];
  phase_ = label;
  unsigned bits = line;
  for (unsigned n = 0; n < bits_; ++n) {
    bits ^= scrambling_bit() << n;
    remember(line >> n & 1);
  }
  return bits;
}

unsigned Coder::scramble(unsigned bits, unsigned count) {
  unsigned line = 0;
  for (unsigned n = 0; n < count; ++n) {
    const unsigned bit = (bits >> n ^ scrambling_bit()) & 1;
    remember(bit);
    line |= bit << n;
  }
  return line;
}

// Clause 9: 1 + x^-6 + x^-7, and one bit inverted to break a pattern that repeats.
unsigned Coder::scrambling_bit() const {
  return ((history_ >> 5 ^ history_ >> 6) & 1) ^ (repeats_ == most_repeats ? 1 : 0);
}

void Coder::remember(unsigned line_bit) {
  constexpr unsigned guarded = 1U << 7 | 1U << 8 | 1U << 11;  // 8, 9 and 12 bits ago
  const bool repeats = (history_ & guarded) != (line_bit != 0 ? 0 : guarded);
  repeats_ = repeats && repeats_ < most_repeats ? repeats_ + 1 : 0;
  history_ = history_ << 1 | line_bit;
}

}  // namespace huefax::modem::v27ter
