#include "t503/session/tpdu.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

namespace huefax::t503 {
namespace {

constexpr std::uint8_t tpkt_version = 3;
constexpr std::uint8_t end_of_tsdu = 0x80;
constexpr std::uint8_t tpdu_size_parameter = 0xC0;
constexpr std::uint8_t rejected_tpdu_parameter = 0xC1;
constexpr std::size_t longest_rejected_header = 100;  // so that ER fits the least TPDU size

// With the length indicator; 0 for a type that class 0 lacks.
std::size_t fixed_part_size(TpduType type) {
  switch (type) {
    case TpduType::cr:
    case TpduType::cc:
    case TpduType::dr:
      return 7;
    case TpduType::er:
      return 5;
    case TpduType::dt:
      return dt_header_size;
  }
  return 0;
}

Error stream_fault(ErrorKind kind, std::uint64_t offset, const std::string& what) {
  return {kind, fmt::format("{}, at offset {}", what, offset)};
}

}  // namespace

std::string_view name(TpduType type) {
  switch (type) {
    case TpduType::cr:
      return "CR";
    case TpduType::cc:
      return "CC";
    case TpduType::dr:
      return "DR";
    case TpduType::er:
      return "ER";
    case TpduType::dt:
      break;
  }
  return "DT";
}

Octets encode(const Tpdu& tpdu) {
  Octets header{static_cast<std::uint8_t>(tpdu.type)};
  OctetView data;
  if (tpdu.type == TpduType::dt) {
    header.push_back(tpdu.last ? end_of_tsdu : 0);
    data = tpdu.data;
  } else if (tpdu.type == TpduType::er) {
    append_big_endian(header, tpdu.destination, 2);
    header.push_back(tpdu.code);
    header.push_back(rejected_tpdu_parameter);
    header.push_back(static_cast<std::uint8_t>(tpdu.data.size()));
    append(header, tpdu.data);
  } else {
    append_big_endian(header, tpdu.destination, 2);
    append_big_endian(header, tpdu.source, 2);
    header.push_back(tpdu.code);
    if (tpdu.size != 0) {
      header.push_back(tpdu_size_parameter);
      header.push_back(1);
      append_big_endian(header, std::countr_zero(tpdu.size), 1);
    }
  }
  Octets packet{tpkt_version, 0};
  append_big_endian(packet, static_cast<std::uint32_t>(tpkt_header_size + 1 + header.size() + data.size()),
                    2);
  packet.push_back(static_cast<std::uint8_t>(header.size()));
  append(packet, header);
  append(packet, data);
  return packet;
}

void TpduReader::feed(OctetView octets) {
  input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(at_));
  at_ = 0;
  append(input_, octets);
}

Result<std::optional<TpduReader::Read>> TpduReader::next() {
  const OctetView rest = OctetView(input_).subspan(at_);
  if (!rest.empty() && rest[0] != tpkt_version) {
    return stream_fault(ErrorKind::corrupt, offset_,
                        fmt::format("a TPKT must begin with 03, not {:02X}", rest[0]));
  }
  if (rest.size() < tpkt_header_size) {
    return std::optional<Read>();
  }
  const std::size_t length = read_big_endian(rest.subspan(2, 2));
  if (length < tpkt_header_size + dt_header_size) {
    return stream_fault(ErrorKind::corrupt, offset_ + 2,
                        fmt::format("a TPKT of {} octets is too short to hold a TPDU", length));
  }
  if (length > tpkt_header_size + greatest_tpdu_size) {
    return stream_fault(ErrorKind::over_limit, offset_ + 2,
                        fmt::format("a TPDU of {} octets is over the size of {}", length - tpkt_header_size,
                                    greatest_tpdu_size));
  }
  if (rest.size() < length) {
    return std::optional<Read>();
  }
  const OctetView unit = rest.subspan(tpkt_header_size, length - tpkt_header_size);
  Result<Tpdu> tpdu = parse(unit);
  if (!tpdu) {
    return tpdu.error();
  }
  Read read{std::move(*tpdu), Octets(unit.begin(), unit.begin() + 1 + unit[0]), offset_};
  at_ += length;
  offset_ += length;
  return std::optional(std::move(read));
}

Result<Tpdu> TpduReader::parse(OctetView unit) {
  Tpdu tpdu{.type = static_cast<TpduType>(unit[1] & 0xF0)};
  const std::size_t header_size = std::size_t{1} + unit[0];
  const std::size_t fixed_size = fixed_part_size(tpdu.type);
  if (fixed_size == 0) {
    return reject(RejectCause::tpdu_type, unit, 1,
                  fmt::format("class 0 has no TPDU of type {:02X}", unit[1]));
  }
  if (header_size < fixed_size || header_size > unit.size() ||
      (tpdu.type == TpduType::dt && header_size != fixed_size)) {
    return reject(RejectCause::none, unit, 0,
                  fmt::format("a {} of {} octets cannot have a header of {}", name(tpdu.type), unit.size(),
                              header_size));
  }
  if (tpdu.type == TpduType::dt) {
    tpdu.last = (unit[2] & end_of_tsdu) != 0;
    append(tpdu.data, unit.subspan(header_size));
    return tpdu;
  }
  tpdu.destination = static_cast<std::uint16_t>(read_big_endian(unit.subspan(2, 2)));
  if (tpdu.type != TpduType::er) {
    tpdu.source = static_cast<std::uint16_t>(read_big_endian(unit.subspan(4, 2)));
  }
  tpdu.code = unit[fixed_size - 1];
  if (const Status parsed = parse_parameters(unit.first(header_size), fixed_size, tpdu); !parsed) {
    return parsed.error();
  }
  return tpdu;
}

// X.224 13.2.3. Parameters that we have no use for, such as TSAP identifiers, are passed over.
Status TpduReader::parse_parameters(OctetView header, std::size_t at, Tpdu& tpdu) {
  const bool connecting = tpdu.type == TpduType::cr || tpdu.type == TpduType::cc;
  while (at < header.size()) {
    if (at + 2 > header.size() || at + 2 + header[at + 1] > header.size()) {
      return reject(RejectCause::parameter_value, header, at,
                    fmt::format("parameter {:02X} runs past the header of {}", header[at], name(tpdu.type)));
    }
    const OctetView value = header.subspan(at + 2, header[at + 1]);
    if (connecting && header[at] == tpdu_size_parameter) {
      // A CR that would rather have another class may ask for 4096 or 8192.
      if (value.size() != 1 || value[0] < 7 || value[0] > 13) {
        return reject(RejectCause::parameter_value, header, at + 1 + value.size(),
                      "the TPDU size is none that X.224 has");
      }
      tpdu.size = std::size_t{1} << value[0];
    } else if (tpdu.type == TpduType::er && header[at] == rejected_tpdu_parameter) {
      tpdu.data.assign(value.begin(), value.end());
    }
    at += 2 + value.size();
  }
  return {};
}

Error TpduReader::reject(RejectCause cause, OctetView unit, std::size_t at, const std::string& what) {
  const OctetView shown = unit.first(std::min(at + 1, longest_rejected_header));
  rejection_ = Tpdu{.type = TpduType::er,
                    .code = static_cast<std::uint8_t>(cause),
                    .data = Octets(shown.begin(), shown.end())};
  return stream_fault(ErrorKind::corrupt, offset_ + tpkt_header_size + at, what);
}

}  // namespace huefax::t503
