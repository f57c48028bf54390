#pragma once

#include <array>
#include <memory>
#include <vector>

#include "modem/demodulator.hpp"
#include "modem/dsp/detectors.hpp"
#include "modem/hdlc.hpp"
#include "t30/signals.hpp"

namespace huefax::modem {

// Finds each burst of an image carrier, and reports its training, its data or frames, and its end.
class ImageReceiver {
 public:
  ImageReceiver(const NoiseMeter& noise, std::vector<t30::Event>& events);

  void measure_into(t30::LineMeter* meter) { meter_ = meter; }

  // A different Listen ends the burst under way.
  void listen(const t30::Listen& wanted);

  // Forgets the burst under way, and reports nothing of it.
  void reset();
  void hear(const Slice& slice);
  bool idle() const { return phase_ == Phase::idle; }
  bool training() const { return phase_ == Phase::training; }
  Octets frame_so_far() const { return deframer_.frame_so_far(); }

  // Reports the data gathered so far.
  void flush();

 private:
  enum class Phase { idle, training, receiving, untrained };

  bool opens_training(const Slice& slice) const;
  bool follows(const SymbolClockDetector& clock) const;
  void watch_for_burst(const Slice& slice);
  void begin(Phase phase, float level);
  void demodulate(const Slice& slice);
  void meter_losses(const Slice& slice);
  void report(t30::ImageData data);
  bool burst_over(const Slice& slice);
  bool end_announced() const;
  void fail();
  void finish();

  const NoiseMeter& noise_;
  std::vector<t30::Event>& events_;
  t30::Listen wanted_;
  Phase phase_ = Phase::idle;
  std::unique_ptr<Demodulator> demodulator_;  // while training or receiving
  std::optional<Lock> v17_lock_;              // what a short training starts from
  Deframer deframer_;
  std::vector<SymbolClockDetector> clocks_;  // of every modem, in case the far end uses the wrong one
  EndDetector end_;
  std::array<Slice, 2> earlier_{};  // the newer last
  float level_ = 0;
  int slices_since_alternation_ = 0;
  int narrow_slices_ = 0;
  int slices_unlocked_ = 0;
  Octets latest_data_;
  std::size_t octets_reported_ = 0;
  bool rcp_seen_ = false;
  t30::LineMeter* meter_ = nullptr;
  std::size_t gap_samples_ = 0;  // a loss if the burst goes on, and otherwise its end
};

}  // namespace huefax::modem
