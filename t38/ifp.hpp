#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "t30/signals.hpp"
#include "t38/settings.hpp"

// The IFP packet (T.38 7.2 and Annex A), in aligned PER.
namespace huefax::t38 {

// Table 3, in its order. Those from `ansam` on are extensions, and more may follow them.
enum class Indicator : std::uint8_t {
  no_signal,
  cng,
  ced,
  v21_preamble,
  v27ter_2400,
  v27ter_4800,
  v29_7200,
  v29_9600,
  v17_7200_short,
  v17_7200_long,
  v17_9600_short,
  v17_9600_long,
  v17_12000_short,
  v17_12000_long,
  v17_14400_short,
  v17_14400_long,
  ansam,
};

// Table 4. Those from `v8` on are extensions.
enum class DataType : std::uint8_t {
  v21,
  v27ter_2400,
  v27ter_4800,
  v29_7200,
  v29_9600,
  v17_7200,
  v17_9600,
  v17_12000,
  v17_14400,
  v8,
};

// Table 5. Those from `cm_message` on are extensions, which only the syntax of 2002 has.
enum class FieldType : std::uint8_t {
  hdlc_data,
  hdlc_sig_end,
  fcs_ok,
  fcs_bad,
  fcs_ok_sig_end,
  fcs_bad_sig_end,
  t4_data,
  t4_sig_end,
  cm_message,
};

struct Field {
  FieldType type = FieldType::hdlc_data;
  Octets data;  // in T.30's order, with the first bit on the line in the LSB; the packet has the reverse

  bool operator==(const Field&) const = default;
};

struct Ifp {
  std::variant<Indicator, DataType> type;
  std::vector<Field> fields;

  bool operator==(const Ifp&) const = default;
};

// What a packet adds to its data, with one field of data and one that closes it.
inline constexpr std::size_t ifp_overhead = 6;

Octets write_ifp(const Ifp& packet, Syntax syntax);

// Zeros may follow the packet, as they do one that FEC has rebuilt. Nothing else may.
std::optional<Ifp> read_ifp(OctetView octets, Syntax syntax);

Indicator training_for(t30::ImageCarrier carrier);
DataType data_type_for(t30::Rate rate);

}  // namespace huefax::t38
