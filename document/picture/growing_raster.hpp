#pragma once

#include <cstdlib>
#include <memory>
#include <new>

#include "base/raster.hpp"

// A header may claim a picture that the file does not hold. These take memory only as the data comes.
namespace huefax::document {

// So much of a page is allocated on its header's word. It holds A4 in colour at 400 dpi.
inline constexpr std::size_t memory_on_trust = std::size_t{48} << 20;

// A raster that is filled from the top.
class GrowingRaster {
 public:
  static Result<GrowingRaster> create(PixelFormat format, std::uint32_t width, std::uint32_t height,
                                      const Limits& limits) {
    const int bits = channel_count(format) * bits_per_sample(format);
    if (const Status admitted = limits.admit(width, height, bits); !admitted) {
      return admitted.error();
    }
    const std::size_t trusted_rows = 1 + 8 * memory_on_trust / (std::size_t{width} * bits);
    auto top = Raster::create(
        format, width, height < trusted_rows ? height : static_cast<std::uint32_t>(trusted_rows), limits);
    if (!top) {
      return top.error();
    }
    GrowingRaster growing;
    growing.raster_ = std::move(*top);
    growing.height_ = height;
    growing.limits_ = limits;
    return growing;
  }

  Raster& with_row(std::uint32_t y) {
    if (y >= raster_.height()) {
      static_cast<void>(raster_.set_height(height_, limits_));  // create() admitted it
    }
    return raster_;
  }

  Raster finish() { return std::move(with_row(height_ - 1)); }

 private:
  Raster raster_;
  std::uint32_t height_ = 0;
  Limits limits_;
};

template <typename T>
using LazyZeros = std::unique_ptr<T[], void (*)(void*)>;

// Unlike a vector's, these zeros are not written, so the system backs only those that are used.
template <typename T>
LazyZeros<T> lazy_zeros(std::size_t count) {
  LazyZeros<T> zeros(static_cast<T*>(std::calloc(count, sizeof(T))), std::free);
  if (!zeros) {
    throw std::bad_alloc();
  }
  return zeros;
}

}  // namespace huefax::document
