#pragma once

#include <random>

#include "base/octets.hpp"
#include "base/raster.hpp"
#include "tests/support/files.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {

using Random = std::mt19937;

// From low to high, both included.
inline std::uint32_t between(Random& random, std::size_t low, std::size_t high) {
  return static_cast<std::uint32_t>(low + random() % (high - low + 1));
}

inline Octets random_octets(Random& random, std::size_t count) {
  Octets octets(count);
  for (std::uint8_t& octet : octets) {
    octet = static_cast<std::uint8_t>(random());
  }
  return octets;
}

inline void invert_pels(Raster& page, std::uint32_t y, std::uint32_t from, std::uint32_t to) {
  const std::span<std::uint8_t> row = page.row(y);
  for (std::uint32_t x = from; x < to && x < page.width(); ++x) {
    row[x / 8] ^= static_cast<std::uint8_t>(0x80 >> x % 8);
  }
}

// Each row is the one above with a few stretches inverted, so every coding mode occurs.
inline Raster random_page(Random& random, std::uint32_t width, std::uint32_t height) {
  Raster page = require(Raster::create(PixelFormat::bilevel, width, height));
  for (std::uint32_t y = 0; y < height; ++y) {
    if (y > 0 && between(random, 0, 9) != 0) {
      std::ranges::copy(page.row(y - 1), page.row(y).begin());
    }
    for (std::uint32_t count = between(random, 0, 8); count > 0; --count) {
      const std::uint32_t from = between(random, 0, width - 1);
      invert_pels(page, y, from, from + between(random, 1, between(random, 0, 9) == 0 ? 200 : 5));
    }
  }
  return page;
}

// Flips bits, overwrites a stretch, or cuts the end off.
inline Octets damaged(Random& random, Octets data) {
  const std::size_t at = between(random, 0, data.size() - 1);
  const std::uint32_t kind = between(random, 0, 3);
  if (kind == 0) {
    data.resize(at);
  } else if (kind == 1) {
    std::ranges::copy(random_octets(random, between(random, 1, std::min<std::size_t>(data.size() - at, 40))),
                      &data[at]);
  } else {
    for (std::uint32_t count = between(random, 1, 4); count > 0; --count) {
      data[between(random, 0, at)] ^= static_cast<std::uint8_t>(1 << between(random, 0, 7));
    }
  }
  return data;
}

// The ITU test pages, and every bilevel page of the TIFF files.
inline std::vector<ExpectedPage> bilevel_corpus_pages() {
  std::vector<ExpectedPage> pages;
  for (const char* folder : {"itu", "tiff"}) {
    for (const ExpectedPage& page : expected_pages(folder)) {
      if (page.sha256.size() == 64 && page.file.extension() != ".jbg") {
        pages.push_back(page);
      }
    }
  }
  BOOST_REQUIRE(pages.size() >= 49U);
  return pages;
}

}  // namespace huefax::test
