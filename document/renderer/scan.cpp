#include "document/renderer/scan.hpp"

#include <cmath>

namespace huefax::document::renderer {
namespace {

// How one direction of the page runs through the image.
struct Axis {
  Axis(int own_pixels, double start, double extent, double drawn_dpi, double inches)
      : pixels(own_pixels), reversed(extent < 0), dpi(drawn_dpi * own_pixels / std::abs(extent)) {
    offset = std::llround(std::clamp(std::min(start, start + extent) * dpi / drawn_dpi, -1e9, 1e9));
    size = std::max(std::round(inches * dpi), 1.0);
    // Paper is often given in whole points.
    if (const double slack = dpi / 72;
        std::abs(size - pixels) <= slack && std::abs(static_cast<double>(offset)) <= slack) {
      offset = 0;
      size = pixels;
    }
    dpi = std::abs(dpi - std::round(dpi)) < 0.002 * dpi ? std::round(dpi) : dpi;
  }

  // The image's pixel at this place on the page, or -1.
  std::int64_t source(std::size_t place) const {
    const std::int64_t along = static_cast<std::int64_t>(place) - offset;
    if (along < 0 || along >= pixels) {
      return -1;
    }
    return reversed ? pixels - 1 - along : along;
  }

  int pixels;
  bool reversed;
  double dpi;
  std::int64_t offset = 0;
  double size = 0;
};

void set_black(Drawing& page, std::size_t x, std::size_t y) {
  page.rows[y * ((page.reply.width + 7) / 8) + x / 8] |= static_cast<std::uint8_t>(0x80 >> x % 8);
}

void start_bilevel(Drawing& page) {
  page.reply.bits_per_pixel = 1;
  page.rows.assign((page.reply.width + 7) / 8 * page.reply.height, 0);
}

}  // namespace

bool take_own_pixels(const BilevelImage& image, const Request& request, Drawing& page) {
  Reply& reply = page.reply;
  // An image's first row is at the top of the unit square (ISO 32000-1 8.9.4).
  const auto& [a, b, c, d, e, f] = image.matrix;
  const bool turned = std::abs(a) < std::abs(b);
  const Axis x = turned ? Axis(image.height, e + c, -c, reply.x_dpi, reply.paper_width)
                        : Axis(image.width, e, a, reply.x_dpi, reply.paper_width);
  const Axis y = turned ? Axis(image.width, f, b, reply.y_dpi, reply.paper_height)
                        : Axis(image.height, f + d, -d, reply.y_dpi, reply.paper_height);
  const auto [coarser, finer] = std::minmax(x.dpi, y.dpi);
  const bool scanned = coarser > 97 && finer <= 1200 && finer <= 4.5 * coarser;
  if (!scanned || !fits(request, x.size, y.size, 1)) {
    return false;
  }
  reply.width = static_cast<std::uint64_t>(x.size);
  reply.height = static_cast<std::uint64_t>(y.size);
  reply.x_dpi = x.dpi;
  reply.y_dpi = y.dpi;
  start_bilevel(page);
  for (std::size_t row = 0; row < reply.height; ++row) {
    const std::int64_t down = y.source(row);
    for (std::size_t column = 0; down >= 0 && column < reply.width; ++column) {
      const std::int64_t across = x.source(column);
      if (across >= 0 && image.blacks[turned ? across * image.width + down : down * image.width + across]) {
        set_black(page, column, row);
      }
    }
  }
  return true;
}

void make_bilevel(Drawing& page) {
  constexpr int lightest_black = 150;
  const std::vector<std::uint8_t> rgb = std::move(page.rows);
  start_bilevel(page);
  for (std::size_t y = 0, at = 0; y < page.reply.height; ++y) {
    for (std::size_t x = 0; x < page.reply.width; ++x, at += 3) {
      if (rgb[at] <= lightest_black) {
        set_black(page, x, y);
      }
    }
  }
}

}  // namespace huefax::document::renderer
