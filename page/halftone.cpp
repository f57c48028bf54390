#include "page/halftone.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/octets.hpp"
#include "page/pixels.hpp"

namespace huefax::page {
namespace {

constexpr std::size_t screen_size = 8;
constexpr int solid_black = 36;  // darker tones would have only a few white specks

struct Paper {
  int white = 250;     // tones from here up are bare paper
  int least_edge = 0;  // a smaller difference between nearby pixels is noise, or shading
};

Paper measure_paper(const Raster& tones) {
  std::array<double, 256> counts{};
  double inked = 0;
  double inked_and_flat = 0;
  for (std::uint32_t y = 0; y < tones.height(); y += 5) {
    const OctetView row = tones.row(y);
    for (std::size_t x = 1; x < row.size(); ++x) {
      ++counts[row[x]];
      inked += row[x] < 255 ? 1 : 0;
      inked_and_flat += row[x] < 255 && row[x] == row[x - 1] ? 1 : 0;
    }
  }
  constexpr int darkest_paper = 170;
  constexpr int reach = 14;
  const auto commonest =
      static_cast<int>(std::max_element(counts.begin() + darkest_paper, counts.end()) - counts.begin());
  double count = 0;
  double squares = 0;
  for (int tone = commonest - reach; tone <= std::min(commonest + reach, 255); ++tone) {
    count += counts.at(tone);
    squares += counts.at(tone) * (tone - commonest) * (tone - commonest);
  }
  const double all = std::accumulate(counts.begin(), counts.end(), 0.0);
  const double lighter =
      std::accumulate(counts.begin() + std::min(commonest + 2 * reach, 256), counts.end(), 0.0);
  const bool drawn = inked_and_flat > 0.5 * inked;
  Paper paper{.least_edge = drawn ? 24 : 48};
  if (count > 0.3 * all && lighter < 0.02 * all) {
    paper.white = std::min(paper.white, commonest - static_cast<int>(3 * std::sqrt(squares / count)));
  }
  return paper;
}

// For each place in the screen, the tone below which it is black. It holds two dots, set at 45 degrees.
using Screen = std::array<std::array<std::uint8_t, screen_size>, screen_size>;

Screen make_screen(int white) {
  constexpr std::size_t places = screen_size * screen_size;
  std::array<std::pair<double, std::size_t>, places> order{};
  for (std::size_t place = 0; place < places; ++place) {
    const std::size_t row = place / screen_size;
    // Off centre, so that a dot grows a pixel at a time, and sideways first.
    const double x = static_cast<double>(place % screen_size) - 0.3;
    const double y = static_cast<double>(row) - 0.1;
    constexpr double turn = 2 * std::numbers::pi / screen_size;
    order.at(place) = {-std::round(1e6 * (std::cos(turn * (x + y)) + std::cos(turn * (x - y)))), place};
  }
  std::ranges::sort(order);
  Screen screen{};
  for (std::size_t rank = 0; rank < places; ++rank) {
    const std::size_t place = order.at(rank).second;
    // Printed dots spread, so middle tones get a little less ink than their share.
    const double darkness = std::pow(static_cast<double>(rank) / (places - 1), 0.85);
    screen.at(place / screen_size).at(place % screen_size) =
        static_cast<std::uint8_t>(white - (white - solid_black) * darkness);
  }
  return screen;
}

// Which cells of the page lie in a photograph, where an edge is no sign of text.
class PictureMap {
 public:
  static constexpr std::uint32_t cell = 8;

  PictureMap(const Raster& tones, const Paper& paper)
      : columns_((tones.width() + cell - 1) / cell), rows_((tones.height() + cell - 1) / cell) {
    Octets tonal(columns_ * rows_);
    for (std::uint32_t row = 0; row < rows_; ++row) {
      for (std::uint32_t column = 0; column < columns_; ++column) {
        tonal[row * columns_ + column] = is_tonal(tones, column * cell, row * cell, paper) ? 1 : 0;
      }
    }
    pictures_.resize(tonal.size());
    for (std::size_t at = 0; at < tonal.size(); ++at) {
      pictures_[at] = mostly_set(tonal, at % columns_, at / columns_) ? 1 : 0;
    }
  }

  OctetView row_at(std::uint32_t y) const {
    return OctetView(pictures_).subspan(y / cell * columns_, columns_);
  }

