#pragma once

#include <algorithm>
#include <random>

#include "t43/codec.hpp"
#include "t503/document/document.hpp"
#include "tests/support/require.hpp"

namespace huefax::t503::annex_c_test {

using test::fails_with;
using test::require;

inline Octets hex(std::string_view text) { return require(from_hex(text)); }

inline Octets joined(const std::vector<Octets>& parts) {
  Octets octets;
  for (const Octets& part : parts) {
    append(octets, part);
  }
  return octets;
}

inline t43::Header header_for(SubMode mode) {
  using t43::ImageType;
  const std::vector<t43::PaletteEntry> table(4, {200, 100, 50});
  const std::array<t43::Header, 7> headers{
      {{.type = ImageType::cmyk, .bits = {4, 0, 0}},
       {.type = ImageType::palette8, .bits = {2, 0, 0}, .palette = table},
       {.type = ImageType::palette12, .bits = {2, 0, 0}, .palette = table},
       {.type = ImageType::lab, .bits = {8, 2, 2}},
       {.type = ImageType::lab, .bits = {2, 9, 2}},
       {.type = ImageType::grey, .bits = {8, 0, 0}},
       {.type = ImageType::grey, .bits = {9, 0, 0}}}};
  return headers.at(static_cast<std::size_t>(mode));
}

// A page that is blank but for its first sample.
inline Octets entity_of(t43::Header header = {}, std::uint32_t width = 1728, std::uint32_t height = 2,
                        const t43::CodingOptions& coding = {}) {
  header.service = t43::Service::group4;
  t43::Image image{header, width, height};
  image.samples.resize(std::size_t{width} * height * header.samples_per_pixel());
  image.samples[0] = 1;
  return require(t43::encode(image, coding));
}

inline Octets document_of(const std::vector<Octets>& entities) {
  Characteristics profile;
  for (const Octets& entity : entities) {
    profile.add(require(values_needed(entity)));
  }
  Octets octets = encode_opening(profile);
  for (const Octets& entity : entities) {
    append(octets, require(encode_page(entity, profile)));
  }
  return octets;
}

inline Result<std::vector<DocumentPage>> pages_of(OctetView octets, std::size_t chunk_size = SIZE_MAX,
                                                  const Limits& limits = {}) {
  DocumentReader reader(limits);
  std::vector<DocumentPage> pages;
  while (!octets.empty()) {
    OctetView chunk = octets.first(std::min(chunk_size, octets.size()));
    const std::size_t offered = chunk.size();
    auto page = reader.next(chunk);
    if (!page) {
      return page.error();
    }
    if (*page) {
      pages.push_back(std::move(**page));
    }
    octets = octets.subspan(offered - chunk.size());
  }
  if (const Status whole = reader.finish(); !whole) {
    return whole.error();
  }
  return pages;
}

// Scales and offsets are multiples of 1/4096, which a REAL keeps exactly.
inline Characteristics random_values(std::minstd_rand& random) {
  Characteristics values{.plane_interleave = random() % 2 == 0};
  for (const Paper& paper : all_papers) {
    if (random() % 3 == 0) {
      values.page_sizes.push_back(paper.size(random() % 2 == 0));
    }
  }
  for (const ModeClass mode : {ModeClass::grey12, ModeClass::colour8, ModeClass::colour12}) {
    if (random() % 2 == 0) {
      values.bits.push_back(bits_of(mode));
    }
  }
  for (const int dpi : {300, 400}) {
    if (random() % 2 == 0) {
      values.dpis.push_back(dpi);
    }
  }
  values.scalings.resize(random() % 3);
  for (Scaling& scaling : values.scalings) {
    for (ScaleAndOffset& axis : scaling) {
      axis = {static_cast<double>(random() % 20'000) * ber::real_step,
              static_cast<double>(random() % 400) - 100};
    }
  }
  return values;
}

inline Octets mutated(Octets octets, std::minstd_rand& random) {
  constexpr std::array<std::uint8_t, 8> telling{0x00, 0x80, 0x84, 0xFF, 0x1F, 0x24, 0x31, 0xA3};
  for (auto count = 1 + random() % 3; count > 0; --count) {
    const auto at = octets.begin() + static_cast<std::ptrdiff_t>(random() % octets.size());
    const auto octet = static_cast<std::uint8_t>(random() % 2 == 0 ? random() : telling.at(random() % 8));
    if (const auto kind = random() % 8; kind == 0) {
      octets.insert(at, octet);
    } else if (kind == 1) {
      octets.erase(at);
    } else {
      *at = octet;
    }
  }
  return octets;
}

}  // namespace huefax::t503::annex_c_test
