#pragma once

#include <span>
#include <vector>

#include "modem/hdlc.hpp"
#include "modem/v34/data/precoder.hpp"
#include "modem/v34/data/shell_mapper.hpp"
#include "modem/v34/scrambler.hpp"

namespace huefax::modem::v34 {

inline constexpr float theta = 0.3125F;

// 9.7's projection function.
constexpr float projection(float zeta) { return 1 + zeta / 6 + zeta * zeta / 120; }

// Mean energies, in the units of the grid.
struct Energies {
  explicit Energies(const DataMode& mode);

  float precoded = 0;  // of x(n)
  float sent = 0;      // of x'(n)
};

// Clause 9, from the first bit of B1 on.
class Encoder {
 public:
  struct MappingFrame {
    std::array<GridPoint, Framing::frame_symbols> channel_output;  // y(n)
    std::array<Point, Framing::frame_symbols> sent;                // x'(n), at a mean power of one
  };

  explicit Encoder(const DataMode& mode);

  const Framing& framing() const { return framing_; }

  // Takes up to b bits from `position` on, and moves it past them. Beyond their end it takes ones.
  MappingFrame encode(const BitString& bits, std::size_t& position);

 private:
  Point send(GridPoint y);

  Coding coding_;
  Framing framing_;
  ShellMapper shells_;
  Scrambler scrambler_;
  Precoder precoder_;
  float zeta_per_energy_;
  float gain_;
  std::size_t frame_;  // in the superframe
  unsigned turns_ = 0;
  unsigned state_ = 0;
};

// 9.3.2: with 12 bits or fewer, the later 4D symbols of a mapping frame have no I3.
constexpr unsigned coded_bits(const Framing& framing, bool high, unsigned symbol_4d) {
  return framing.frame_bits > 12 || 8 + symbol_4d + (high ? 0 : 1) < framing.frame_bits ? 3 : 2;
}

constexpr unsigned shell_bits(const Framing& framing, bool high) {
  return high || framing.shell_bits == 0 ? framing.shell_bits : framing.shell_bits - 1;
}

}  // namespace huefax::modem::v34
