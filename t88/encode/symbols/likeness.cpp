#include "t88/encode/symbols/likeness.hpp"

#include <algorithm>
#include <cmath>

#include "t88/encode/box.hpp"

namespace huefax::t88 {
namespace {

template <typename Use>
void for_each_black(const Bitmap& bitmap, Use use) {
  for (std::uint32_t y = 0; y < bitmap.height(); ++y) {
    int last_x = 63;
    for (std::uint64_t word : bitmap.row(y)) {
      for (; word != 0; word &= word - 1) {
        use(static_cast<float>(last_x - std::countr_zero(word)), static_cast<float>(y));
      }
      last_x += 64;
    }
  }
}

int grey_distance(const Thumbnail& one, const Thumbnail& other) {
  int sum = 0;
  for (std::size_t cell = 0; cell < one.greys.size(); ++cell) {
    sum += std::abs(one.greys[cell] - other.greys[cell]);
  }
  return sum;
}

int common_ink(const Bitmap& bitmap, const Bitmap& reference, Shift shift) {
  int ink = 0;
  const int bottom = std::min(Box::around(bitmap).bottom, Box::around(reference).bottom + shift.y);
  for (int y = std::max(shift.y, 0); y < bottom; ++y) {
    int x = -shift.x;
    for (const std::uint64_t word : bitmap.row(y)) {
      ink += count_black(word & Bitmap::pixels_from(reference.row(y - shift.y), x));
      x += 64;
    }
  }
  return ink;
}

}  // namespace

Thumbnail::Thumbnail(const Bitmap& bitmap)
    : width(static_cast<int>(bitmap.width())), height(static_cast<int>(bitmap.height())) {
  double sum_x = 0;
  double sum_y = 0;
  double squares_x = 0;
  double squares_y = 0;
  for_each_black(bitmap, [&](double x, double y) {
    ++ink;
    sum_x += x;
    sum_y += y;
    squares_x += x * x;
    squares_y += y * y;
  });
  const double pixels = std::max(ink, 1);
  centre_x = static_cast<float>(sum_x / pixels);
  centre_y = static_cast<float>(sum_y / pixels);
  const auto cells_per_pixel = [&](double sum, double squares) {
    const double spread = std::sqrt(std::max(squares / pixels - sum * sum / pixels / pixels, 0.0));
    return static_cast<float>(1 / std::max(spread / 2, 1.0));
  };
  const float scale_x = cells_per_pixel(sum_x, squares_x);
  const float scale_y = cells_per_pixel(sum_y, squares_y);

  constexpr int side = 8;
  std::array<float, side * side> cells{};
  for_each_black(bitmap, [&](float x, float y) {
    const float across = std::clamp((x - centre_x) * scale_x + 3.5F, 0.0F, 6.999F);
    const float down = std::clamp((y - centre_y) * scale_y + 3.5F, 0.0F, 6.999F);
    const int column = static_cast<int>(across);
    const int row = static_cast<int>(down);
    const float right = across - static_cast<float>(column);
    const float lower = down - static_cast<float>(row);
    float* const cell = &cells[row * side + column];
    cell[0] += (1 - right) * (1 - lower);
    cell[1] += right * (1 - lower);
    cell[side] += (1 - right) * lower;
    cell[side + 1] += right * lower;
  });
  std::ranges::transform(cells, greys.begin(), [&](float black) {
    return static_cast<std::uint8_t>(std::min(black * scale_x * scale_y * 200, 255.0F));
  });
}

ThumbnailIndex::ThumbnailIndex(std::vector<const Thumbnail*> thumbnails)
    : thumbnails_(std::move(thumbnails)) {
  for (std::uint32_t number = 0; number < thumbnails_.size(); ++number) {
    if (const Thumbnail* thumbnail = thumbnails_[number]) {
      by_ink_.push_back({thumbnail->ink, static_cast<std::int16_t>(thumbnail->width),
                         static_cast<std::int16_t>(thumbnail->height), number});
    }
  }
  std::ranges::stable_sort(by_ink_, {}, &Entry::ink);
}

std::vector<std::uint32_t> ThumbnailIndex::nearest(const Thumbnail& wanted, std::size_t count) const {
  constexpr std::ptrdiff_t most_each_way = 600;
  const auto with_ink = [&](int ink) {
    return std::ranges::lower_bound(by_ink_, ink, {}, &Entry::ink) - by_ink_.begin();
  };
  const std::ptrdiff_t middle = with_ink(wanted.ink);
  const std::ptrdiff_t first = std::max(with_ink(wanted.ink * 2 / 3 - 2), middle - most_each_way);
  const std::ptrdiff_t last = std::min(with_ink(wanted.ink * 3 / 2 + 3), middle + most_each_way);
  const int width_slack = 3 + wanted.width / 10;
  const int height_slack = 3 + wanted.height / 10;

  std::vector<std::pair<int, std::uint32_t>> best;
  for (std::ptrdiff_t at = first; at < last; ++at) {
    const Entry& entry = by_ink_[at];
    if (std::abs(entry.width - wanted.width) > width_slack ||
        std::abs(entry.height - wanted.height) > height_slack) {
      continue;
    }
    const std::pair candidate(grey_distance(wanted, *thumbnails_[entry.number]), entry.number);
    if (best.size() < count || candidate < best.back()) {
      best.insert(std::ranges::upper_bound(best, candidate), candidate);
      best.resize(std::min(best.size(), count));
    }
  }
  std::vector<std::uint32_t> numbers(best.size());
  std::ranges::transform(best, numbers.begin(), &std::pair<int, std::uint32_t>::second);
  return numbers;
}

Shift align(const Bitmap& bitmap, const Thumbnail& of_bitmap, const Bitmap& reference,
            const Thumbnail& of_reference) {
  const int left = static_cast<int>(std::floor(of_bitmap.centre_x - of_reference.centre_x));
  const int top = static_cast<int>(std::floor(of_bitmap.centre_y - of_reference.centre_y));
  Shift best;
  int most = -1;
  for (const Shift shift : {Shift{left, top}, {left + 1, top}, {left, top + 1}, {left + 1, top + 1}}) {
    if (const int ink = common_ink(bitmap, reference, shift); ink > most) {
      best = shift;
      most = ink;
    }
  }
  return best;
}

}  // namespace huefax::t88
