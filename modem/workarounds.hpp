#pragma once

namespace huefax::modem {

// Cures for the defects of spandsp 0.0.6's receivers. Only tests turn one off, to show what it is for.
struct Workarounds {
  bool short_training_phase = true;
  bool short_training_gain = true;
  bool v17_clock = true;
  bool v27ter_clock = true;
  bool coast_through_loss = true;
};

}  // namespace huefax::modem
