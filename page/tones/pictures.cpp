#include "page/tones/pictures.hpp"

#include <algorithm>

namespace huefax::page {
namespace {

enum class CellKind { blank, marked, tonal };

// A tonal cell shows neither paper nor a flat fill.
CellKind kind_of_cell(const Plane& tones, std::size_t left, std::size_t top) {
  constexpr int paper = 226;  // as it is between the letters of a soft scan
  int pairs = 0;
  int equal_pairs = 0;
  std::uint8_t least = 255;
  std::uint8_t most = 0;
  for (std::size_t y = top; y < std::min(top + PictureMap::cell, tones.height); ++y) {
    const OctetView row = tones.row(y).subspan(left, std::min(PictureMap::cell, tones.width - left));
    for (std::size_t x = 1; x < row.size(); ++x) {
      least = std::min(least, row[x]);
      most = std::max(most, row[x]);
      ++pairs;
      equal_pairs += row[x] == row[x - 1] ? 1 : 0;
    }
  }
  if (least >= paper) {
    return CellKind::blank;
  }
  return most < paper && 5 * equal_pairs < 3 * pairs ? CellKind::tonal : CellKind::marked;
}

}  // namespace

PictureMap::PictureMap(const Plane& tones)
    : pictures_((tones.width + cell - 1) / cell, (tones.height + cell - 1) / cell) {
  for (std::size_t row = 0; row < pictures_.height; ++row) {
    for (std::size_t column = 0; column < pictures_.width; ++column) {
      const CellKind kind = kind_of_cell(tones, column * cell, row * cell);
      inked_ += kind == CellKind::blank ? 0 : 1;
      pictures_.row(row)[column] = kind == CellKind::tonal ? 255 : 0;
    }
  }
  pictures_ = averaged(pictures_, {3, 3});
  for (std::uint8_t& share : pictures_.values) {
    share = share >= 0.7 * 255 ? 1 : 0;
  }
  // A strip that is only a line or two of text high is a tint with writing on it.
  pictures_ = lightest(darkest(std::move(pictures_), {4, 4}), {6, 6});
}

bool PictureMap::is_photograph() const {
  const auto cells = static_cast<std::size_t>(std::ranges::count(pictures_.values, 1));
  return cells > 0 && (12 * cells >= pictures_.values.size() || 2 * cells >= inked_);
}

}  // namespace huefax::page
