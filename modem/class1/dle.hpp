#pragma once

#include <cstdint>

#include "base/octets.hpp"

// T.31 6.11: how frames and image data cross the serial line, each ended by DLE ETX.
namespace huefax::modem {

namespace ascii {
inline constexpr std::uint8_t etx = 0x03;
inline constexpr std::uint8_t dle = 0x10;
inline constexpr std::uint8_t xon = 0x11;
inline constexpr std::uint8_t xoff = 0x13;
inline constexpr std::uint8_t can = 0x18;
inline constexpr std::uint8_t sub = 0x1A;
}  // namespace ascii

void append_shielded(Octets& stream, OctetView data);
void append_stream_end(Octets& stream);

class DleDecoder {
 public:
  // Adds what the octet stands for, if anything, to the data. True at the end of the stream.
  bool put(std::uint8_t octet, Octets& data);

 private:
  bool after_dle_ = false;
};

}  // namespace huefax::modem
