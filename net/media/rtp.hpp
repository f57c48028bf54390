#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "base/octets.hpp"

// G.711 over RTP (RFC 3550, RFC 3551).
namespace huefax::net {

enum class Law { mu, a };

constexpr std::string_view name(Law law) { return law == Law::mu ? "PCMU" : "PCMA"; }

struct G711Format {
  Law law = Law::mu;
  std::uint8_t payload_type = 0;

  static constexpr G711Format fixed(Law law) {
    return {law, static_cast<std::uint8_t>(law == Law::mu ? 0 : 8)};
  }
  bool operator==(const G711Format&) const = default;
};

// The spans are of one length.
void encode_g711(Law law, std::span<const std::int16_t> samples, std::span<std::uint8_t> codes);
void decode_g711(Law law, OctetView codes, std::span<std::int16_t> samples);

struct RtpPacket {
  bool marker = false;
  std::uint8_t payload_type = 0;
  std::uint16_t sequence = 0;
  std::uint32_t timestamp = 0;
  std::uint32_t source = 0;
  OctetView payload;  // without extension or padding
};

std::optional<RtpPacket> parse_rtp(OctetView datagram);

// One packet's news of a key (RFC 4733 2.3). Times are in blocks of 20 ms.
struct TelephoneEvent {
  std::uint8_t code = 0;
  int age_blocks = 0;
  int length_blocks = 0;  // so far
  bool ended = false;
};

// Makes one stream of 20 ms packets.
class RtpWriter {
 public:
  static constexpr std::size_t block_samples = 160;

  RtpWriter(std::uint32_t source, std::uint16_t sequence, std::uint32_t timestamp)
      : source_(source), sequence_(sequence), first_timestamp_(timestamp) {}

  // `position` counts samples since the call began. The packet is good until the next is made.
  OctetView write(G711Format format, std::int64_t position,
                  std::span<const std::int16_t, block_samples> block);
  OctetView write(std::uint8_t payload_type, std::int64_t position, const TelephoneEvent& event);

 private:
  void write_header(std::uint8_t payload_type, bool marker, std::int64_t position);

  static constexpr std::size_t header_octets = 12;

  std::uint32_t source_;
  std::uint16_t sequence_;
  std::uint32_t first_timestamp_;
  std::optional<std::int64_t> next_position_;
  std::array<std::uint8_t, header_octets + block_samples> packet_{};
};

}  // namespace huefax::net
