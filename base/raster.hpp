#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/limits.hpp"
#include "base/result.hpp"

namespace huefax::inline base {

enum class PixelFormat {
  bilevel,  // 8 pixels an octet, the first in the top bit; 1 is black; padding bits are 0
  grey8,    // sRGB's tone curve; 0 is black
  grey16,
  rgb8,  // sRGB
  rgb16,
  lab16,  // CIELAB under D50 as ICC v4 codes it: L* = v / 655.35; a*, b* = v / 257 - 128
};

constexpr int channel_count(PixelFormat format) {
  using enum PixelFormat;
  return format == rgb8 || format == rgb16 || format == lab16 ? 3 : 1;
}

constexpr int bits_per_sample(PixelFormat format) {
  using enum PixelFormat;
  if (format == bilevel) {
    return 1;
  }
  return format == grey8 || format == rgb8 ? 8 : 16;
}

// Pixels per inch. Zero means that the source did not say.
struct Density {
  double x = 0;
  double y = 0;

  bool known() const { return x > 0 && y > 0; }
  bool operator==(const Density&) const = default;
};

// A whole picture in memory: top row first, channels interleaved, no gap between rows.
class Raster {
 public:
  Raster() = default;

  // A white picture.
  static Result<Raster> create(PixelFormat format, std::uint32_t width, std::uint32_t height,
                               const Limits& limits = {});

  PixelFormat format() const { return format_; }
  std::uint32_t width() const { return width_; }
  std::uint32_t height() const { return height_; }
  Density density() const { return density_; }
  void set_density(Density density) { density_ = density; }

  // Drops rows from the bottom, or adds white ones.
  Status set_height(std::uint32_t height, const Limits& limits = {});

  std::size_t row_octets() const { return row_octets_; }
  std::span<std::uint8_t> octets() {
    return {reinterpret_cast<std::uint8_t*>(words_.data()), row_octets_ * height_};
  }
  std::span<const std::uint8_t> octets() const {
    return {reinterpret_cast<const std::uint8_t*>(words_.data()), row_octets_ * height_};
  }
  std::span<std::uint8_t> row(std::uint32_t y) { return octets().subspan(y * row_octets_, row_octets_); }
  std::span<const std::uint8_t> row(std::uint32_t y) const {
    return octets().subspan(y * row_octets_, row_octets_);
  }

  // For the 16-bit formats.
  std::span<std::uint16_t> row16(std::uint32_t y) { return {&words_[y * row_octets_ / 2], row_octets_ / 2}; }
  std::span<const std::uint16_t> row16(std::uint32_t y) const {
    return {&words_[y * row_octets_ / 2], row_octets_ / 2};
  }

  // Format, size and samples; the density is not compared.
  bool same_pixels(const Raster& other) const;

 private:
  void whiten_from(std::uint32_t first_row);

  PixelFormat format_ = PixelFormat::bilevel;
  std::uint32_t width_ = 0;
  std::uint32_t height_ = 0;
  std::size_t row_octets_ = 0;
  Density density_;
  std::vector<std::uint16_t> words_;  // words, so that both views of it are conforming
};

}  // namespace huefax::inline base
