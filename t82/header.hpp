#pragma once

#include <cstdint>

#include "base/octets.hpp"

namespace huefax::t82 {

inline constexpr int max_planes = 36;  // T.43 Table 7; T.82 itself allows 255
inline constexpr int max_at_offset = 127;

// Bits of the order octet.
namespace order {
inline constexpr std::uint8_t hitolo = 0x08;
inline constexpr std::uint8_t seq = 0x04;
inline constexpr std::uint8_t ileave = 0x02;
inline constexpr std::uint8_t smid = 0x01;
}  // namespace order

// Bits of the options octet.
namespace option {
inline constexpr std::uint8_t lrltwo = 0x40;
inline constexpr std::uint8_t vlength = 0x20;
inline constexpr std::uint8_t tpdon = 0x10;
inline constexpr std::uint8_t tpbon = 0x08;
inline constexpr std::uint8_t dpon = 0x04;
inline constexpr std::uint8_t dppriv = 0x02;
inline constexpr std::uint8_t dplast = 0x01;
}  // namespace option

// The octet that follows FF.
enum class Marker : std::uint8_t {
  stuff = 0x00,
  sdnorm = 0x02,
  sdrst = 0x03,
  abort = 0x04,
  newlen = 0x05,
  atmove = 0x06,
  comment = 0x07,
};
inline constexpr std::uint8_t escape = 0xFF;

inline void append_marker(Octets& to, Marker marker) {
  to.push_back(escape);
  to.push_back(static_cast<std::uint8_t>(marker));
}

// The BIH (T.82 6.2.2), field for field.
struct Header {
  static constexpr std::size_t size = 20;

  std::uint8_t first_layer = 0;          // DL
  std::uint8_t differential_layers = 0;  // D
  std::uint8_t planes = 1;               // P
  std::uint8_t fill = 0;
  std::uint32_t width = 0;        // XD
  std::uint32_t height = 0;       // YD
  std::uint32_t stripe_rows = 0;  // L0
  std::uint8_t max_at_x = 0;      // MX
  std::uint8_t max_at_y = 0;      // MY
  std::uint8_t order = 0;
  std::uint8_t options = 0;

  bool has(std::uint8_t option_bit) const { return (options & option_bit) != 0; }
  // Whether every plane of one stripe comes before the next stripe (Table 11).
  bool stripe_interleaved() const;
  bool has_conforming_order() const;
  bool operator==(const Header&) const = default;
};

Header read_header(std::span<const std::uint8_t, Header::size> octets);
void append_header(Octets& to, const Header& header);

// Whether the header is conforming, and of the kind that this coder reads: one layer and up to 36 planes.
Status check_header(const Header& header);

// A packed row has 8 pixels an octet, the first in the top bit.
constexpr std::size_t row_octets(std::uint32_t width) { return (std::size_t{width} + 7) / 8; }

// Nearer places already belong to the template.
constexpr int min_at_offset(bool two_line_template) { return two_line_template ? 5 : 3; }

// From this row of the page on, the AT pixel lies this far to the left; 0 is its default place.
struct AtMove {
  std::uint32_t row = 0;
  std::uint8_t offset = 0;
};

}  // namespace huefax::t82
