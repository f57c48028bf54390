#pragma once

#include <array>
#include <string>

#include "base/enum_set.hpp"
#include "t30/signals.hpp"

namespace huefax::t30 {

// Every rate, in the order in which a sender tries them.
inline constexpr std::array<Rate, 8> rate_ladder{{
    {Modulation::v17, 14400},
    {Modulation::v17, 12000},
    {Modulation::v17, 9600},
    {Modulation::v29, 9600},
    {Modulation::v17, 7200},
    {Modulation::v29, 7200},
    {Modulation::v27ter, 4800},
    {Modulation::v27ter, 2400},
}};

// The slowest that internet-aware terminals go. Their DCS has the rate bits of V.27ter.
inline constexpr Rate slowest_internet_rate{Modulation::internet, 16000};

// The rates that a terminal can use.
struct Modems {
  EnumSet<Modulation> modulations{Modulation::v27ter, Modulation::v29, Modulation::v17};
  int max_bits_per_second = 14400;

  constexpr bool has(Rate rate) const {
    return modulations.has(rate.modulation) && rate.bits_per_second <= max_bits_per_second;
  }
  bool operator==(const Modems&) const = default;
};

inline std::string name(Rate rate) {
  return std::string(call::name(rate.modulation)) + " " + std::to_string(rate.bits_per_second);
}

// The length of each modem's training sequence.
constexpr Duration training_time(ImageCarrier carrier) {
  using std::chrono::milliseconds;
  switch (carrier.rate.modulation) {
    case Modulation::v17:
      return milliseconds(carrier.long_training ? 1393 : 142);
    case Modulation::v29:
      return milliseconds(253);
    case Modulation::v27ter:
      return milliseconds(carrier.rate.bits_per_second == 4800 ? 708 : 943);
    default:
      return Duration::zero();
  }
}

constexpr std::size_t octets_in(Duration duration, Rate rate) {
  return static_cast<std::size_t>(duration * rate.bits_per_second / std::chrono::seconds(8));
}

constexpr Duration time_for(std::size_t octets, int bits_per_second) {
  return Duration(std::chrono::seconds(8 * octets)) / bits_per_second;
}

}  // namespace huefax::t30
