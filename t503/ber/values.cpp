#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>

#include "t503/ber/ber.hpp"

namespace huefax::t503::ber {
namespace {

// Two's complement, of one to four octets.
std::int32_t signed_value(OctetView octets) {
  const int spare_bits = 32 - 8 * static_cast<int>(octets.size());
  return static_cast<std::int32_t>(read_big_endian(octets) << spare_bits) >> spare_bits;
}

int octets_for(int bits) { return std::max((bits + 7) / 8, 1); }
int bits_in(std::uint64_t value) { return static_cast<int>(std::bit_width(value)); }

void append_number(Octets& to, std::uint64_t value) {
  for (int shift = 8 * (octets_for(bits_in(value)) - 1); shift >= 0; shift -= 8) {
    to.push_back(static_cast<std::uint8_t>(value >> shift));
  }
}

void append_base_128(Octets& to, std::uint32_t value) {
  for (int shift = (bits_in(value) - 1) / 7 * 7; shift > 0; shift -= 7) {
    to.push_back(static_cast<std::uint8_t>(0x80 | value >> shift));
  }
  to.push_back(value & 0x7F);
}

// X.690 8.5.7
Result<double> binary_real(const Element& element) {
  const std::uint8_t first = element.value[0];
  OctetView rest = OctetView(element.value).subspan(1);
  std::size_t exponent_size = (first & 3U) + 1;
  if (exponent_size == 4 && !rest.empty()) {
    exponent_size = rest[0];
    rest = rest.subspan(1);
  }
  constexpr std::array bits_a_digit{1, 3, 4, 0};
  const int base_bits = bits_a_digit.at(first >> 4 & 3);
  if (base_bits == 0 || exponent_size == 0 || exponent_size > 4 || rest.size() <= exponent_size) {
    return element.fault("a REAL has no conforming base, exponent and mantissa");
  }
  double mantissa = 0;
  for (const std::uint8_t octet : rest.subspan(exponent_size)) {
    mantissa = 256 * mantissa + octet;
  }
  constexpr std::int32_t beyond_any_double = 4096;
  const int exponent =
      std::clamp(signed_value(rest.first(exponent_size)), -beyond_any_double, beyond_any_double);
  return std::ldexp((first & 0x40) != 0 ? -mantissa : mantissa, exponent * base_bits + (first >> 2 & 3));
}

// X.690 8.5.8: ISO 6093 allows leading spaces, a plus sign and a decimal comma.
Result<double> decimal_real(const Element& element) {
  std::string text(element.value.begin() + 1, element.value.end());
  std::ranges::replace(text, ',', '.');
  text.erase(0, text.find_first_not_of(" +"));
  double value = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (element.value[0] < 1 || element.value[0] > 3 || failure != std::errc{} ||
      end != text.data() + text.size()) {
    return element.fault("a REAL is not a finite number");
  }
  return value;
}

}  // namespace

std::string name(Tag tag) {
  constexpr std::array<std::pair<Tag, const char*>, 6> known{{{integer_tag, "INTEGER"},
                                                              {octet_string_tag, "OCTET STRING"},
                                                              {object_id_tag, "OBJECT IDENTIFIER"},
                                                              {real_tag, "REAL"},
                                                              {sequence_tag, "SEQUENCE"},
                                                              {set_tag, "SET"}}};
  for (const auto& [each, text] : known) {
    if (each == tag) {
      return text;
    }
  }
  constexpr std::array classes{"UNIVERSAL ", "APPLICATION ", "", "PRIVATE "};
  return fmt::format("[{}{}]", classes.at(static_cast<std::size_t>(tag.kind)), tag.number);
}

std::string name(const ObjectId& id) {
  std::string text;
  for (const std::uint32_t arc : id) {
    text += (text.empty() ? "" : " ") + std::to_string(arc);
  }
  return "{" + text + "}";
}

Result<std::int32_t> to_integer(const Element& element) {
  OctetView octets = element.value;
  if (element.constructed || octets.empty()) {
    return element.fault(fmt::format("{} is not an INTEGER", name(element.tag)));
  }
  while (octets.size() > 4 && octets[0] == (octets[1] < 0x80 ? 0x00 : 0xFF)) {
    octets = octets.subspan(1);
  }
  if (octets.size() > 4) {
    return element.fault("an INTEGER has more than 32 bits", ErrorKind::over_limit);
  }
  return signed_value(octets);
}

Result<double> to_real(const Element& element) {
  constexpr std::uint8_t minus_zero = 0x43;
  if (element.constructed) {
    return element.fault("a REAL is constructed");
  }
  if (element.value.empty() || element.value == Octets{minus_zero}) {
    return 0.0;
  }
  auto value = element.value[0] >= 0x80 ? binary_real(element) : decimal_real(element);
  return !value || std::isfinite(*value) ? value : element.fault("a REAL is not a finite number");
}

// X.690 8.19
Result<ObjectId> to_object_id(const Element& element) {
  constexpr std::size_t longest = 128;
  const Octets& octets = element.value;
  if (element.constructed || octets.empty() || octets.back() >= 0x80 || octets.size() > longest) {
    return element.fault(fmt::format("{} is not an OBJECT IDENTIFIER", name(element.tag)));
  }
  ObjectId id;
  std::uint32_t arc = 0;
  for (const std::uint8_t octet : octets) {
    if (arc >> 25 != 0) {
      return element.fault("an arc of an OBJECT IDENTIFIER has more than 32 bits", ErrorKind::over_limit);
    }
    arc = arc << 7 | (octet & 0x7FU);
    if (octet >= 0x80) {
      continue;
    }
    if (id.empty()) {
      id.push_back(std::min(arc / 40, 2U));
      arc -= 40 * id[0];
    }
    id.push_back(arc);
    arc = 0;
  }
  return id;
}

Result<Octets> to_octets(const Element& element) {
  Octets octets = element.value;
  for (const Element& segment : element.members) {
    if (segment.tag != octet_string_tag) {
      return segment.fault(fmt::format("a segment of an OCTET STRING is {}", name(segment.tag)));
    }
    append(octets, segment.value);
  }
  return octets;
}

void append_head(Octets& to, Tag tag, bool constructed, std::optional<std::size_t> length) {
  to.push_back(static_cast<std::uint8_t>(static_cast<unsigned>(tag.kind) << 6 | (constructed ? 0x20U : 0) |
                                         std::min(tag.number, 0x1FU)));
  if (tag.number >= 0x1F) {
    append_base_128(to, tag.number);
  }
  if (!length || *length >= 0x80) {
    to.push_back(static_cast<std::uint8_t>(0x80 + (length ? octets_for(bits_in(*length)) : 0)));
  }
  if (length) {
    append_number(to, *length);
  }
}

Octets primitive(Tag tag, OctetView value) {
  Octets octets;
  append_head(octets, tag, false, value.size());
  append(octets, value);
  return octets;
}

Octets constructed(Tag tag, const std::vector<Octets>& members) {
  std::size_t length = 0;
  for (const Octets& member : members) {
    length += member.size();
  }
  Octets octets;
  append_head(octets, tag, true, length);
  for (const Octets& member : members) {
    append(octets, member);
  }
  return octets;
}

Octets integer(Tag tag, std::int32_t value) {
  const auto bits = static_cast<std::uint32_t>(value);
  Octets octets;
  append_big_endian(octets, bits, octets_for(bits_in(value < 0 ? ~bits : bits) + 1));
  return primitive(tag, octets);
}

Octets object_id(Tag tag, const ObjectId& id) {
  Octets octets;
  append_base_128(octets, 40 * id.at(0) + id.at(1));
  for (const std::uint32_t arc : std::span(id).subspan(2)) {
    append_base_128(octets, arc);
  }
  return primitive(tag, octets);
}

Octets real(double value) {
  constexpr std::uint8_t base_16 = 0xA0;
  constexpr std::uint8_t negative = 0x40;
  constexpr std::uint8_t minus_three = 0xFD;
  const auto steps = static_cast<std::uint64_t>(std::abs(value) / real_step);
  const bool whole = steps % 4096 == 0;
  Octets octets;
  if (steps != 0) {
    octets.push_back(value < 0 ? base_16 | negative : base_16);
    octets.push_back(whole ? 0 : minus_three);
    append_number(octets, whole ? steps / 4096 : steps);
  }
  return primitive(real_tag, octets);
}

}  // namespace huefax::t503::ber