 private:
  // Neither paper nor a flat fill shows in it.
  static bool is_tonal(const Raster& tones, std::uint32_t left, std::uint32_t top, const Paper& paper) {
    constexpr int blur = 24;  // between the letters of a soft scan, paper is this much darker
    int pairs = 0;
    int equal_pairs = 0;
    for (std::uint32_t y = top; y < std::min(top + cell, tones.height()); ++y) {
      const OctetView row = tones.row(y).subspan(left, std::min(cell, tones.width() - left));
      for (std::size_t x = 1; x < row.size(); ++x) {
        if (row[x] >= paper.white - blur) {
          return false;
        }
        ++pairs;
        equal_pairs += row[x] == row[x - 1] ? 1 : 0;
      }
    }
    return 5 * equal_pairs < 3 * pairs;
  }

  bool mostly_set(OctetView cells, std::size_t column, std::size_t row) const {
    constexpr std::size_t reach = 3;
    int count = 0;
    int set = 0;
    for (std::size_t y = row - std::min(row, reach); y < std::min(row + reach + 1, rows_); ++y) {
      for (std::size_t x = column - std::min(column, reach); x < std::min(column + reach + 1, columns_);
           ++x) {
        ++count;
        set += cells[y * columns_ + x];
      }
    }
    return 10 * set >= 7 * count;
  }

  std::size_t columns_;
  std::size_t rows_;
  Octets pictures_;
};

// The darkest and lightest tones in a square around each pixel of a row.
class Surroundings {
 public:
  Surroundings(const Raster& tones, std::uint32_t reach)
      : darkest(tones.width()),
        lightest(tones.width()),
        tones_(tones),
        reach_(reach),
        columns_(tones.width() + 2 * reach) {}

  void move_to(std::uint32_t y) {
    find(y, darkest, [](std::uint8_t one, std::uint8_t other) { return std::min(one, other); });
    find(y, lightest, [](std::uint8_t one, std::uint8_t other) { return std::max(one, other); });
  }

  Octets darkest;
  Octets lightest;

 private:
  void find(std::uint32_t y, Octets& extremes, const auto& pick) {
    const std::span<std::uint8_t> inner = std::span(columns_).subspan(reach_, tones_.width());
    std::ranges::copy(tones_.row(y), inner.begin());
    for (std::uint32_t near = y - std::min(y, reach_); near < std::min(y + reach_ + 1, tones_.height());
         ++near) {
      std::transform(inner.begin(), inner.end(), tones_.row(near).begin(), inner.begin(), pick);
    }
    std::fill_n(columns_.begin(), reach_, inner.front());
    std::fill_n(columns_.rbegin(), reach_, inner.back());
    std::ranges::copy(inner, extremes.begin());
    for (std::uint32_t shift = 0; shift <= 2 * reach_; ++shift) {
      std::transform(extremes.begin(), extremes.end(), columns_.begin() + shift, extremes.begin(), pick);
    }
  }

  const Raster& tones_;
  std::uint32_t reach_;
  Octets columns_;
};

}  // namespace

Result<Raster> halftone(const Raster& tones, std::uint32_t reach, const Limits& limits) {
  auto page = blank_like(tones, PixelFormat::bilevel, limits);
  if (!page) {
    return page;
  }
  const Paper paper = measure_paper(tones);
  const Screen screen = make_screen(paper.white);
  const PictureMap pictures(tones, paper);
  Surroundings around(tones, reach);
  Octets blacks(page->row_octets() * 8);
  for (std::uint32_t y = 0; y < tones.height(); ++y) {
    around.move_to(y);
    const OctetView row = tones.row(y);
    const OctetView in_picture = pictures.row_at(y);
    const auto& screen_row = screen.at(y % screen_size);
    for (std::size_t x = 0; x < row.size(); ++x) {
      const int tone = row[x];
      const int contrast = around.lightest[x] - around.darkest[x];
      // A little above the middle, so that thin strokes hold together.
      const int above_middle = tone - (around.darkest[x] + contrast * 9 / 16);
      bool black = tone < screen_row[x % screen_size];
      if (contrast >= paper.least_edge) {
        const bool picture = in_picture[x / PictureMap::cell] != 0;
        black = picture ? tone + 2 * above_middle < screen_row[x % screen_size]
                        : above_middle < 0 && tone < paper.white;
      }
      blacks[x] = black ? 1 : 0;
    }
    pack_row(blacks, page->row(y));
  }
  return page;
}

}  // namespace huefax::page
