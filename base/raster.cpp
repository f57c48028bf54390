#include "base/raster.hpp"

#include <algorithm>

namespace huefax::inline base {

Result<Raster> Raster::create(PixelFormat format, std::uint32_t width, std::uint32_t height,
                              const Limits& limits) {
  Raster raster;
  raster.format_ = format;
  raster.width_ = width;
  raster.row_octets_ = (std::size_t{width} * channel_count(format) * bits_per_sample(format) + 7) / 8;
  if (Status sized = raster.set_height(height, limits); !sized) {
    return sized.error();
  }
  return raster;
}

Status Raster::set_height(std::uint32_t height, const Limits& limits) {
  if (Status admitted = limits.admit(width_, height, channel_count(format_) * bits_per_sample(format_));
      !admitted) {
    return admitted;
  }
  const std::uint32_t kept_rows = std::min(height_, height);
  height_ = height;
  words_.resize((row_octets_ * height + 1) / 2);
  whiten_from(kept_rows);
  return {};
}

void Raster::whiten_from(std::uint32_t first_row) {
  const std::uint8_t white = format_ == PixelFormat::bilevel ? 0x00 : 0xFF;
  std::ranges::fill(octets().subspan(first_row * row_octets_), white);
  if (format_ == PixelFormat::lab16) {
    constexpr std::uint16_t no_chroma = 0x8080;
    for (std::size_t at = first_row * row_octets_ / 2; at < words_.size(); at += 3) {
      words_[at + 1] = no_chroma;
      words_[at + 2] = no_chroma;
    }
  }
}

bool Raster::same_pixels(const Raster& other) const {
  return format_ == other.format_ && width_ == other.width_ && std::ranges::equal(octets(), other.octets());
}

}  // namespace huefax::inline base
