#pragma once

#include "page/coder.hpp"
#include "page/pixels.hpp"
#include "page/t43_features.hpp"
#include "tests/t4/pages.hpp"

namespace huefax::test {

using Rgb = std::array<std::uint8_t, 3>;

inline constexpr Rgb brick{180, 60, 40};

struct Box {
  std::uint32_t left = 0;
  std::uint32_t top = 0;
  std::uint32_t width = 0;
  std::uint32_t height = 0;
};

inline page::Page white_page(PixelFormat format, std::uint32_t width, std::uint32_t height,
                             Density density = {200, 200}) {
  page::Page page{require(Raster::create(format, width, height))};
  page.edit_pixels().set_density(density);
  return page;
}

// On a page in rgb8.
inline void paint(page::Page& page, Box box, Rgb colour) {
  for (std::uint32_t y = box.top; y < box.top + box.height; ++y) {
    std::uint8_t* const start = &page.edit_pixels().row(y)[3 * std::size_t{box.left}];
    for (std::size_t x = 0; x < box.width; ++x) {
      std::memcpy(start + 3 * x, colour.data(), 3);
    }
  }
}

// A block of one colour on white, 1728 by 64.
inline page::Page page_with(Rgb colour) {
  page::Page page = white_page(PixelFormat::rgb8, 1728, 64);
  paint(page, {800, 16, 64, 32}, colour);
  return page;
}

inline Rgb pixel_at(const Raster& page, std::size_t x, std::uint32_t y) {
  const OctetView row = page.row(y);
  if (page.format() == PixelFormat::rgb8) {
    return {row[3 * x], row[3 * x + 1], row[3 * x + 2]};
  }
  const std::uint8_t level = page.format() == PixelFormat::grey8 ? row[x] : page::is_black(row, x) ? 0 : 255;
  return {level, level, level};
}

inline bool is_near(Rgb one, Rgb other, int levels) {
  return std::ranges::equal(one, other, [&](int a, int b) { return std::abs(a - b) <= levels; });
}

// Every size and feature, and MH with these codings.
inline page::PageContext peer_with(EnumSet<t4::Coding> codings) {
  page::PageContext context{
      {codings, {}, {}, t4::Width::a3, t4::Length::unlimited, page::capabilities_for(t43::all_features)}};
  context.peer.codings.set(t4::Coding::mh);
  for (const t4::ResolutionFacts& facts : t4::all_resolutions) {
    context.peer.bilevel_resolutions.set(facts.resolution, facts.x > 100);
    context.peer.colour_resolutions.set(facts.resolution, facts.x == facts.y);
  }
  return context;
}

inline page::PageContext full_peer() {
  using enum t4::Coding;
  return peer_with({mr, mmr, t85, jpeg, t43});
}

// The names, with spaces between.
inline std::string changes_of(const page::CodedPage& page) {
  std::string names;
  for (const PageChange& change : page.changes) {
    names += (names.empty() ? "" : " ") + change.name;
  }
  return names;
}

inline page::Page received(const page::CodedPage& page) {
  return require(page::decode_page(page.octets, page.format));
}

}  // namespace huefax::test
