#include "t88/encode/screens.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <unordered_map>
#include <unordered_set>

#include "t88/encode/symbols/glyphs.hpp"

namespace huefax::t88 {
namespace {

constexpr int smallest_cell = 4;
constexpr int largest_cell = 64;

Screen grid_over(const Bitmap& bitmap, int side, int x = 0, int y = 0) {
  const Box box = Box::around(bitmap);
  return {side, x, y, (box.right - x + side - 1) / side, (box.bottom - y + side - 1) / side};
}

// Some hundreds of cells, spread over the picture and clear of its edges.
template <typename Use>
void for_sample_cells(const Screen& screen, Use use) {
  for (int row = 1; row + 2 < screen.rows; row += screen.rows / 24 + 1) {
    for (int column = 1; column + 2 < screen.columns; column += screen.columns / 24 + 1) {
      use(screen.cell(column, row));
    }
  }
}

// How much a cell differs from those to its right and below, as shares of its area.
struct CellChange {
  double in_pixels = 1;  // the mean
  double in_grey = 1;    // the upper quartile
};

CellChange change_between_cells(const Bitmap& bitmap, int side) {
  std::int64_t pixels = 0;
  std::vector<int> greys;
  for_sample_cells(grid_over(bitmap, side), [&](const Box& cell) {
    for (const Box& next : {cell.moved(side, 0), cell.moved(0, side)}) {
      Bitmap difference = crop(bitmap, cell);
      difference.draw(bitmap, -next.left, -next.top, Combination::bit_xor);
      pixels += ink_within(difference, Box::around(difference));
      greys.push_back(std::abs(ink_within(bitmap, cell) - ink_within(bitmap, next)));
    }
  });
  if (greys.empty()) {
    return {};
  }
  std::ranges::sort(greys);
  const double area = side * side;
  return {static_cast<double>(pixels) / area / static_cast<double>(greys.size()),
          greys[greys.size() * 3 / 4] / area};
}

// A picture that was enlarged cell by cell has few different cells, but only in its own phase.
Screen best_phase(const Bitmap& bitmap, int side) {
  Screen best = grid_over(bitmap, side);
  const auto variety = [&](int x, int y) {
    std::unordered_set<Bitmap, BitmapHash> cells;
    for_sample_cells(grid_over(bitmap, side),
                     [&](const Box& cell) { cells.insert(crop(bitmap, cell.moved(x, y))); });
    return cells.size();
  };
  std::size_t fewest = variety(0, 0);
  for (int step = 0; step < 4 * side; ++step) {
    const bool across = step / side % 2 == 0;
    const int x = across ? step % side : best.x;
    const int y = across ? best.y : -(step % side);
    if (const std::size_t count = variety(x, y); count < fewest) {
      best = grid_over(bitmap, side, x, y);
      fewest = count;
    }
  }
  best.periodic = true;
  return best;
}

// A cell's pixels in the order in which they turn black: the picture's own order, or else two round dots.
std::vector<int> growth_order(const Bitmap& bitmap, const Screen& screen) {
  const int side = screen.side;
  std::vector<double> weights(static_cast<std::size_t>(side) * side);
  for (int at = 0; at < side * side; ++at) {
    const int row = at / side;
    const double x = (at % side + 0.13) * 2 * std::numbers::pi / side;
    const double y = (row + 0.29) * 2 * std::numbers::pi / side;
    weights[at] = (std::cos(x + y) + std::cos(x - y)) / 5;
  }
  for (int y = 0; screen.periodic && y < static_cast<int>(bitmap.height()); ++y) {
    double* const row = &weights[(y - screen.y) % side * side];
    for (int x = screen.x, column = 0; x < static_cast<int>(bitmap.width()); ++x) {
      row[column] += bitmap.pixel(x, y) ? 1 : 0;
      column = column + 1 < side ? column + 1 : 0;
    }
  }
  std::vector<int> order(weights.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](int at) { return weights[at]; });
  return order;
}

std::vector<Bitmap> grey_patterns(const Bitmap& bitmap, const Screen& screen, int steps) {
  const std::vector<int> order = growth_order(bitmap, screen);
  std::vector<Bitmap> patterns;
  Bitmap pattern(screen.side, screen.side);
  int black = 0;
  for (int step = 0; step <= steps; ++step) {
    for (; black < (step * std::ssize(order) + steps / 2) / steps; ++black) {
      pattern.set_pixel(order[black] % screen.side, order[black] / screen.side);
    }
    patterns.push_back(pattern);
  }
  return patterns;
}

// The grid starts within the picture, because poppler 22.12 misdraws a pattern that overhangs the left edge.
Bitmap left_of_grid(const Bitmap& bitmap, const Screen& screen) {
  return bitmap.crop(0, 0, screen.x, bitmap.height()).crop(0, 0, bitmap.width(), bitmap.height());
}

// Whether the cell holds an edge, such as lettering on a tint, that its grey would not show.
bool holds_detail(const Bitmap& bitmap, const Screen& screen, const Box& cell, int wrong_pixels) {
  const int side = screen.side;
  if (screen.periodic) {
    return wrong_pixels * 6 > side * side;
  }
  const int ink = ink_within(bitmap, cell);
  return std::ranges::any_of(
      std::array{cell.moved(-side, 0), cell.moved(side, 0), cell.moved(0, -side), cell.moved(0, side)},
      [&](const Box& next) { return std::abs(ink_within(bitmap, next) - ink) * 3 > side * side; });
}

}  // namespace

