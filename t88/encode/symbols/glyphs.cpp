#include "t88/encode/symbols/glyphs.hpp"

#include <numeric>
#include <unordered_map>

#include "t88/encode/ink_pieces.hpp"

namespace huefax::t88 {
namespace {

constexpr int largest_glyph = 255;
constexpr std::size_t most_marks = 100'000;

bool is_glyph_sized(const Box& box) {
  return !box.empty() && std::max(box.width(), box.height()) <= largest_glyph;
}

bool is_dot_of(const Box& dot, const Box& letter) {
  const int overlap = std::min(dot.right, letter.right) - std::max(dot.left, letter.left);
  return 2 * overlap >= dot.width() && 5 * dot.height() < 2 * letter.height() &&
         2 * (letter.top - dot.bottom) <= letter.height() && letter.width() <= letter.height() &&
         2 * dot.width() <= 3 * dot.height() && is_glyph_sized(dot.joined(letter));
}

// A dot or an accent goes with the letter below it, which saves an instance. Gives each piece's glyph.
std::vector<std::uint32_t> attach_dots(std::vector<Box>& boxes) {
  constexpr std::size_t most_tried = 512;
  const std::vector<Box> pieces = boxes;
  std::vector<std::uint32_t> owners(pieces.size());
  std::iota(owners.begin(), owners.end(), 0);
  for (std::size_t dot = pieces.size(); dot-- > 0;) {
    const std::size_t first =
        std::ranges::lower_bound(pieces, pieces[dot].bottom, {}, &Box::top) - pieces.begin();
    const int reach = pieces[dot].bottom + 2 * pieces[dot].height();
    for (std::size_t letter = first;
         letter < std::min(pieces.size(), first + most_tried) && pieces[letter].top <= reach; ++letter) {
      if (owners[letter] == letter && is_dot_of(pieces[dot], pieces[letter])) {
        owners[dot] = owners[letter];
        boxes[letter] = boxes[letter].joined(std::exchange(boxes[dot], {}));
        break;
      }
    }
  }
  return owners;
}

}  // namespace

std::size_t BitmapHash::operator()(const Bitmap& bitmap) const {
  std::uint64_t hash = bitmap.width();
  for (const std::uint64_t word : bitmap.words()) {
    hash = (std::rotl(hash, 29) ^ word ^ word >> 32) * 0x9E37'79B9'7F4A'7C15;
  }
  return hash ^ hash >> 32;
}

Glyphs find_glyphs(const Bitmap& page) {
  InkPieces pieces = find_pieces(page, Touch::by_corners_too);
  std::vector<Box>& boxes = pieces.boxes;
  if (boxes.size() > most_marks) {
    return {};
  }
  const std::vector<std::uint32_t> owners = attach_dots(boxes);
  // The boxes of hatching overlap many times over, so their total area needs a bound.
  std::int64_t area_left = std::int64_t{page.width()} * page.height();
  std::vector<Bitmap> bitmaps(boxes.size());
  for (std::size_t index = 0; index < boxes.size(); ++index) {
    const Box& box = boxes[index];
    if (is_glyph_sized(box) && box.width() * box.height() <= area_left) {
      bitmaps[index] = Bitmap(box.width(), box.height());
      area_left -= box.width() * box.height();
    }
  }
  for (const InkPieces::Run& run : pieces.runs) {
    const std::uint32_t owner = owners[run.piece];
    for (int x = run.left; bitmaps[owner].width() > 0 && x < run.right; ++x) {
      bitmaps[owner].set_pixel(x - boxes[owner].left, run.y - boxes[owner].top);
    }
  }

  Glyphs glyphs;
  std::unordered_map<Bitmap, std::uint32_t, BitmapHash> numbers;
  for (std::size_t index = 0; index < boxes.size(); ++index) {
    if (bitmaps[index].width() == 0) {
      continue;
    }
    const auto [entry, is_new] = numbers.try_emplace(bitmaps[index], glyphs.shapes.size());
    if (is_new) {
      glyphs.shapes.push_back({std::move(bitmaps[index])});
    }
    ++glyphs.shapes[entry->second].count;
    glyphs.marks.push_back({entry->second, boxes[index].left, boxes[index].top});
  }
  return glyphs;
}

}  // namespace huefax::t88
