#pragma once

#include <array>
#include <complex>
#include <cstdint>

#include "call/role.hpp"

// What two V.34 modems settle between them, and what follows from it (clauses 5, 8 and 9.2).
namespace huefax::modem::v34 {

inline constexpr int rate_step = 2400;  // every data signalling rate is a multiple of it
inline constexpr int most_rate_steps = 14;

struct Fraction {
  int over = 1;
  int under = 1;

  constexpr double value() const { return static_cast<double>(over) / under; }
};

// A row of Tables 1, 2 and 7, and the rates that Table 8 has for it.
struct SymbolRate {
  int nominal;
  Fraction times_2400;               // a / c
  std::array<Fraction, 2> carriers;  // d / e, the low one first
  int data_frames;                   // J, in a superframe
  int mapping_frames;                // P, in a data frame
  int least_rate;
  int most_rate;

  constexpr double per_second() const { return 2400 * times_2400.value(); }
};

inline constexpr std::array<SymbolRate, 6> symbol_rates{{
    {2400, {1, 1}, {{{2, 3}, {3, 4}}}, 7, 12, 2400, 21600},
    {2743, {8, 7}, {{{3, 5}, {2, 3}}}, 8, 12, 4800, 26400},
    {2800, {7, 6}, {{{3, 5}, {2, 3}}}, 7, 14, 4800, 26400},
    {3000, {5, 4}, {{{3, 5}, {2, 3}}}, 7, 15, 4800, 28800},
    {3200, {4, 3}, {{{4, 7}, {3, 5}}}, 7, 16, 4800, 31200},
    {3429, {10, 7}, {{{4, 7}, {4, 7}}}, 8, 15, 4800, 33600},
}};

inline constexpr int pre_emphasis_filters = 11;

// The primary channel's place on the line, which Phase 2 settles.
struct Band {
  std::size_t symbol_rate_index = 0;
  bool high_carrier = false;
  int pre_emphasis = 0;

  constexpr const SymbolRate& symbol_rate() const { return symbol_rates.at(symbol_rate_index); }
  constexpr Fraction carrier() const { return symbol_rate().carriers.at(high_carrier ? 1 : 0); }
  constexpr double carrier_hz() const { return carrier().value() * symbol_rate().per_second(); }
  bool operator==(const Band&) const = default;
};

// The template of Figure 1 or 2, at a frequency given in symbol rates.
double pre_emphasis_db(int index, double frequency);

enum class TrellisCode { states_16, states_32, states_64 };
constexpr int state_count(TrellisCode code) { return 16 << static_cast<int>(code); }

// h(1) to h(3), with 14 bits after the binary point.
struct Coefficient {
  std::int16_t re = 0;
  std::int16_t im = 0;

  std::complex<float> value() const { return std::complex<float>(re, im) / 16384.0F; }
  bool operator==(const Coefficient&) const = default;
};
using Precoding = std::array<Coefficient, 3>;

// What the receiving modem asks of the encoder.
struct Coding {
  TrellisCode trellis = TrellisCode::states_16;
  bool non_linear = false;
  bool expanded_shaping = false;
  Precoding precoding{};

  bool precoded() const { return precoding != Precoding{}; }
  bool operator==(const Coding&) const = default;
};

// The data mode modulation parameters. The rate must be one that the symbol rate has.
struct DataMode {
  Role source = Role::caller;  // which sets the scrambler
  std::size_t symbol_rate_index = 0;
  int bits_per_second = rate_step;
  Coding coding;
};

// The framing and mapping parameters of a data mode.
struct Framing {
  static constexpr std::size_t frame_symbols = 8;  // in a mapping frame

  explicit Framing(const DataMode& mode);

  // Mapping frames and 4D symbols count from the start of a superframe.
  bool is_high(std::size_t mapping_frame) const;
  bool inverts(std::size_t symbol_4d) const;  // V0
  std::size_t data_frame_symbols() const { return frame_symbols * mapping_frames; }
  std::size_t superframe_symbols() const { return data_frames * data_frame_symbols(); }
  std::size_t first_symbol_of_b1() const { return superframe_symbols() - data_frame_symbols(); }
  unsigned points() const { return 4 * rings << uncoded_bits; }  // L

  std::size_t data_frames;     // J
  std::size_t mapping_frames;  // P
  unsigned frame_bits;         // b
  unsigned high_frames;        // r
  unsigned shell_bits = 0;     // K
  unsigned uncoded_bits = 0;   // q
  unsigned rings;              // M
};

}  // namespace huefax::modem::v34
