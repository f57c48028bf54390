#pragma once

#include <span>
#include <vector>

#include "modem/dsp/slice.hpp"
#include "modem/v34/messages.hpp"
#include "t30/signals.hpp"

// The line probing signals of 10.1.2.4, and what a recipient makes of them.
namespace huefax::modem::v34 {

// Table 17, in multiples of 150 Hz. A negative one starts at 180 degrees.
inline constexpr std::array<int, 21> probing_tones = {1,   -2, 3,   4,  5,   7,   9,   10,  -11, 13, 14,
                                                      -15, 17, -18, 19, -20, -21, -22, -23, 24,  25};
inline constexpr std::size_t probe_period = 160;  // three repetitions, in whole samples
inline constexpr std::size_t l1_periods = 8;

// L1, and then L2 until it is stopped.
class ProbeTransmitter {
 public:
  ProbeTransmitter();

  void stop() { stopped_ = true; }
  std::size_t play(std::span<std::int16_t> block);

 private:
  std::array<std::int16_t, probe_period> l1_{};
  std::size_t played_ = 0;
  bool stopped_ = false;
};

// The power of each tone of L2, and of the noise that shares its 150 Hz.
struct LineProfile {
  std::array<float, probing_tones.size()> signal{};
  std::array<float, probing_tones.size()> noise{};
};

// Knows the probing signal by its spectrum, so a lost phase reversal does not matter.
class ProbeReceiver {
 public:
  void hear(const Slice& slice);

  bool begun() const { return periods_ > 0; }
  bool done() const;
  std::optional<LineProfile> profile() const;  // none if too little came whole

 private:
  using Spectrum = std::array<std::complex<float>, probing_tones.size()>;

  void end_period();

  std::vector<float> samples_;
  bool spoiled_ = false;
  std::size_t periods_ = 0;  // since L1 began
  std::optional<Spectrum> last_;
  std::vector<std::pair<Spectrum, Spectrum>> pairs_;  // of whole periods of L2, one after the other
};

// The symbol rate, carrier, pre-emphasis and power that promise the highest rate, of those that `source` has.
InfoH choose_band(const LineProfile& line, const Info0& source, const t30::V34Options& options);

}  // namespace huefax::modem::v34
