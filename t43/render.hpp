#pragma once

#include <optional>
#include <span>

#include "base/octets.hpp"
#include "base/raster.hpp"
#include "t42/rows.hpp"
#include "t43/image.hpp"

namespace huefax::t43 {

class Decoder;

// The meaning of the CIELAB codes in a page's samples, or in its palette.
t42::CodeSpace code_space(const Header& header);

// Turns rows of samples into sRGB as they arrive. Several threads may share one. An illuminant that is not
// known is taken for D50, which leaves white and greys right.
class RowRenderer {
 public:
  static Result<RowRenderer> create(const Header& header);

  // grey8 or rgb8, or grey16 or rgb16 where the codes have over 8 bits. A palette of greys gives grey.
  PixelFormat format() const { return format_; }

  // Samples are laid out as in Image, and pixels as in Raster::row(). Fails if an index has no colour.
  Status render(std::span<const std::uint16_t> samples, std::span<std::uint8_t> pixels) const;

 private:
  RowRenderer() = default;

  PixelFormat format_ = PixelFormat::rgb8;
  std::optional<t42::RowDecoder> decoder_;  // for grey and CIELAB
  Octets colours_;                          // for the other types: the pixel for each sample
};

// The page in sRGB, with its density, in RowRenderer's format.
Result<Raster> render(const Image& image, const Limits& limits = {});

// The same of the rows that a decoder has ready, of which there must be some. It goes a stripe at a time, so
// that the samples of the whole page are never held.
Result<Raster> render_ready_rows(Decoder& decoder, const Limits& limits = {});

}  // namespace huefax::t43