Screen find_screen(const Picture& picture) {
  const Bitmap& bitmap = picture.patch.bitmap;
  std::vector<CellChange> changes;
  for (int side = smallest_cell; side <= std::min(picture.tile_side / 2, largest_cell); ++side) {
    changes.push_back(change_between_cells(bitmap, side));
  }
  const auto first_side_where = [&](auto holds) {
    return smallest_cell + static_cast<int>(std::ranges::find_if(changes, holds) - changes.begin());
  };
  const double least = std::ranges::min(changes, {}, &CellChange::in_pixels).in_pixels;
  if (least * 2.5 < std::ranges::max(changes, {}, &CellChange::in_pixels).in_pixels) {
    return best_phase(bitmap,
                      first_side_where([&](CellChange change) { return change.in_pixels <= least * 1.2; }));
  }
  // Otherwise the smallest cell that averages the dots away, which keeps the most detail.
  constexpr double smooth = 0.125;
  const int side = first_side_where([&](CellChange change) { return change.in_grey <= smooth; });
  return grid_over(bitmap, std::min({side, picture.tile_side / 4, largest_cell}));
}

std::optional<Halftone> halftone_of_cells(const Picture& picture, const Screen& screen,
                                          std::size_t most_patterns) {
  std::unordered_map<Bitmap, std::uint32_t, BitmapHash> numbers;
  std::vector<Shape> cells;
  Halftone halftone{screen, {}, {}, left_of_grid(picture.patch.bitmap, screen)};
  for (int row = 0; row < screen.rows; ++row) {
    for (int column = 0; column < screen.columns; ++column) {
      const auto [entry, is_new] =
          numbers.try_emplace(crop(picture.patch.bitmap, screen.cell(column, row)), cells.size());
      if (is_new) {
        cells.push_back({entry->first});
      }
      ++cells[entry->second].count;
      halftone.values.push_back(entry->second);
    }
    if (cells.size() > most_patterns) {
      return std::nullopt;
    }
  }
  // The common cells come first, so that rare ones do not spread the greys over more bit planes.
  const std::size_t common = halftone.values.size() / cells.size() / 2;
  std::ranges::stable_sort(cells, {}, [&](const Shape& cell) {
    return std::pair(cell.count < common, ink_within(cell.bitmap, Box::around(cell.bitmap)));
  });
  std::vector<std::uint32_t> ranks(cells.size());
  for (Shape& cell : cells) {
    ranks[numbers.at(cell.bitmap)] = static_cast<std::uint32_t>(halftone.patterns.size());
    halftone.patterns.push_back(std::move(cell.bitmap));
  }
  std::ranges::transform(halftone.values, halftone.values.begin(),
                         [&](std::uint32_t value) { return ranks[value]; });
  halftone.patterns.emplace_back(screen.side, screen.side, true);
  return halftone;
}

Halftone halftone_of_greys(const Picture& picture, const Screen& screen, bool lossy) {
  constexpr int most_lossy_steps = 32;
  const Bitmap& bitmap = picture.patch.bitmap;
  const Box whole = Box::around(bitmap);
  const int area = screen.side * screen.side;
  const int steps = lossy ? std::min(area, most_lossy_steps) : area;
  Halftone halftone{screen, grey_patterns(bitmap, screen, steps), {}, left_of_grid(bitmap, screen)};
  for (int row = 0; row < screen.rows; ++row) {
    for (int column = 0; column < screen.columns; ++column) {
      const Box cell = screen.cell(column, row);
      const Box inside = cell.within(whole);
      const int ink = ink_within(bitmap, inside);
      const int inside_area = inside.width() * inside.height();
      int value = (ink * steps + inside_area / 2) / inside_area;
      Bitmap wrong = crop(bitmap, inside);
      wrong.draw(halftone.patterns[value], cell.left - inside.left, cell.top - inside.top,
                 Combination::bit_xor);
      const int wrong_pixels = ink_within(wrong, Box::around(wrong));
      const bool dotted = picture.is_dotted(inside);
      if (!dotted && (wrong_pixels >= ink || !screen.periodic)) {
        value = 0;
        wrong = crop(bitmap, inside);
      }
      if (!lossy || !dotted || holds_detail(bitmap, screen, cell, wrong_pixels)) {
        halftone.correction.draw(wrong, inside.left, inside.top);
      } else if (wrong_pixels > 0) {
        halftone.exact = false;
      }
      halftone.values.push_back(value);
    }
  }
  return halftone;
}

}  // namespace huefax::t88
