#pragma once

#include <complex>

#include "modem/dsp/slice.hpp"
#include "t30/signals.hpp"

// What is on the line, judged slice by slice. A signal is known by its spectrum, whatever its level; its end
// by a threshold between its own level and the measured noise.
namespace huefax::modem {

// The noise on the line between signals.
class NoiseMeter {
 public:
  void hear_idle(const Slice& slice);
  float power() const;

  // On a line this quiet, digital zeros may be the end of a burst as well as a lost packet.
  bool silent() const;

 private:
  std::array<float, 4> recent_{};
  float log_power_ = 0;
  int zero_slices_ = 0;
};

// Follows one burst's level, and tells its end from a lost packet.
class EndDetector {
 public:
  EndDetector() = default;
  EndDetector(float level, float noise, bool silent_line)
      : level_(level), noise_(noise), silent_line_(silent_line) {}

  // `power` is the part of the slice's that lies in the burst's band.
  void hear(const Slice& slice, float power);

  // By its level alone. `end_due`: the burst's last frame has come.
  bool ended(bool end_due) const;

  // How long ago the signal was last there.
  int slices_missing() const { return quiet_slices_ + zero_slices_; }
  bool concealed() const { return concealed_; }
  float level() const { return level_; }

 private:
  float level_ = 0;
  float noise_ = 0;
  bool silent_line_ = false;
  bool concealed_ = false;
  int quiet_slices_ = 0;
  int zero_slices_ = 0;
};

class ToneDetector {
 public:
  explicit ToneDetector(t30::Tone tone) : probe_(tone == t30::Tone::cng ? Probe::cng : Probe::ced) {}

  // True once for each stretch of the tone.
  bool hear(const Slice& slice);

 private:
  Probe probe_;
  int score_ = 0;
  bool reported_ = false;
};

// Where an image modem's signal lies.
struct Band {
  Probe low;
  Probe carrier;
  Probe high;
};
Band band_of(t30::Rate rate);

// Each training opens with two alternating symbols, which sound only at the carrier and the band edges.
bool like_training_start(const Slice& slice, Band band, float noise);

// The two edges of a modem's band carry the same symbols, so their phases keep step. Those of noise do not.
class SymbolClockDetector {
 public:
  explicit SymbolClockDetector(Band band) : band_(band) {}

  void hear(const Slice& slice);
  Band band() const { return band_; }
  bool present() const;
  int slices_absent() const { return slices_absent_; }
  void restart_absence() { slices_absent_ = 0; }

 private:
  Band band_;
  std::complex<float> agreement_;
  float edges_filled_ = 0;  // the share of recent slices with power at both
  int slices_absent_ = 0;
};

}  // namespace huefax::modem
