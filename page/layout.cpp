#include "page/layout.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace huefax::page {
namespace {

using t4::Resolution;
using t4::Width;

constexpr std::array all_widths{Width::a4, Width::b4, Width::a3};
constexpr double metric_tolerance = 0.025;  // 7.7 a millimetre is 2.2% short of 200 an inch

bool near(double value, double target, double tolerance) { return std::abs(value / target - 1) <= tolerance; }

bool is_sensible(Density density) {
  const auto [low, high] = std::minmax(density.x, density.y);
  return density.known() && low >= 50 && high <= 4800 && high <= 4.5 * low;
}

// Most programs write one of these when they know no better.
bool is_screen(Density density) {
  return near(density.x, density.y, 0.005) && (near(density.x, 72, 0.005) || near(density.x, 96, 0.005));
}

// The density at which a picture of a T.4 width was made.
Density fax_density(std::uint32_t width, std::uint32_t height, bool black_and_white) {
  if (!black_and_white) {
    return width == t4::pels_per_row(Width::a4, Resolution::r200x200) ? Density{200, 200} : Density{};
  }
  // Letter and A4 at 3.85 rows a millimetre.
  if (width == t4::pels_per_row(Width::a4, Resolution::r204x98) && height >= 1050 && height <= 1200) {
    return t4::density(Resolution::r204x98);
  }
  for (const Resolution resolution : {Resolution::r204x196, Resolution::r300x300, Resolution::r408x391,
                                      Resolution::r600x600, Resolution::r1200x1200}) {
    if (std::ranges::any_of(all_widths,
                            [&](Width paper) { return t4::pels_per_row(paper, resolution) == width; })) {
      return t4::density(resolution);
    }
  }
  return {};
}

// The density at which a picture is A4, Letter or Legal, if that is one that scanners and renderers use.
Density paper_density(std::uint32_t width, std::uint32_t height) {
  constexpr std::array<std::pair<double, double>, 3> papers{{{8.27, 11.69}, {8.5, 11}, {8.5, 14}}};
  const auto [across, along] = std::minmax(width, height);
  for (const double dpi : {72, 75, 96, 100, 120, 144, 150, 200, 240, 300, 400, 600, 1200}) {
    for (const auto& [short_side, long_side] : papers) {
      if (near(across / dpi, short_side, 0.015) && near(along / dpi, long_side, 0.015)) {
        return {dpi, dpi};
      }
    }
  }
  return {};
}

bool is_whole_ratio(double ratio) {
  const double whole = std::max(ratio, 1 / ratio);
  return std::abs(whole - std::round(whole)) < 1e-9;
}

struct Room {
  double width;
  double height;
};

// At these page pixels per picture pixel, or fewer in both directions if it must be.
Layout place(const Source& source, double scale_x, double scale_y, Room room) {
  const double width = source.width * scale_x;
  const double height = source.height * scale_y;
  const double shrink = std::round(width) <= room.width && std::round(height) <= room.height
                            ? 1
                            : std::min(room.width / width, room.height / height);
  const auto pixels = [&](double length) {
    return static_cast<std::uint32_t>(std::max(std::round(length * shrink), 1.0));
  };
  return {.width = pixels(width), .height = pixels(height), .shrink = shrink};
}

// Metric and inch resolutions stand for each other where that saves making new pixels.
Layout place_at(const Source& source, Density own, Density page, Room room) {
  const double scale_x = nominal(page.x) / nominal(own.x);
  const double scale_y = nominal(page.y) / nominal(own.y);
  if (is_whole_ratio(scale_x) && is_whole_ratio(scale_y)) {
    if (const Layout simple = place(source, scale_x, scale_y, room); simple.shrink == 1) {
      return simple;
    }
  }
  return place(source, page.x / own.x, page.y / own.y, room);
}

// Such a picture is usually a larger one's thumbnail, and shrinking it further would leave nothing to read.
bool is_too_small_to_shrink(const Source& source, Density page) {
  constexpr double inches = 3;
  return source.density.x == source.density.y && nominal(source.density.x) > nominal(page.x) &&
         std::max(source.width, source.height) < inches * source.density.x;
}

Layout place_on(Source source, bool rotated, Width paper, const Sheet& sheet) {
  if (rotated) {
    std::swap(source.width, source.height);
    std::swap(source.density.x, source.density.y);
  }
  const Density page = t4::density(sheet.resolution);
  const Room room{static_cast<double>(t4::pels_per_row(paper, sheet.resolution)),
                  static_cast<double>(sheet.max_rows)};
  Layout layout;
  if (source.density.known() && !is_too_small_to_shrink(source, page)) {
    layout = place_at(source, source.density, page, room);
  } else {
    int repeats = std::max(static_cast<int>(nominal(page.x)) / sheet.picture_dpi, 1);
    do {
      const double dpi = nominal(page.x) / repeats;
      layout = place_at(source, {dpi, dpi}, page, room);
    } while (layout.shrink < 1 && --repeats > 0);
  }
  layout.paper = paper;
  layout.rotated = rotated;
  return layout;
}

}  // namespace

