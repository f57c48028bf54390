#pragma once

struct v17_rx_state_s;
struct v27ter_rx_state_s;

namespace huefax::modem {

// Cures for the defects of spandsp 0.0.6's receivers. Only tests turn one off, to show what it is for.
struct Workarounds {
  bool short_training_phase = true;
  bool short_training_gain = true;
  bool v17_clock = true;
  bool v27ter_clock = true;
  bool coast_through_loss = true;
};

// For spandsp's own terminal, as a peer in tests: cures its short training and its V.27ter clock.
void work_around_defects(v17_rx_state_s& v17, v27ter_rx_state_s& v27ter);

}  // namespace huefax::modem
