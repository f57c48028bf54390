#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "base/octets.hpp"
#include "base/raster.hpp"
#include "t42/block.hpp"
#include "t42/code_space.hpp"

// Pixels to and from CIELAB codes, a row or any other stretch at a time. Pixels are laid out as in
// Raster::row(). Codes are interleaved; those held in octets need a space of 8 bits or fewer. Neutral
// pixels and neutral codes map to each other exactly. Several threads may share a converter.
namespace huefax::t42 {

// Whether codes are L* alone, or L*, a* and b*.
enum class Components { lightness = 1, colour = 3 };

// Colours that lay outside the gamut range, and took its nearest codes.
struct Clipping {
  std::uint64_t pixels = 0;
  double worst = 0;  // as a CIE 1976 colour difference

  Clipping& operator+=(const Clipping& more) {
    pixels += more.pixels;
    worst = std::max(worst, more.worst);
    return *this;
  }
};

class RowEncoder {
 public:
  // Takes every pixel format. For lightness, the depths of a* and b* are ignored.
  static Result<RowEncoder> create(PixelFormat format, const CodeSpace& space, Components components);

  // Converts as many pixels as there is room for in `codes`.
  Clipping convert(OctetView pixels, std::span<std::uint8_t> codes) const;
  Clipping convert(OctetView pixels, std::span<std::uint16_t> codes) const;

 private:
  RowEncoder(PixelFormat format, const Conversion& conversion) : format_(format), conversion_(conversion) {}

  template <typename Code>
  Clipping convert_row(OctetView pixels, std::span<Code> codes) const;

  PixelFormat format_;
  Conversion conversion_;
  std::vector<std::uint16_t> grey_codes_;  // by grey8 level, where none is clipped
};

class RowDecoder {
 public:
  // For grey8 and grey16 the codes are L* alone, and the depths of a* and b* are ignored. For rgb8, rgb16
  // and lab16 they are L*, a* and b*. A colour outside sRGB has each component clamped.
  static Result<RowDecoder> create(const CodeSpace& space, PixelFormat format);

  // Converts all of `codes`.
  void convert(std::span<const std::uint8_t> codes, std::span<std::uint8_t> pixels) const;
  void convert(std::span<const std::uint16_t> codes, std::span<std::uint8_t> pixels) const;

 private:
  RowDecoder(const CodeSpace& space, PixelFormat format, const Conversion& conversion)
      : space_(space), format_(format), conversion_(conversion) {}

  template <typename Code>
  void convert_row(std::span<const Code> codes, std::span<std::uint8_t> pixels) const;

  CodeSpace space_;
  PixelFormat format_;
  Conversion conversion_;
  std::vector<std::uint16_t> grey_levels_;  // by L* code
};

}  // namespace huefax::t42
