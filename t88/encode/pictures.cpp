#include "t88/encode/pictures.hpp"

#include <algorithm>
#include <cmath>

#include "t88/encode/ink_pieces.hpp"

namespace huefax::t88 {
namespace {

// Small print has up to five dots and loops in a tile, and a screen of 25 lines an inch has sixteen.
constexpr int least_dots_in_tile = 10;
constexpr int dots_across_tile = 4;
constexpr int squares_across_tile = 8;

int tile_side_for(const Bitmap& page, Density density) {
  constexpr double usual_page_inches = 8.5;
  const double per_inch = density.known() ? density.x : page.width() / usual_page_inches;
  return 16 * static_cast<int>(std::lround(std::clamp(per_inch, 200.0, 2400.0) / 100));
}

Bitmap find_dotted_tiles(const Bitmap& page, int side) {
  const int largest_dot = side / dots_across_tile;
  Bitmap dotted((page.width() + side - 1) / side, (page.height() + side - 1) / side);
  for (int row = 0; row < static_cast<int>(dotted.height()); ++row) {
    // The band reaches far enough to tell a dot from the tip of something larger.
    Bitmap band = page.crop(0, row * side - 1, page.width(), side + largest_dot + 2);
    std::vector<int> dots(dotted.width());
    for (int colour = 0; colour < 2; ++colour) {
      for (const Box& box : find_pieces(band, Touch::by_sides).boxes) {
        if (box.top > 0 && box.top <= side && std::max(box.width(), box.height()) <= largest_dot) {
          ++dots[box.left / side];
        }
      }
      band.draw(Bitmap(band.width(), band.height(), true), 0, 0, Combination::bit_xor);
    }
    for (std::uint32_t column = 0; column < dotted.width(); ++column) {
      dotted.set_pixel(column, row, dots[column] >= least_dots_in_tile);
    }
  }
  return dotted;
}

Bitmap with_neighbours(const Bitmap& tiles, Combination how) {
  Bitmap result = tiles;
  for (int y = -1; y <= 1; ++y) {
    for (int x = -1; x <= 1; ++x) {
      result.draw(tiles.crop(x, y, tiles.width(), tiles.height()), 0, 0, how);
    }
  }
  return result;
}

// A picture seldom ends where a tile does. Each side moves out, by a tile at most, until it meets white.
Box fit_to_ink(const Bitmap& page, const Box& tiles, int side) {
  const int gap = side / dots_across_tile;
  const auto reach = [&](auto strip_at) {
    int distance = 0;
    while (distance < side && !ink_box(crop(page, strip_at(distance))).empty()) {
      ++distance;
    }
    return distance;
  };
  const Box& in = tiles;
  const Box grown{in.left - reach([&](int out) {
                    return Box{in.left - out - gap, in.top, in.left - out, in.bottom};
                  }),
                  in.top - reach([&](int out) {
                    return Box{in.left, in.top - out - gap, in.right, in.top - out};
                  }),
                  in.right + reach([&](int out) {
                    return Box{in.right + out, in.top, in.right + out + gap, in.bottom};
                  }),
                  in.bottom + reach([&](int out) {
                    return Box{in.left, in.bottom + out, in.right, in.bottom + out + gap};
                  })};
  return ink_box(crop(page, grown)).moved(grown.left, grown.top);
}

// Print stands on solid white or black, so whatever lies near either is taken for print.
Bitmap find_dotted_squares(const Patch& patch, const Bitmap& dotted_tiles, int tile_side) {
  const int side = tile_side / squares_across_tile;
  const Box box = Box::around(patch.bitmap);
  Bitmap squares((box.right + side - 1) / side, (box.bottom + side - 1) / side);
  for (int row = 0; row < static_cast<int>(squares.height()); ++row) {
    for (int column = 0; column < static_cast<int>(squares.width()); ++column) {
      const int x = column * side;
      const int ink = ink_within(patch.bitmap, Box{0, 0, side, side}.moved(x, row * side).grown(side / 2));
      squares.set_pixel(
          column, row,
          ink > 0 && ink < 4 * side * side &&
              dotted_tiles.pixel((patch.x + x) / tile_side, (patch.y + row * side) / tile_side));
    }
  }
  for (int step = 0; step < 3; ++step) {
    squares = with_neighbours(squares, Combination::bit_and);
  }
  return squares;
}

void add_merging(std::vector<Box>& boxes, Box box) {
  const auto overlaps = [&](const Box& other) { return !other.within(box).empty(); };
  for (auto other = std::ranges::find_if(boxes, overlaps); other != boxes.end();
       other = std::ranges::find_if(boxes, overlaps)) {
    box = box.joined(*other);
    boxes.erase(other);
  }
  boxes.push_back(box);
}

}  // namespace

bool Picture::is_dotted(const Box& part) const {
  const int side = tile_side / squares_across_tile;
  const Box squares{part.left / side, part.top / side, (part.right + side - 1) / side,
                    (part.bottom + side - 1) / side};
  return ink_within(dotted_squares, squares) == squares.width() * squares.height();
}

std::vector<Picture> find_pictures(const Bitmap& page, Density density) {
  constexpr std::size_t most_pictures = 12;
  const int side = tile_side_for(page, density);
  const Bitmap dotted = find_dotted_tiles(page, side);
  const Bitmap cores = with_neighbours(dotted, Combination::bit_and);
  const InkPieces areas = find_pieces(dotted, Touch::by_corners_too);
  std::vector<bool> has_core(areas.boxes.size());
  for (const InkPieces::Run& run : areas.runs) {
    for (int x = run.left; x < run.right; ++x) {
      has_core[run.piece] = has_core[run.piece] || cores.pixel(x, run.y);
    }
  }
  std::vector<Box> boxes;
  for (std::size_t area = 0; area < has_core.size(); ++area) {
    const Box& box = areas.boxes[area];
    if (has_core[area]) {
      add_merging(
          boxes,
          fit_to_ink(page, {box.left * side, box.top * side, box.right * side, box.bottom * side}, side));
    }
  }
  std::ranges::stable_sort(boxes, std::greater{},
                           [](const Box& box) { return std::int64_t{box.width()} * box.height(); });
  boxes.resize(std::min(boxes.size(), most_pictures));
  std::vector<Picture> pictures;
  pictures.reserve(boxes.size());
  // Dots run together in the middle greys, which leaves gaps among the dotted tiles.
  Bitmap filled = with_neighbours(with_neighbours(dotted, Combination::bit_or), Combination::bit_and);
  filled.draw(dotted, 0, 0);
  for (const Box& box : boxes) {
    Picture& picture = pictures.emplace_back(Picture{Patch::of(page, box), side});
    picture.dotted_squares = find_dotted_squares(picture.patch, filled, side);
  }
  return pictures;
}

}  // namespace huefax::t88
