#pragma once

#include <cstdint>
#include <vector>

#include "base/octets.hpp"

namespace huefax::t82 {

// The order octet. With one plane they all give the same stripes.
enum class Order : std::uint8_t {
  t85 = 0x00,
  plane_interleave = 0x02,
  stripe_interleave = 0x03,
};

// The encoder's choices. None changes the pixels, and the defaults suit T.85.
struct Options {
  Order order = Order::t85;
  std::uint32_t stripe_rows = 128;  // L0
  bool two_line_template = false;   // LRLTWO
  bool typical_prediction = true;   // TPBON
  // Each plane's AT pixel, as its distance to the left: 3 to 127, or from 5 with the two-line template.
  // 0 or no entry leaves it at its default place.
  std::vector<std::uint8_t> at_offsets;
  std::uint8_t max_at_offset = 0;  // MX, for later moves; raised to cover at_offsets
  bool variable_length = false;    // VLENGTH: the image may end above its stated height
  bool reset_stripes = false;      // SDRST: each stripe can be decoded alone
  Octets comment;
};

}  // namespace huefax::t82
