// The blocks are those of draft-ietf-opsawg-pcapng.
#include "analysis/capture/pcapng_reader.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace huefax::analysis {
namespace {

constexpr std::uint32_t interface_block = 1;
constexpr std::uint32_t simple_packet_block = 3;
constexpr std::uint32_t enhanced_packet_block = 6;
constexpr std::size_t longest_block = std::size_t{16} << 20;
constexpr std::size_t most_interfaces = 65536;
constexpr std::size_t closing_length = 4;

}  // namespace

std::uint32_t PcapngReader::number(OctetView octets) const {
  std::uint32_t value = 0;
  for (std::size_t at = 0; at < octets.size(); ++at) {
    value = value << 8 | octets[big_endian_ ? at : octets.size() - 1 - at];
  }
  return value;
}

// Gives its type.
Result<std::optional<std::uint32_t>> PcapngReader::read_block() {
  const Error torn{ErrorKind::truncated, "the file ends within a block"};
  std::array<std::uint8_t, 12> octets{};  // its type, its length and the first word of the rest
  const std::size_t count = std::fread(octets.data(), 1, octets.size(), file_);
  if (count < octets.size()) {
    return count == 0 ? Result(std::optional<std::uint32_t>()) : torn;
  }
  const OctetView head(octets);
  const std::uint32_t type = number(head.first(4));
  if (type == section_block) {
    big_endian_ = read_big_endian(head.last(4)) == 0x1A2B3C4D;
    interfaces_.clear();
  }
  const std::size_t length = number(head.subspan(4, 4));
  if (length < head.size() || length > longest_block) {
    return Error{ErrorKind::corrupt, "a block has an impossible length"};
  }
  body_.assign(head.begin() + 8, head.end());
  body_.resize(length - 8);
  if (const std::size_t rest = length - head.size(); std::fread(body_.data() + 4, 1, rest, file_) != rest) {
    return torn;
  }
  if (field(body_.size() - closing_length) != length) {
    return Error{ErrorKind::corrupt, "a block's two lengths differ"};
  }
  return std::optional(type);
}

PcapngReader::Interface PcapngReader::read_interface() const {
  constexpr std::uint32_t if_tsresol = 9;
  Interface described{.link_type = static_cast<int>(field(0, 2))};
  for (std::size_t at = 8; at + 4 + closing_length < body_.size(); at += 4 + (field(at + 2, 2) + 3) / 4 * 4) {
    if (field(at, 2) == if_tsresol) {
      const int resolution = body_[at + 4];
      described.ticks_per_second = std::pow((resolution & 0x80) != 0 ? 2.0L : 10.0L, resolution & 0x7F);
    }
  }
  return described;
}

Result<std::optional<CapturedFrame>> PcapngReader::next() {
  while (true) {
    const Result<std::optional<std::uint32_t>> type = read_block();
    if (!type || !*type) {
      return type ? Result(std::optional<CapturedFrame>()) : type.error();
    }
    if (*type == interface_block && interfaces_.size() < most_interfaces) {
      interfaces_.push_back(read_interface());
    }
    const bool enhanced = *type == enhanced_packet_block;
    if (!enhanced && *type != simple_packet_block) {
      continue;
    }
    const std::size_t start = enhanced ? 20 : 4;
    const std::size_t index = enhanced ? field(0) : 0;
    if (body_.size() < start + closing_length || index >= interfaces_.size()) {
      return Error{ErrorKind::corrupt, "a packet's block is too short, or names no interface"};
    }
    if (enhanced) {
      const long double seconds = (std::ldexp(static_cast<long double>(field(4)), 32) + field(8)) /
                                  interfaces_[index].ticks_per_second;
      stamp_ = Duration(std::llround(std::min<long double>(seconds, UINT32_MAX) * 1e6L));
    }
    const std::size_t size =
        std::min<std::size_t>(field(enhanced ? 12 : 0), body_.size() - start - closing_length);
    return std::optional(CapturedFrame{.link_type = interfaces_[index].link_type,
                                       .stamp = stamp_,
                                       .octets = OctetView(body_).subspan(start, size),
                                       .cut_short = size < field(start - 4)});
  }
}

}  // namespace huefax::analysis
