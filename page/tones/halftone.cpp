#include "page/tones/halftone.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "page/pixels.hpp"
#include "page/tones/marks.hpp"
#include "page/tones/paper.hpp"
#include "page/tones/pictures.hpp"

namespace huefax::page {
namespace {

constexpr int solid_black = 36;  // darker tones would have only a few white specks
constexpr int darkest_tint = 160;

constexpr std::size_t screen_side = 8;

// For each place in a square, the tone below which it is black. It holds two dots, set at 45 degrees.
using Screen = std::array<std::array<std::uint8_t, screen_side>, screen_side>;

Screen make_screen(double white) {
  constexpr std::size_t places = screen_side * screen_side;
  std::array<std::pair<double, std::size_t>, places> order{};
  for (std::size_t place = 0; place < places; ++place) {
    const std::size_t row = place / screen_side;
    // Off centre, so that a dot grows a pixel at a time, and sideways first.
    const double x = static_cast<double>(place % screen_side) - 0.3;
    const double y = static_cast<double>(row) - 0.1;
    constexpr double turn = 2 * std::numbers::pi / screen_side;
    order.at(place) = {-std::round(1e6 * (std::cos(turn * (x + y)) + std::cos(turn * (x - y)))), place};
  }
  std::ranges::sort(order);
  Screen screen{};
  for (std::size_t rank = 0; rank < places; ++rank) {
    const std::size_t place = order.at(rank).second;
    // Printed dots spread, so middle tones get a little less ink than their share.
    const double darkness = std::pow(static_cast<double>(rank) / (places - 1), 0.85);
    screen.at(place / screen_side).at(place % screen_side) =
        static_cast<std::uint8_t>(std::max(white - (white - solid_black) * darkness, 0.0));
  }
  return screen;
}

class Screens {
 public:
  explicit Screens(double white) : dots_(make_screen(white)), white_(static_cast<int>(white)) {}

  bool picture(int tone, std::size_t x, std::size_t y) const {
    return tone < dots_[y % screen_side][x % screen_side];
  }

  // Line time goes by the number of dots, so a light tint gets few. Each is too small to pass for
  // punctuation.
  bool fill(int tone, std::size_t x, std::size_t y) const {
    constexpr std::array<std::array<int, 4>, 4> below_white{
        {{4, 255, 38, 255}, {255, 80, 255, 60}, {38, 255, 20, 255}, {255, 60, 255, 80}}};
    if (tone < darkest_tint) {
      return picture(tone, x, y);
    }
    return y % 4 == 0 && x % 4 == 0 && tone < white_ - below_white[y / 4 % 4][x / 4 % 4];
  }

  // Slanting lines, which dot a stroke whichever way it runs, and cost two short codes a row in MR and MMR.
  static bool pale(int tone, std::size_t x, std::size_t y) { return (x + y) % (tone < 200 ? 4 : 6) == 0; }

 private:
  Screen dots_;
  int white_;
};

int sharpened(int tone, int mean) { return std::abs(tone - mean) > 10 ? tone + 2 * (tone - mean) : tone; }

int without_grain(int tone, int mean) { return tone < solid_black ? tone : std::max(tone - 20, mean); }

// Near dark marks, the tone above which a pixel is left white, so that no dot is taken for a decimal point.
Plane clearings(const Plane& tones, const Plane& marks, const MarkOptions& options) {
  const auto around = [&](Mark kind, Reach reach) {
    Plane limits(tones.width, tones.height, 255);
    for (std::size_t at = 0; at < limits.values.size(); ++at) {
      if (marks.values[at] == kind) {
        limits.values[at] =
            static_cast<std::uint8_t>(std::min(tones.values[at] + options.least_contrast, 255));
      }
    }
    return darkest(std::move(limits), reach);
  };
  // Widened and narrowed again, which closes the slivers between words.
  Plane limits = lightest(around(letter, options.scale.reach(44, 14)), options.scale.reach(20, 6));
  std::ranges::transform(limits.values, around(line, options.scale.reach(2)).values, limits.values.begin(),
                         [](std::uint8_t one, std::uint8_t other) { return std::min(one, other); });
  return limits;
}

}  // namespace

Result<Raster> halftone(Raster page, const Scale& scale, const Limits& limits) {
  auto bilevel = blank_like(page, PixelFormat::bilevel, limits);
  if (!bilevel) {
    return bilevel;
  }
  Plane tones(page);
  const bool drawn = is_drawn(tones);
  const std::optional<Paper> paper = Paper::find(tones, scale);
  double grain = drawn ? 0 : 4;
  if (paper) {
    paper->flatten(page);
    tones = Plane(page);
    grain = paper->grain();
  }
  page = Raster();
  const MarkOptions options{scale, static_cast<int>(16 + 3 * grain), drawn};
  const Screens screens(paper ? 235 - 3 * grain : 250);
  const PictureMap pictures(tones);
  const Plane marks = find_marks(tones, options);
  const Plane white_above = clearings(tones, marks, options);
  const Plane black_below =
      darkest(lightest(find_light_strokes(tones, options), scale.reach(44, 16)), scale.reach(20, 6));
  const Plane mean = averaged(tones, scale.reach(2 * scale.blur));

  Octets blacks(bilevel->row_octets() * 8);
  for (std::size_t y = 0, at = 0; y < tones.height; ++y) {
    const OctetView in_picture = pictures.row_at(y);
    for (std::size_t x = 0; x < tones.width; ++x, ++at) {
      const int tone = tones.values[at];
      const std::uint8_t mark = marks.values[at];
      bool black = false;
      if (in_picture[x / PictureMap::cell] != 0) {
        black = screens.picture(sharpened(tone, mean.values[at]), x, y);
      } else if (mark == letter || mark == line || tone < black_below.values[at]) {
        black = true;
      } else if (tone <= white_above.values[at] && black_below.values[at] == 0) {
        const int shade = drawn ? tone : without_grain(tone, mean.values[at]);
        black = mark != no_mark ? Screens::pale(tone, x, y) : screens.fill(shade, x, y);
      }
      blacks[x] = black ? 1 : 0;
    }
    pack_row(blacks, bilevel->row(static_cast<std::uint32_t>(y)));
  }
  return bilevel;
}

}  // namespace huefax::page
