#include "tests/t88/pages/made_pages.hpp"

#include <cmath>
#include <numbers>
#include <random>
#include <vector>

namespace huefax::test {
namespace {

using t88::Bitmap;

// The standard distributions differ between libraries, and these pages must not.
class Dice {
 public:
  explicit Dice(std::uint32_t seed) : engine_(seed) {}

  int between(int low, int high) { return low + static_cast<int>(engine_() % (high - low + 1)); }
  bool chance(double share) { return static_cast<double>(engine_()) < share * 0x1p32; }

 private:
  std::mt19937 engine_;
};

struct Letter {
  Bitmap bitmap;
  int descent;
  int bearing;
};

// One wandering stroke, sometimes with a dot over it.
Letter made_letter(Dice& dice, int size) {
  const int pen = size / 8 + 1;
  const int width = dice.between(size / 2, size);
  const int height = dice.between(size * 2 / 3, size);
  Bitmap bitmap(width + pen, height + 3 * pen);
  const Bitmap nib(pen, pen, true);
  int x = 0;
  int y = height;
  for (int stroke = 0; stroke < 6; ++stroke) {
    const int to_x = dice.between(0, width);
    const int to_y = stroke == 0 ? 0 : dice.between(0, height);
    for (int step = 0; step <= size; ++step) {
      bitmap.draw(nib, x + (to_x - x) * step / size, 2 * pen + y + (to_y - y) * step / size);
    }
    x = to_x;
    y = to_y;
  }
  if (dice.chance(0.1)) {
    bitmap.draw(nib, width / 2, 0);
  }
  return {bitmap, dice.chance(0.2) ? size / 4 : 0, dice.between(1, 3)};
}

Bitmap with_ragged_edges(const Bitmap& clean, Dice& dice, double share) {
  Bitmap ragged = clean;
  for (int y = 0; share > 0 && y < static_cast<int>(clean.height()); ++y) {
    for (int x = 0; x < static_cast<int>(clean.width()); ++x) {
      const bool on_edge =
          clean.pixel(x - 1, y) != clean.pixel(x + 1, y) || clean.pixel(x, y - 1) != clean.pixel(x, y + 1);
      if (on_edge && !clean.pixel(x, y) && dice.chance(share)) {
        ragged.set_pixel(x, y);
      }
    }
  }
  return ragged;
}

template <typename IsBlack>
Bitmap painted(std::uint32_t width, std::uint32_t height, IsBlack is_black) {
  Bitmap bitmap(width, height);
  for (int y = 0; y < static_cast<int>(height); ++y) {
    for (int x = 0; x < static_cast<int>(width); ++x) {
      bitmap.set_pixel(x, y, is_black(x, y));
    }
  }
  return bitmap;
}

Bitmap medley_part(Dice& dice, int width, int height) {
  const std::uint32_t seed = dice.between(0, 1'000'000);
  const TextStyle style{seed % 2, dice.between(1, 20), dice.chance(0.8) ? 12 : dice.between(4, 90),
                        dice.chance(0.5) ? 0.1 : 0};
  const Tone tone = rolling_tone(dice.between(30, 400));
  const int pitch = dice.between(4, 8);
  switch (dice.between(0, 9)) {
    case 0:
      return made_noise(width, height, seed, dice.chance(0.5) ? 0.002 : dice.between(1, 9) / 10.0);
    case 1:
      return screened(width, height, tone, pitch, dice.chance(0.7) ? 0 : 15);
    case 2:
      return screened(
          width, height, [&](int x, int y) { return tone(x / pitch * pitch, y / pitch * pitch); }, pitch, 0);
    case 3:
      return error_diffused(width, height, tone);
    case 4:
      return Bitmap(width, dice.chance(0.7) ? 2 : height, true);
    case 5:
      return transposed(made_text(height, width, seed, style));
    default:
      return made_text(width, height, seed, style);
  }
}

}  // namespace

Bitmap made_text(std::uint32_t width, std::uint32_t height, std::uint32_t seed, const TextStyle& style) {
  Dice founder(style.font);
  std::vector<Letter> letters(style.letter_count);
  for (Letter& letter : letters) {
    letter = made_letter(founder, style.letter_height);
  }
  Dice dice(seed);
  Bitmap page(width, height);
  const int line_pitch = 2 * style.letter_height;
  for (int baseline = line_pitch * 3 / 4; baseline < static_cast<int>(height) + line_pitch;
       baseline += line_pitch) {
    for (int x = 0; x < static_cast<int>(width); x += dice.chance(0.2) ? style.letter_height / 2 : 0) {
      const Letter& letter = letters[dice.between(0, style.letter_count - 1)];
      page.draw(with_ragged_edges(letter.bitmap, dice, style.ragged_edges), x,
                baseline + letter.descent - static_cast<int>(letter.bitmap.height()));
      x += static_cast<int>(letter.bitmap.width()) + letter.bearing;
    }
  }
  return page;
}

Tone rolling_tone(double scale) {
  return [scale](int x, int y) {
    return 0.5 + 0.25 * std::sin(3 * x / scale + std::sin(2 * y / scale)) +
           0.15 * std::cos((x + 4 * y) / scale);
  };
}

Bitmap screened(std::uint32_t width, std::uint32_t height, const Tone& tone, double pitch, double degrees) {
  const double along = 2 * std::numbers::pi / pitch * std::cos(degrees * std::numbers::pi / 180);
  const double across = 2 * std::numbers::pi / pitch * std::sin(degrees * std::numbers::pi / 180);
  return painted(width, height, [&](int x, int y) {
    // Off centre, so that a dot's pixels turn black one by one.
    const double spot = std::cos(x * along + y * across + 0.11) + std::cos(y * along - x * across + 0.23);
    return tone(x, y) > 0.5 - spot / 4;
  });
}

Bitmap error_diffused(std::uint32_t width, std::uint32_t height, const Tone& tone) {
  std::vector<double> errors((width + 2) * std::size_t{height + 1});
  return painted(width, height, [&](int x, int y) {
    double* const here = &errors[y * std::size_t{width + 2} + x + 1];
    double* const below = here + width + 2;
    const double wanted = tone(x, y) + *here;
    const double sixteenth = (wanted > 0.5 ? wanted - 1 : wanted) / 16;
    here[1] += 7 * sixteenth;
    below[-1] += 3 * sixteenth;
    below[0] += 5 * sixteenth;
    below[1] += sixteenth;
    return wanted > 0.5;
  });
}

Bitmap made_noise(std::uint32_t width, std::uint32_t height, std::uint32_t seed, double darkness) {
  Dice dice(seed);
  return painted(width, height, [&](int, int) { return dice.chance(darkness); });
}

Bitmap transposed(const Bitmap& bitmap) {
  return painted(bitmap.height(), bitmap.width(), [&](int x, int y) { return bitmap.pixel(y, x); });
}

Bitmap made_medley(std::uint32_t seed) {
  Dice dice(seed);
  const int width = dice.chance(0.15) ? dice.between(1, 70) : dice.between(120, 400);
  const int height = dice.chance(0.15) ? dice.between(2, 9) : dice.between(120, 300);
  Bitmap page(width, height);
  for (int part = dice.between(1, 3); part > 0; --part) {
    const int part_width = dice.between(width / 2 + 1, width + 9);
    const int part_height = dice.between(height / 2, height + 9);
    const int x = dice.between(-9, width - part_width + 9);
    const int y = dice.between(-9, height - part_height + 9);
    page.draw(medley_part(dice, part_width, part_height), x, y, t88::Combination::replace);
  }
  return page;
}

}  // namespace huefax::test
