#pragma once

#include <cstdint>
#include <span>

#include "base/octets.hpp"
#include "base/raster.hpp"

namespace huefax::page {

// One octet for each pixel of a page, and the filters that find its strokes.
struct Plane {
  Plane(std::size_t columns, std::size_t rows, std::uint8_t value = 0)
      : width(columns), height(rows), values(columns * rows, value) {}
  explicit Plane(const Raster& grey8)
      : width(grey8.width()), height(grey8.height()), values(grey8.octets().begin(), grey8.octets().end()) {}

  std::span<std::uint8_t> row(std::size_t y) { return std::span(values).subspan(y * width, width); }
  OctetView row(std::size_t y) const { return OctetView(values).subspan(y * width, width); }

  std::size_t width;
  std::size_t height;
  Octets values;
};

// So many pixels to either side, and above and below.
struct Reach {
  std::size_t x = 0;
  std::size_t y = 0;
};

// The size of a page's details.
struct Scale {
  double x = 1;  // pixels to a 200th of an inch
  double y = 1;
  double blur = 1;  // 200ths of an inch over which enlarging has spread an edge

  Reach reach(double across, double down) const;  // from 200ths of an inch, and at least a pixel
  Reach reach(double both) const { return reach(both, both); }
};

Scale scale_of(Density density);

// Each value becomes the least, the greatest or the mean of those within reach.
Plane darkest(Plane plane, Reach reach);
Plane lightest(Plane plane, Reach reach);
Plane averaged(const Plane& plane, Reach reach);

}  // namespace huefax::page
