#pragma once

#include <cstdint>
#include <vector>

namespace huefax::t43 {

enum class Interleave { stripe, plane };

inline constexpr std::uint32_t basic_stripe_rows = 128;  // Table 7

// The choices that Table 7 leaves to the encoder. None changes the samples.
struct CodingOptions {
  Interleave interleave = Interleave::stripe;
  std::uint32_t stripe_rows = basic_stripe_rows;  // L0; another value needs plane interleave
  bool two_line_template = false;                 // LRLTWO
  bool typical_prediction = true;                 // TPBON
  // Each plane's AT pixel, as its distance to the left; 0 or no entry leaves it at its default place.
  std::vector<std::uint8_t> at_offsets;
};

}  // namespace huefax::t43
