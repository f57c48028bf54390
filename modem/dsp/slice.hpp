#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <span>

#include "base/time.hpp"

namespace huefax::modem {

// The frequencies at which the line is measured. An image carrier's band edges lie half its symbol rate to
// either side of it.
enum class Probe {
  cng,
  ced,
  v21_mark,
  v21_space,
  carrier_1700,
  carrier_1800,
  v17_low,
  v17_high,
  v29_low,
  v29_high,
  v27ter_4800_low,
  v27ter_4800_high,
  v27ter_2400_low,
  v27ter_2400_high,
};

// 5 ms of the line, which holds a whole number of symbols of every image modem. Powers are mean squares.
struct Slice {
  static constexpr int size = 40;
  static constexpr std::size_t probe_count = 14;

  std::array<std::int16_t, size> samples{};
  std::uint64_t lost = 0;  // bit n: sample n lies in a run of digital zeros
  bool concealed = false;  // the host says that samples were lost
  float power = 0;         // without DC
  std::array<std::complex<float>, probe_count> spectrum{};

  // Fills in lost, power and spectrum from the samples.
  void measure();

  bool all_lost() const { return lost == (std::uint64_t{1} << size) - 1; }
  std::complex<float> at(Probe probe) const { return spectrum[static_cast<std::size_t>(probe)]; }
  float power_at(Probe probe) const { return std::norm(at(probe)); }
  float share_at(Probe probe) const { return power_at(probe) / (power + 1); }
  float v21_power() const { return power_at(Probe::v21_mark) + power_at(Probe::v21_space); }
  float v21_share() const { return v21_power() / (power + 1); }
  bool like_v21() const { return v21_share() > 0.6F; }
  bool like_tone(Probe probe) const { return share_at(probe) > 0.5F; }
  bool narrow_band() const { return like_v21() || like_tone(Probe::cng) || like_tone(Probe::ced); }
};

// Cuts blocks of any size into slices.
class SliceCutter {
 public:
  void restart() { filled_ = 0; }

  // Takes samples from the front. Gives the slice, measured, if they complete one.
  const Slice* cut(std::span<const std::int16_t>& samples, bool concealed);

 private:
  Slice slice_;
  std::size_t filled_ = 0;
};

constexpr int slices_in(Duration duration) {
  return static_cast<int>(std::chrono::duration_cast<SampleCount>(duration).count() / Slice::size);
}

// -48 dBm0, under which V.21 and V.17 both count the line as idle.
inline constexpr float weakest_signal_power = 4100;

}  // namespace huefax::modem
