#pragma once

#include "base/executor.hpp"
#include "base/limits.hpp"
#include "base/octets.hpp"
#include "t43/image.hpp"

// Whole pages to and from entities, FF A8 to FF A9.
namespace huefax::t43 {

enum class Interleave { stripe, plane };

// The choices that Table 7 leaves to the encoder. None changes the samples.
struct CodingOptions {
  Interleave interleave = Interleave::stripe;
  std::uint32_t stripe_rows = 128;  // L0; another value needs plane interleave
  bool two_line_template = false;   // LRLTWO
  bool typical_prediction = true;   // TPBON
  // Each plane's AT pixel, as its distance to the left; 0 or no entry leaves it at its default place.
  std::vector<std::uint8_t> at_offsets;
};

Result<Octets> encode(const Image& image, const CodingOptions& options = {}, const Executor& executor = {});

// Ignores whatever follows the ending marker.
Result<Image> decode(OctetView entity, const Limits& limits = {}, const Executor& executor = {});

// What an entity says of itself, found without decoding a pixel.
struct Outline {
  Header header;
  std::uint32_t width = 0;
  std::uint32_t height = 0;  // after any NEWLEN
  Interleave interleave = Interleave::stripe;
  std::uint32_t stripe_rows = 0;
  std::size_t size = 0;  // octets up to and including FF A9
};
Result<Outline> outline(OctetView entity, const Limits& limits = {});

}  // namespace huefax::t43
