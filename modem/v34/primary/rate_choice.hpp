#pragma once

#include "modem/v34/primary/training.hpp"
#include "t30/signals.hpp"

namespace huefax::modem::v34 {

// What a burst of data has shown of the line. Noise is a share of the signal.
struct BurstReport {
  std::optional<float> noise_in_pp;  // as the equaliser leaves it; none if the burst was never found
  std::optional<float> noise_in_data;
  int good_frames = 0;
  int bad_frames = 0;
  int interruptions = 0;
};

// The recipient's judgement of the rate and the coding that suit the line.
class RateChoice {
 public:
  RateChoice(const Training& training, const DataMode& ceiling, const t30::V34Options& options,
             bool large_constellations);

  const DataMode& wanted() const { return wanted_; }
  float snr_db() const;

  void burst_ended(const DataMode& used, const BurstReport& report);
  bool needs_retrain() const { return needs_retrain_; }

 private:
  void choose();
  float strain(const DataMode& mode) const;

  Training training_;
  DataMode ceiling_;
  t30::V34Options options_;
  bool large_constellations_;
  DataMode wanted_;
  float noise_growth_ = 1;  // since the training
  float caution_ = 1;       // for errors that the noise does not explain
  int fruitless_bursts_ = 0;
  bool needs_retrain_ = false;
};

}  // namespace huefax::modem::v34
