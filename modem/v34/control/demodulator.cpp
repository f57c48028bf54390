#include "modem/v34/control/demodulator.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include "modem/dsp/symbols.hpp"
#include "modem/v34/data/constellation.hpp"

namespace huefax::modem::v34 {
namespace {

constexpr std::array<Point, 4> quarter_turns = {{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};

// A symbol is taken once the equaliser's later half and the interpolator have their samples.
constexpr float symbol_due = 7;

}  // namespace

ControlDemodulator::ControlDemodulator() {
  const std::array sequences{pph(), pph(true), s_and_s_bar(24, 8)};
  for (std::size_t index = 0; index < patterns_.size(); ++index) {
    patterns_[index].opening = index < 2 ? Opening::pph : Opening::sh;
    for (std::size_t n = 0; n < matched_symbols; ++n) {
      patterns_[index].symbols.set(n, sequences[index].rbegin()[static_cast<std::ptrdiff_t>(n)]);
    }
  }
  taps_[tap_count / 2] = 1;
}

// A cubic through the four samples around it.
Point ControlDemodulator::between(float samples_ago) const {
  const auto whole = static_cast<std::size_t>(samples_ago);
  const float t = samples_ago - static_cast<float>(whole);
  return ago(whole - 1) * (-t * (t - 1) * (t - 2) / 6) + ago(whole) * ((t * t - 1) * (t - 2) / 2) +
         ago(whole + 1) * (-t * (t + 1) * (t - 2) / 2) + ago(whole + 2) * (t * (t * t - 1) / 6);
}

ControlDemodulator::Match ControlDemodulator::best_match() const {
  Points<matched_symbols> heard;
  float energy = 1;
  for (std::size_t n = 0; n < matched_symbols; ++n) {
    heard.set(n, ago(n * per_symbol));
    energy += std::norm(heard[n]);
  }
  Match best;
  for (const auto& [opening, symbols] : patterns_) {
    Point sum;
    for (std::size_t n = 0; n < matched_symbols; ++n) {
      sum += Point(heard.re[n] * symbols.re[n] + heard.im[n] * symbols.im[n],
                   heard.im[n] * symbols.re[n] - heard.re[n] * symbols.im[n]);
    }
    if (const float score = std::norm(sum) / (energy * matched_symbols); score > best.score) {
      best = {opening, score, sum / float{matched_symbols}};
    }
  }
  return best;
}

ControlDemodulator::Opening ControlDemodulator::put(Point sample) {
  constexpr float least_score = 0.62F;
  constexpr float clock_memory = 192;
  samples_[count_ % history] = sample;
  clock_line_ += quarter_turns[count_++ % per_symbol] * std::norm(sample) - clock_line_ / clock_memory;
  power_ += (std::norm(sample) - power_) / 8;
  ++symbol_ago_;

  // Both signals repeat, and so match again as they go on. That is no news, but a better match is a better
  // start.
  const bool same_signal = count_ < last_opening_ + 30 * per_symbol;
  const Match match = power_ > weakest_signal_power / 4 ? best_match() : Match();
  const Match peak = std::exchange(rising_, match);
  if (peak.score < (same_signal ? best_score_ : least_score) || match.score >= peak.score) {
    return Opening::none;
  }
  best_score_ = peak.score;
  last_opening_ = same_signal ? last_opening_ : count_;
  restart(peak);
  return same_signal ? Opening::none : peak.opening;
}

// From the symbols that ended a sample ago.
void ControlDemodulator::restart(const Match& match) {
  rising_ = {};
  clock_line_ = 0;
  for (std::size_t n = 0; n < 16 * per_symbol; ++n) {
    clock_line_ += quarter_turns[(count_ - 1 - n) % per_symbol] * std::norm(ago(n));
  }
  symbol_ago_ = 1 + per_symbol;
  taps_ = {};
  taps_[tap_count / 2] = 1;
  rotor_ = std::polar(1.0F, -frequency_ * matched_symbols / 2) / match.gain;
  level_ = std::norm(match.gain);
  error_ = 0.05F;
}

// The power peaks at the symbols (Oerder and Meyr).
void ControlDemodulator::follow_timing() {
  const float peak = std::arg(clock_line_) * per_symbol / (2 * std::numbers::pi_v<float>);
  const float taken = static_cast<float>((count_ - 1) % per_symbol) - symbol_ago_;
  symbol_ago_ += 0.15F * std::remainder(taken - peak, float{per_symbol}) - per_symbol;
}

std::optional<unsigned> ControlDemodulator::take_symbol(bool sixteen_points, bool near_gap) {
  if (symbol_ago_ < symbol_due) {
    return std::nullopt;
  }
  std::array<Point, tap_count> seen;
  Point symbol;
  for (std::size_t tap = 0; tap < tap_count; ++tap) {
    seen[tap] = between(symbol_ago_ - (symbol_due - 1) + static_cast<float>(2 * tap)) * rotor_;
    symbol += seen[tap] * taps_[tap];
  }
  follow_timing();
  const float outermost = sixteen_points ? 3 : 1;
  const Point scaled = bounded(symbol * std::sqrt(sixteen_points ? 10.0F : 2.0F));
  const Label label = label_of(nearest_on_grid(
      {std::clamp(scaled.real(), -outermost, outermost), std::clamp(scaled.imag(), -outermost, outermost)}));
  if (!near_gap && power_ > weakest_signal_power / 4) {
    learn(symbol, training_point(label.turns | label.index << 2, sixteen_points), seen, sixteen_points);
  }
  rotor_ *= small_turn(-frequency_);
  return ((label.turns - std::exchange(turns_, label.turns)) & 3) | label.index << 2;
}

void ControlDemodulator::learn(Point symbol, Point decided, const std::array<Point, tap_count>& seen,
                               bool sixteen_points) {
  constexpr float widest_offset = 0.1F;  // 10 Hz
  const Point error = symbol - decided;
  error_ += (std::min(std::norm(error), 1.0F) - error_) / 16;
  const float ahead = std::clamp((symbol * std::conj(decided)).imag(), -0.8F, 0.8F);
  const float too_loud =
      (std::norm(symbol) - std::norm(decided)) / (std::norm(symbol) + std::max(std::norm(decided), 1.0F));
  rotor_ *= (1 - (sixteen_points ? 0.05F : 0.2F) * too_loud) * small_turn(-0.25F * ahead);
  rotor_ /= std::max(std::abs(rotor_), 1.0F);
  frequency_ =
      std::clamp(frequency_ + (error_ < 0.2F ? 0.012F : 0.002F) * ahead, -widest_offset, widest_offset);
  if (error_ > 0.15F) {
    // Decisions are too poor to learn from, and what was learnt may be the cause.
    for (std::size_t tap = 0; tap < tap_count; ++tap) {
      taps_[tap] += (Point(tap == tap_count / 2 ? 1 : 0) - taps_[tap]) / 64.0F;
    }
  } else if (std::norm(error) < 0.3F) {
    level_ += (power_ - level_) / 64;
    float energy = 1;
    for (const Point& each : seen) {
      energy += std::norm(each);
    }
    for (std::size_t tap = 0; tap < tap_count; ++tap) {
      taps_[tap] -= error * std::conj(seen[tap]) * (0.1F / energy);
    }
  }
}

}  // namespace huefax::modem::v34
