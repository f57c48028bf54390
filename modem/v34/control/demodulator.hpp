#pragma once

#include "modem/v34/control/tone_receiver.hpp"
#include "modem/v34/sequences.hpp"

namespace huefax::modem::v34 {

// The control channel's symbols (10.2.4). PPh and Sh give it a quick start, but at 1,200 bit/s it needs
// neither, and so finds its way back after any hit.
class ControlDemodulator {
 public:
  enum class Opening { none, pph, sh };

  ControlDemodulator();

  // Takes the next sample, which may complete PPh, or Sh and Sh bar.
  Opening put(Point sample);
  // If that sample completed a symbol: its I1, I2, Q1 and Q2, with I1 lowest and still scrambled.
  std::optional<unsigned> take_symbol(bool sixteen_points, bool near_gap);

  bool carrier() const { return power_ > level_ / 10; }
  float error() const { return error_; }  // recent, as a share of the signal

 private:
  static constexpr std::size_t per_symbol = 4;
  static constexpr std::size_t matched_symbols = 24;
  static constexpr std::size_t history = 128;
  static constexpr std::size_t tap_count = 7;  // half a symbol apart

  struct Pattern {
    Opening opening;
    Points<matched_symbols> symbols;
  };
  struct Match {
    Opening opening = Opening::none;
    float score = 0;
    Point gain;
  };

  Point ago(std::size_t samples) const { return samples_[(count_ - 1 - samples) % history]; }
  Point between(float samples_ago) const;
  Match best_match() const;
  void restart(const Match& match);
  void follow_timing();
  void learn(Point symbol, Point decided, const std::array<Point, tap_count>& seen, bool sixteen_points);

  std::array<Pattern, 3> patterns_;
  std::array<Point, history> samples_{};
  std::size_t count_ = history;
  Match rising_;
  std::size_t last_opening_ = 0;
  float best_score_ = 0;  // of that opening

  Point clock_line_;      // of the samples' power, at the symbol rate
  float symbol_ago_ = 0;  // when the next symbol to be taken had its peak
  std::array<Point, tap_count> taps_{};
  Point rotor_ = 1e-3F;
  float frequency_ = 0;
  unsigned turns_ = 0;
  float error_ = 1;
  float power_ = 0;
  float level_ = weakest_signal_power;
};

}  // namespace huefax::modem::v34
