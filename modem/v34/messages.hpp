#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "modem/v34/parameters.hpp"

// The INFO and MPh sequences (10.1.2.3, 10.2.2.1 and 10.2.4.4).
namespace huefax::modem::v34 {

using Bits = std::vector<std::uint8_t>;  // one in each, the first in time first
using BitView = std::span<const std::uint8_t>;

// A field whose least significant bit comes first.
unsigned field_of(BitView bits, std::size_t first, std::size_t count);

// The lengths of INFO sequences, without the fill bits that close them.
inline constexpr std::size_t info0_bits = 45;
inline constexpr std::size_t infoh_bits = 47;

// The INFO sequence of that length with a good CRC that these bits end with, up to its CRC; or nothing. INFO0
// needs two of its fill bits, as one INFOh in four begins with a good INFO0. Some modems cut those of the
// others.
BitView info_at_end(BitView bits, std::size_t length);

// The MP or MPh sequence with a good CRC that these bits end with, up to its CRC; or nothing.
BitView mp_at_end(BitView bits);
inline constexpr std::size_t longest_mp_bits = 187;

// Table 14.
struct Info0 {
  // By symbol rate, and for the low and the high carrier: whether the modem can send there.
  std::array<std::array<bool, 2>, symbol_rates.size()> bands{};
  bool can_reduce_power = true;
  bool large_constellations = true;  // of up to 1664 points
  bool acknowledges = false;

  bool operator==(const Info0&) const = default;
};

// Table 22.
struct InfoH {
  int power_reduction_db = 0;
  int trn_length = 0;  // in steps of 35 ms
  Band band;
  bool sixteen_point_trn = false;

  std::size_t trn_symbols() const;
  bool operator==(const InfoH&) const = default;
};

// Tables 23 and 24.
struct Mph {
  int max_bits_per_second = rate_step;
  bool fast_control = false;  // the other modem is to send the control channel at 2,400 bit/s
  bool asymmetric_control = false;
  unsigned rate_mask = 0;      // bit 0 is 2,400 bit/s
  bool has_precoding = false;  // Type 1
  Coding coding;

  bool operator==(const Mph&) const = default;
};

Bits write(const Info0& info);
Bits write(const InfoH& info);
Bits write(const Mph& mph);

// These take what info_at_end() or mp_at_end() has found. None if a field has a reserved value.
Info0 read_info0(BitView bits);
std::optional<InfoH> read_infoh(BitView bits);
std::optional<Mph> read_mph(BitView bits);

// 12.4.1.3. None if the two have no rate in common at this symbol rate.
std::optional<int> agreed_rate(const Mph& one, const Mph& other, const SymbolRate& symbol_rate);

std::string describe(const Info0& info);
std::string describe(const InfoH& info);
std::string describe(const Mph& mph, bool from_recipient);

}  // namespace huefax::modem::v34
