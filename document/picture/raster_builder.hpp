#pragma once

#include "document/picture/growing_raster.hpp"
#include "document/picture/icc.hpp"
#include "document/reader.hpp"

namespace huefax::document {

enum class Alpha { none, straight, premultiplied };

// How a file's samples are to be taken. Zero is black for grey and RGB, and no ink for CMYK. CIELAB is coded
// as in lab16, scaled to the largest value.
struct SampleLayout {
  ColourModel model = ColourModel::rgb;
  std::uint16_t max_value = 255;
  Alpha alpha = Alpha::none;  // if any, it follows the colours
  OctetView icc_profile;

  int channels() const { return colour_channels(model) + (alpha == Alpha::none ? 0 : 1); }
};

// Makes a raster from a file's rows: scales the samples, lays them on white and applies the profile.
class RasterBuilder {
 public:
  // A profile that cannot be used is left out with a note, as viewers leave it out.
  static Result<RasterBuilder> create(const SampleLayout& layout, std::uint32_t width, std::uint32_t height,
                                      const Limits& limits, Notes& notes);

  // No sample may exceed the layout's largest value.
  void put_row(std::uint32_t y, std::span<const std::uint8_t> samples);
  void put_row(std::uint32_t y, std::span<const std::uint16_t> samples);

  Raster finish() { return raster_.finish(); }

 private:
  bool is_plain() const;
  void lay_on_white();
  void inks_to_rgb();
  void store_row(std::uint32_t y);

  SampleLayout layout_;
  std::optional<IccTransform> transform_;
  std::vector<std::uint16_t> widened_;  // each sample value, scaled to 16 bits
  std::vector<std::uint16_t> row_;
  GrowingRaster raster_;
  std::size_t width_ = 0;
};

// Copies a row of packed pixels into a bilevel raster, and clears the padding.
void put_bilevel_row(Raster& raster, std::uint32_t y, OctetView bits, bool one_is_black);

// Turns a picture that is stored in a TIFF or Exif orientation, 1 to 8, the right way up.
Result<Raster> upright(Raster raster, int orientation, const Limits& limits);

}  // namespace huefax::document