double nominal(double dpi) {
  const double hundreds = 100 * std::max(std::round(dpi / 100), 1.0);
  return near(dpi, hundreds, metric_tolerance) ? hundreds : dpi;
}

Source describe_source(const Source& stated, bool black_and_white) {
  Source source = stated;
  if (is_sensible(source.density) && !is_screen(source.density)) {
    return source;
  }
  source.density = fax_density(source.width, source.height, black_and_white);
  if (!source.density.known()) {
    source.density = paper_density(source.width, source.height);
  }
  source.inferred = source.density.known() && !near(stated.density.x, source.density.x, 0.005);
  return source;
}

Resolution nearest_resolution(Density wanted, EnumSet<Resolution> offered,
                              std::optional<Resolution> preferred) {
  // Losing detail counts for a little more than repeating it.
  const auto distance = [](double from, double to) { return std::log(to / from) * (to < from ? -1.1 : 1); };
  Resolution best = Resolution::r204x98;
  double least = std::numeric_limits<double>::infinity();
  for (const t4::ResolutionFacts& facts : t4::all_resolutions) {
    const double far =
        distance(nominal(wanted.x), nominal(facts.x)) + distance(nominal(wanted.y), nominal(facts.y));
    const double off = distance(wanted.x, facts.x) + distance(wanted.y, facts.y);
    const double cost = far + (facts.resolution == preferred ? 0 : 1e-6 * (1 + off));
    if (offered.has(facts.resolution) && cost < least) {
      least = cost;
      best = facts.resolution;
    }
  }
  return best;
}

std::uint32_t rows_allowed(t4::Length length, Resolution resolution, std::uint32_t unlimited_rows) {
  if (length == t4::Length::unlimited) {
    return unlimited_rows;
  }
  const double inches = (length == t4::Length::a4 ? 297 : 364) / 25.4;
  const double rows = inches * nominal(t4::facts(resolution).y) * (1 + metric_tolerance);
  return std::min(static_cast<std::uint32_t>(rows), unlimited_rows);
}

Layout lay_out(const Source& source, const Sheet& sheet) {
  const bool sized = source.density.known();
  const Density density = sized ? source.density : Density{1, 1};
  const bool landscape = source.width / density.x > source.height / density.y;
  Layout best{.shrink = 0};
  for (const Width paper : all_widths) {
    if (paper > (sized ? sheet.max_width : Width::a4)) {
      break;
    }
    const Layout upright = place_on(source, false, paper, sheet);
    const bool is_fax_page = source.width == upright.width && upright.shrink == 1 &&
                             source.width == t4::pels_per_row(paper, sheet.resolution);
    if (is_fax_page) {
      return upright;
    }
    // Wider paper, or turning the page, must save shrinking it or gain something worth having.
    for (const Layout& layout : {upright, landscape ? place_on(source, true, paper, sheet) : upright}) {
      if (best.shrink < 1 && (layout.shrink == 1 || layout.shrink > best.shrink * 1.03)) {
        best = layout;
      }
    }
  }
  return best;
}

}  // namespace huefax::page
