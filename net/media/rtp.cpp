#include "net/media/rtp.hpp"

#include <algorithm>

#include "modem/spandsp.hpp"

namespace huefax::net {
namespace {

constexpr std::uint8_t rtp_version_2 = 0x80;

void put_rtp_field(std::span<std::uint8_t> field, std::uint32_t value) {
  for (std::size_t index = field.size(); index-- > 0; value >>= 8) {
    field[index] = static_cast<std::uint8_t>(value);
  }
}

}  // namespace

void encode_g711(Law law, std::span<const std::int16_t> samples, std::span<std::uint8_t> codes) {
  std::ranges::transform(samples, codes.begin(), [law](std::int16_t sample) {
    return law == Law::mu ? linear_to_ulaw(sample) : linear_to_alaw(sample);
  });
}

void decode_g711(Law law, OctetView codes, std::span<std::int16_t> samples) {
  std::ranges::transform(codes, samples.begin(), [law](std::uint8_t code) {
    return law == Law::mu ? ulaw_to_linear(code) : alaw_to_linear(code);
  });
}

// RFC 3550 5.1 and 5.3.1.
std::optional<RtpPacket> parse_rtp(OctetView datagram) {
  if (datagram.size() < 12 || (datagram[0] & 0xC0) != rtp_version_2) {
    return std::nullopt;
  }
  std::size_t start = 12 + 4 * (datagram[0] & 0x0FU);
  if ((datagram[0] & 0x10) != 0) {
    if (start + 4 > datagram.size()) {
      return std::nullopt;
    }
    start += 4 + 4 * read_big_endian(datagram.subspan(start + 2, 2));
  }
  const std::size_t padding = (datagram[0] & 0x20) != 0 ? datagram.back() : 0;
  if (start + padding > datagram.size()) {
    return std::nullopt;
  }
  return RtpPacket{.marker = (datagram[1] & 0x80) != 0,
                   .payload_type = static_cast<std::uint8_t>(datagram[1] & 0x7F),
                   .sequence = static_cast<std::uint16_t>(read_big_endian(datagram.subspan(2, 2))),
                   .timestamp = read_big_endian(datagram.subspan(4, 4)),
                   .source = read_big_endian(datagram.subspan(8, 4)),
                   .payload = datagram.subspan(start, datagram.size() - start - padding)};
}

OctetView RtpWriter::write(G711Format format, std::int64_t position,
                           std::span<const std::int16_t, block_samples> block) {
  write_header(format.payload_type, position != next_position_, position);  // RFC 3551 4.1
  encode_g711(format.law, block, std::span(packet_).subspan(header_octets));
  next_position_ = position + std::int64_t{block_samples};
  return packet_;
}

OctetView RtpWriter::write(std::uint8_t payload_type, std::int64_t position, const TelephoneEvent& event) {
  constexpr std::uint32_t volume = 10;  // in dB below 0 dBm0
  write_header(payload_type, event.age_blocks == 0,
               position - event.age_blocks * std::int64_t{block_samples});
  put_rtp_field(std::span(packet_).subspan(header_octets, 4),
                event.code << 24 | (event.ended ? 1U << 23 : 0) | volume << 16 |
                    event.length_blocks * std::uint32_t{block_samples});
  return std::span(packet_).first(header_octets + 4);
}

void RtpWriter::write_header(std::uint8_t payload_type, bool marker, std::int64_t position) {
  const std::span<std::uint8_t> packet(packet_);
  packet[0] = rtp_version_2;
  packet[1] = static_cast<std::uint8_t>(payload_type | (marker ? 0x80 : 0));
  put_rtp_field(packet.subspan(2, 2), sequence_++);
  put_rtp_field(packet.subspan(4, 4), first_timestamp_ + static_cast<std::uint32_t>(position));
  put_rtp_field(packet.subspan(8, 4), source_);
}

}  // namespace huefax::net
