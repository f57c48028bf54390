#include "tests/support/bit_planes.hpp"

#include <bit>
#include <vector>

namespace huefax::test {
namespace {

using Row = std::vector<bool>;

void append_packed(Octets& to, const Row& row) {
  const std::size_t start = to.size();
  to.resize(start + (row.size() + 7) / 8);
  for (std::size_t x = 0; x < row.size(); ++x) {
    if (row[x]) {
      to[start + x / 8] |= static_cast<std::uint8_t>(0x80 >> x % 8);
    }
  }
}

enum class Texture { blank, solid, repeated, runs, specks, periodic, noise, count };

// `row` comes in as the row above.
void paint(Row& row, Texture texture, std::uint32_t scale, std::mt19937& random) {
  const auto one_in = [&](std::uint32_t odds) { return random() % odds == 0; };
  for (std::size_t x = 0; x < row.size(); ++x) {
    switch (texture) {
      case Texture::blank:
      case Texture::solid:
        row[x] = texture == Texture::solid;
        break;
      case Texture::runs:
        row[x] = (x > 0 && row[x - 1]) != one_in(scale);
        break;
      case Texture::specks:
        row[x] = row[x] != one_in(4 * scale);
        break;
      case Texture::periodic:
        row[x] = x < scale ? one_in(2) : row[x - scale];
        break;
      case Texture::noise:
        row[x] = one_in(2 + scale % 4);
        break;
      default:
        break;
    }
  }
}

}  // namespace

Octets random_plane(std::mt19937& random, std::uint32_t width, std::uint32_t height) {
  Octets plane;
  Row row(width);
  for (std::uint32_t y = 0; y < height;) {
    const auto texture = static_cast<Texture>(random() % static_cast<unsigned>(Texture::count));
    const std::uint32_t scale = pick(random, 3, random() % 2 == 0 ? 12 : 127);
    for (std::uint32_t left = pick(random, 1, 40); left > 0 && y < height; --left, ++y) {
      paint(row, texture, scale, random);
      append_packed(plane, row);
    }
  }
  return plane;
}

// 192 blank rows, then noise that is a quarter black. From row 1023 each eight fresh pixels appear four
// times.
Octets t82_test_image() {
  constexpr std::uint16_t taps = 0x8805;
  std::uint16_t sequence = 1;
  Octets image;
  Row row(t82_image_width);
  for (std::uint32_t y = 0; y < t82_image_height; ++y) {
    for (std::uint32_t x = 0; y >= 192 && x < t82_image_width; ++x) {
      if (y >= 1023 && x % 32 >= 8) {
        row[x] = row[x - 8];
      } else {
        sequence = static_cast<std::uint16_t>(sequence << 1 | (std::popcount<unsigned>(sequence & taps) & 1));
        row[x] = sequence % 4 == 0;
      }
    }
    append_packed(image, row);
  }
  return image;
}

}  // namespace huefax::test
