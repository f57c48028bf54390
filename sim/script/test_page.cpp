#include "sim/script/test_page.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <random>

namespace huefax::sim {
namespace {

using Tones = TestPage::Tones;
using Rgb = std::array<int, 3>;

constexpr std::uint32_t band_count = 8;
constexpr std::uint32_t most_rows_above = 256;

Rgb band_colour(const TestPage& page, std::uint32_t band) {
  constexpr std::array<Rgb, band_count> muted{{{0, 0, 0},
                                               {190, 70, 60},
                                               {230, 200, 90},
                                               {70, 150, 80},
                                               {255, 255, 255},
                                               {70, 90, 170},
                                               {110, 190, 200},
                                               {170, 90, 160}}};
  const int index = static_cast<int>((band + page.number - 1) % band_count);
  if (page.tones == Tones::grey) {
    const int grey = 255 * (3 * index % 8) / 7;
    return {grey, grey, grey};
  }
  return page.tones == Tones::colour ? muted.at(index)
                                     : Rgb{255 * (index & 1), 255 * (index >> 1 & 1), 255 * (index >> 2)};
}

void draw_bars(const TestPage& wanted, Raster& raster) {
  constexpr int bars_per_row = 8;
  constexpr std::size_t octets_between_rules = 8;
  std::mt19937 random(wanted.number);
  for (std::uint32_t y = wanted.margin; y < wanted.margin + wanted.rows; ++y) {
    for (std::size_t octet = 0; wanted.ruled && octet < raster.row_octets(); octet += octets_between_rules) {
      raster.row(y)[octet] = 0x18;
    }
    for (int bar = 0; bar < bars_per_row; ++bar) {
      raster.row(y)[random() % (wanted.width / 8)] = 0xFF;
    }
  }
}

void draw_bands(const TestPage& wanted, Raster& raster) {
  const int channels = channel_count(raster.format());
  const std::span<std::uint8_t> first = raster.row(wanted.margin);
  for (std::uint32_t x = 0; x < wanted.width; ++x) {
    std::copy_n(band_colour(wanted, x * band_count / wanted.width).begin(), channels,
                &first[std::size_t{x} * channels]);
  }
  for (std::uint32_t y = wanted.margin + 1; y < wanted.margin + wanted.rows; ++y) {
    std::ranges::copy(first, raster.row(y).begin());
  }
}

std::optional<std::string> difference_in_bars(TestPage wanted, const Raster& got) {
  wanted.margin = 0;
  const page::Page drawn = draw(wanted);
  const Raster& bars = drawn.pixels();
  std::uint32_t top = 0;
  while (top < got.height() && !std::ranges::equal(got.row(top), bars.row(0))) {
    ++top;
  }
  if (top == got.height() || top > most_rows_above) {
    return "its first row is not there";
  }
  for (std::uint32_t y = 1; y < wanted.rows; ++y) {
    if (top + y == got.height()) {
      return fmt::format("it has only {} of its {} rows", y, wanted.rows);
    }
    if (!std::ranges::equal(got.row(top + y), bars.row(y))) {
      return fmt::format("row {} of its {} is not as it was", y + 1, wanted.rows);
    }
  }
  const OctetView below = got.octets().subspan((top + wanted.rows) * got.row_octets());
  return std::ranges::count(below, 0) == std::ssize(below)
             ? std::nullopt
             : std::optional("there is more below its last row");
}

// Over enough pixels to see through a halftone.
Rgb mean_colour(const Raster& raster, std::uint32_t centre, std::uint32_t y) {
  constexpr std::uint32_t count = 32;
  Rgb sum{};
  const int channels = channel_count(raster.format());
  for (std::uint32_t x = centre - count / 2; x < centre + count / 2; ++x) {
    for (int channel = 0; channel < 3; ++channel) {
      const std::size_t at = std::size_t{x} * channels + channel % channels;
      sum.at(channel) += raster.format() == PixelFormat::bilevel
                             ? (raster.row(y)[x / 8] >> (7 - x % 8) & 1) == 0 ? 255 : 0
                         : bits_per_sample(raster.format()) == 8 ? raster.row(y)[at]
                                                                 : raster.row16(y)[at] >> 8;
    }
  }
  std::ranges::transform(sum, sum.begin(), [](int total) { return total / int{count}; });
  return sum;
}

// The grey of the same luminance, taking sRGB's curve for a power.
Rgb as_grey(const Rgb& colour) {
  constexpr double gamma = 2.2;
  const double luminance = 0.2225 * std::pow(colour[0], gamma) + 0.7169 * std::pow(colour[1], gamma) +
                           0.0606 * std::pow(colour[2], gamma);
  const auto grey = static_cast<int>(std::lround(std::pow(luminance, 1 / gamma)));
  return {grey, grey, grey};
}

std::optional<std::string> difference_in_bands(const TestPage& wanted, const Raster& got, Content kept) {
  if (got.height() < wanted.margin + wanted.rows) {
    return fmt::format("it has only {} of its {} rows", got.height(), wanted.margin + wanted.rows);
  }
  // Near zero, sRGB's curve turns a small error in CIELAB into many levels.
  const int tolerance = wanted.device_colours || kept == Content::black_and_white ? 100
                        : wanted.tones == Tones::primaries                        ? 40
                                                                                  : 20;
  // A header line may have moved the bands down by as much as the margin, and JPEG blurs their edge.
  const std::uint32_t last = wanted.margin + wanted.rows - 1 - std::min(wanted.rows / 4, 16U);
  for (const std::uint32_t y : {std::min(2 * wanted.margin + 8, last), last}) {
    for (std::uint32_t band = 0; band < band_count; ++band) {
      const Rgb drawn = band_colour(wanted, band);
      const Rgb expected = kept == Content::colour ? drawn : as_grey(drawn);
      const Rgb found = mean_colour(got, (2 * band + 1) * got.width() / (2 * band_count), y);
      const bool judged = kept != Content::black_and_white || expected[0] == 0 || expected[0] == 255;
      if (judged &&
          !std::ranges::equal(expected, found, [&](int a, int b) { return std::abs(a - b) <= tolerance; })) {
        return fmt::format("band {} of row {} is {} in sRGB, and not {}", band + 1, y + 1, found, expected);
      }
    }
  }
  return std::nullopt;
}

}  // namespace

page::Page draw(const TestPage& wanted) {
  const PixelFormat format = wanted.tones == Tones::bilevel ? PixelFormat::bilevel
                             : wanted.tones == Tones::grey  ? PixelFormat::grey8
                                                            : PixelFormat::rgb8;
  Raster raster = *Raster::create(format, wanted.width, wanted.margin + wanted.rows + wanted.foot,
                                  {.max_page_memory = SIZE_MAX});
  raster.set_density(t4::density(wanted.resolution));
  wanted.tones == Tones::bilevel ? draw_bars(wanted, raster) : draw_bands(wanted, raster);
  return raster;
}

std::optional<std::string> difference(const TestPage& wanted, const page::Page& got, Content kept) {
  if (got.width() != wanted.width) {
    return fmt::format("it is {} pels wide, and not {}", got.width(), wanted.width);
  }
  const Density due = t4::density(wanted.resolution);
  const Density stated = got.density();
  const bool bands_in_bilevel = wanted.tones != Tones::bilevel && kept == Content::black_and_white;
  if (stated.known() && !bands_in_bilevel && std::abs(stated.y / stated.x * due.x / due.y - 1) > 0.1) {
    return fmt::format("it has {:.0f} x {:.0f} dpi, and not {} x {}", stated.x, stated.y, due.x, due.y);
  }
  if (wanted.tones != Tones::bilevel) {
    TestPage fitted = wanted;
    // In black and white the rows may be those of standard resolution.
    if (bands_in_bilevel && stated.known()) {
      fitted.margin = static_cast<std::uint32_t>(wanted.margin * stated.y / due.y);
      fitted.rows = std::max(1U, static_cast<std::uint32_t>(0.95 * wanted.rows * stated.y / due.y));
    }
    return difference_in_bands(fitted, got.pixels(), kept);
  }
  return got.format() == PixelFormat::bilevel ? difference_in_bars(wanted, got.pixels())
                                              : "it is not in black and white";
}

}  // namespace huefax::sim
