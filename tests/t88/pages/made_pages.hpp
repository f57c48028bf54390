#pragma once

#include <cstdint>
#include <functional>

#include "t88/bitmap.hpp"

// Bilevel pages made from a seed, for the JBIG2 encoder's tests and benchmark.
namespace huefax::test {

struct TextStyle {
  std::uint32_t font = 1;  // pages with the same font have the same letters
  int letter_count = 24;
  int letter_height = 18;
  double ragged_edges = 0;  // the chance that a scanner flips a pixel on an edge
};

// Lines of words, which run off the right and bottom edges.
t88::Bitmap made_text(std::uint32_t width, std::uint32_t height, std::uint32_t seed,
                      const TextStyle& style = {});

// The darkness at a pixel, from 0 to 1.
using Tone = std::function<double(int x, int y)>;

// Hills and hollows about `scale` pixels across.
Tone rolling_tone(double scale);

// Round dots on a grid of this pitch in pixels.
t88::Bitmap screened(std::uint32_t width, std::uint32_t height, const Tone& tone, double pitch,
                     double degrees);

t88::Bitmap error_diffused(std::uint32_t width, std::uint32_t height, const Tone& tone);

t88::Bitmap made_noise(std::uint32_t width, std::uint32_t height, std::uint32_t seed, double darkness);

t88::Bitmap transposed(const t88::Bitmap& bitmap);

// Text, pictures, rules and noise, in any mixture and of any size up to some hundreds of pixels a side.
t88::Bitmap made_medley(std::uint32_t seed);

}  // namespace huefax::test
