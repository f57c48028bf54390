#pragma once

#include <cstdint>
#include <vector>

#include "modem/dsp/detectors.hpp"
#include "modem/hdlc.hpp"
#include "modem/spandsp.hpp"
#include "modem/v21/damaged_copies.hpp"
#include "t30/signals.hpp"

namespace huefax::modem {

// Hears frames on V.21's channel 2.
class ControlReceiver {
 public:
  ControlReceiver(const NoiseMeter& noise, std::vector<t30::Event>& events);
  ControlReceiver(const ControlReceiver&) = delete;
  ControlReceiver& operator=(const ControlReceiver&) = delete;

  // Forgets the burst under way, and reports nothing of it.
  void reset();
  void hear(const Slice& slice);
  bool carrier_up() const { return carrier_up_; }
  Octets frame_so_far() const;  // up to its first lost bit
  void forget_damaged_frames() { copies_.clear(); }

 private:
  void demodulate(const Slice& slice);
  void take_bit(int bit);
  void take_flag();
  void report_frames();

  const NoiseMeter& noise_;
  std::vector<t30::Event>& events_;
  SpandspState<fsk_rx_state_t, fsk_rx_free> fsk_;
  std::uint64_t lost_samples_ = 0;  // a bit for each, the newest lowest
  float level_ = 0;
  float share_ = 0;  // of the line's power
  std::vector<SoftBit> since_flag_;
  DamagedCopies copies_;
  int flags_in_a_row_ = 0;
  bool carrier_up_ = false;
  bool final_frame_seen_ = false;
  EndDetector end_;
};

}  // namespace huefax::modem
