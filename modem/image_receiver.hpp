#pragma once

#include <array>
#include <vector>

#include "modem/demodulator.hpp"
#include "modem/dsp/detectors.hpp"
#include "modem/hdlc.hpp"
#include "t30/signals.hpp"

namespace huefax::modem {

// Finds each burst of an image carrier, and reports its training, its data or frames, and its end.
class ImageReceiver {
 public:
  ImageReceiver(const Workarounds& workarounds, const NoiseMeter& noise, std::vector<t30::Event>& events);

  void measure_into(t30::LineMeter* meter) { meter_ = meter; }

  // A different Listen ends the burst under way.
  void listen(const t30::Listen& wanted);

  // Forgets the burst under way, and reports nothing of it.
  void reset();
  void hear(const Slice& slice);
  bool idle() const { return phase_ == Phase::idle; }

  // Reports the data gathered so far.
  void flush();

 private:
  enum class Phase { idle, training, receiving, untrained };

  bool follows(const SymbolClockDetector& clock) const;
  bool opens_training(const Slice& slice) const;
  void watch_for_burst(const Slice& slice);
  void begin(Phase phase, float level);
  void demodulate(const Slice& slice);
  t30::LineMeter* meter_for(const Slice& slice);
  void watch_for_erasure(const Slice& slice);
  void report_frames();
  bool burst_over(const Slice& slice);
  void fail();
  void finish();

  const NoiseMeter& noise_;
  std::vector<t30::Event>& events_;
  t30::Listen wanted_;
  Phase phase_ = Phase::idle;
  Demodulator demodulator_;
  Deframer deframer_;
  std::vector<SymbolClockDetector> clocks_;  // of every modem, in case the far end uses the wrong one
  EndDetector end_;
  std::array<Slice, 2> earlier_{};  // the newer last
  float level_ = 0;
  int narrow_slices_ = 0;
  BitString bits_;
  std::size_t sure_bits_ = 0;  // those after them may have come from beyond the burst's end
  int slices_erased_ = 0;
  std::size_t erased_bits_ = 0;  // yet to be reported
  bool rcp_seen_ = false;
  t30::LineMeter* meter_ = nullptr;
  std::size_t gap_samples_ = 0;  // a loss if the burst goes on, and otherwise its end
};

}  // namespace huefax::modem
