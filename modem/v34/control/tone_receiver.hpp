#pragma once

#include <optional>

#include "modem/dsp/narrowband.hpp"
#include "modem/v34/messages.hpp"

namespace huefax::modem::v34 {

// The call modem's carrier for Tone B, INFO and the control channel; or the answer modem's, for Tone A.
constexpr int control_carrier_hz(Role sender) { return sender == Role::caller ? 1200 : 2400; }

using NarrowSlice = std::array<Point, Narrowband::per_slice>;

// Hears Tone A or Tone B, and its phase reversal (10.1.2.1 and 10.1.2.2).
class ToneReceiver {
 public:
  // A reversal is reported about this long after it was on the line.
  static constexpr Duration reversal_delay = std::chrono::milliseconds(14);

  // `beside_probe`: our own L2 may be louder than the tone. True at a reversal.
  bool hear(const NarrowSlice& samples, bool near_gap, bool beside_probe);
  Duration heard_for() const { return Duration(std::chrono::seconds(count_)) / Narrowband::per_second; }

 private:
  // One period of the probing signal, whose tones therefore cancel.
  static constexpr std::size_t window = 16;

  std::array<Point, 2 * window + Narrowband::per_slice> recent_{};
  Point tone_;
  int count_ = 0;
  int since_steady_ = 1000;
};

// Finds INFO sequences (10.1.2.3). They are short, so it reads them at every timing and lets the CRC choose.
class InfoReceiver {
 public:
  // For sequences of these lengths, without the fill bits that close them.
  explicit InfoReceiver(std::vector<std::size_t> lengths) : lengths_(std::move(lengths)) {}

  std::optional<Bits> hear(const NarrowSlice& samples);

 private:
  static constexpr std::size_t timings = 4;

  std::vector<std::size_t> lengths_;
  std::array<Point, timings> last_{};
  std::array<Bits, timings> bits_;
};

}  // namespace huefax::modem::v34
