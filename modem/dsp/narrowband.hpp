#pragma once

#include <array>

#include "modem/dsp/kernels.hpp"
#include "modem/dsp/slice.hpp"

namespace huefax::modem {

// Takes one channel of a duplex signal down to baseband, at 2,400 samples a second. The filter is the root
// raised cosine of V.34's control channel, which suits V.21 too. It shuts out all from 600 Hz off the
// carrier, and so the guard tone and the echo of the other channel.
class Narrowband {
 public:
  static constexpr int per_second = 2400;
  static constexpr std::size_t per_slice = 12;
  static constexpr std::size_t length = 96;  // of the filter, which delays by half that

  explicit Narrowband(int carrier_hz);

  // A tone at the carrier gives samples whose norm is the tone's power.
  std::array<Point, per_slice> hear(const std::array<std::int16_t, Slice::size>& samples);

 private:
  static constexpr std::size_t phases = 3;

  int carrier_hz_;
  std::array<Points<length>, phases> rows_;
  std::array<Point, per_slice> turns_;  // of the carrier, within a slice
  std::array<float, length + Slice::size> line_{};
  int carrier_phase_ = 0;  // in 8,000ths of a turn
};

}  // namespace huefax::modem
