#include "t38/ifp.hpp"

#include <algorithm>
#include <array>

#include "t38/per.hpp"

namespace huefax::t38 {
namespace {

// An ENUMERATED type (X.691 13): the values in its root, and the bits that number them.
struct Enumeration {
  unsigned root_count;
  int root_bits;
  bool extensible;
};
constexpr Enumeration indicators{16, 4, true};
constexpr Enumeration data_types{9, 4, true};
constexpr Enumeration field_types(Syntax syntax) { return {8, 3, syntax == Syntax::of_2002}; }

constexpr std::array<t30::Rate, 8> rates_by_data_type{{
    {Modulation::v27ter, 2400},
    {Modulation::v27ter, 4800},
    {Modulation::v29, 7200},
    {Modulation::v29, 9600},
    {Modulation::v17, 7200},
    {Modulation::v17, 9600},
    {Modulation::v17, 12000},
    {Modulation::v17, 14400},
}};

template <typename Enum>
void put_enumerated(PerWriter& out, Enumeration kind, Enum value) {
  const auto number = static_cast<unsigned>(value);
  const bool extended = kind.extensible && number >= kind.root_count;
  out.bits(extended ? 1 : 0, kind.extensible ? 1 : 0);
  extended ? out.bits(number - kind.root_count, 7) : out.bits(number, kind.root_bits);
}

template <typename Enum>
Enum get_enumerated(PerReader& in, Enumeration kind) {
  if (kind.extensible && in.bits(1) == 1) {
    in.require(in.bits(1) == 0);
    return static_cast<Enum>(kind.root_count + in.bits(6));
  }
  const unsigned number = in.bits(kind.root_bits);
  in.require(number < kind.root_count);
  return static_cast<Enum>(number);
}

void append_reversed(Octets& to, OctetView octets) {
  const std::size_t start = to.size();
  to.resize(start + octets.size());
  std::ranges::transform(octets, to.begin() + static_cast<std::ptrdiff_t>(start), reverse_bits);
}

std::optional<Ifp> parse_ifp(OctetView octets, Syntax syntax, bool fields_aligned) {
  PerReader in(octets);
  Ifp packet;
  const bool has_fields = in.bits(1) == 1;
  if (in.bits(1) == 1) {
    packet.type = get_enumerated<DataType>(in, data_types);
  } else {
    packet.type = get_enumerated<Indicator>(in, indicators);
  }
  for (std::size_t left = has_fields ? in.length() : 0; left > 0 && in.sound(); --left) {
    if (fields_aligned) {
      in.align();
    }
    const bool has_data = in.bits(1) == 1;
    Field& field = packet.fields.emplace_back();
    field.type = get_enumerated<FieldType>(in, field_types(syntax));
    if (has_data) {
      append_reversed(field.data, in.octets(read_big_endian(in.octets(2)) + std::size_t{1}));
    }
  }
  in.align();
  if (!in.sound() || !std::ranges::all_of(in.rest(), [](int octet) { return octet == 0; })) {
    return std::nullopt;
  }
  return packet;
}

}  // namespace

Octets write_ifp(const Ifp& packet, Syntax syntax) {
  PerWriter out;
  const auto* data_type = std::get_if<DataType>(&packet.type);
  out.bits(packet.fields.empty() ? 0 : 1, 1);
  out.bits(data_type != nullptr ? 1 : 0, 1);
  if (data_type != nullptr) {
    put_enumerated(out, data_types, *data_type);
  } else {
    put_enumerated(out, indicators, std::get<Indicator>(packet.type));
  }
  if (!packet.fields.empty()) {
    out.length(packet.fields.size());
  }
  for (const Field& field : packet.fields) {
    out.bits(field.data.empty() ? 0 : 1, 1);
    put_enumerated(out, field_types(syntax), field.type);
    if (!field.data.empty()) {
      out.number(field.data.size() - 1, 2);
      append_reversed(out.aligned(), field.data);
    }
  }
  return std::move(out.aligned());
}

// PER packs a field against one that has no data. spandsp's 2002 syntax starts each in a new octet.
std::optional<Ifp> read_ifp(OctetView octets, Syntax syntax) {
  std::optional<Ifp> packet = parse_ifp(octets, syntax, false);
  return packet || syntax == Syntax::of_1998 ? std::move(packet) : parse_ifp(octets, syntax, true);
}

// An internet-aware rate goes under the name that the zeros in its DCS would mean.
DataType data_type_for(t30::Rate rate) {
  const auto* found = std::ranges::find(rates_by_data_type, rate);
  return found == rates_by_data_type.end() ? DataType::v27ter_2400
                                           : static_cast<DataType>(1 + (found - rates_by_data_type.begin()));
}

Indicator training_for(t30::ImageCarrier carrier) {
  const auto type = static_cast<int>(data_type_for(carrier.rate));
  const int among_v17 = type - static_cast<int>(DataType::v17_7200);
  if (among_v17 < 0) {
    return static_cast<Indicator>(static_cast<int>(Indicator::v21_preamble) + type);
  }
  return static_cast<Indicator>(static_cast<int>(Indicator::v17_7200_short) + 2 * among_v17 +
                                (carrier.long_training ? 1 : 0));
}

}  // namespace huefax::t38
