#pragma once

#include "base/raster.hpp"
#include "t4/jpeg_outline.hpp"
#include "t42/rows.hpp"

// Grey and colour pages as baseline JPEG of CIELAB codes (T.4 Annex E).
namespace huefax::t4 {

struct JpegEncoding {
  JpegHeader header;
  int quality = 75;            // on libjpeg's scale of 1 to 100
  bool height_in_dnl = false;  // conforming, but many readers cannot use it
};

struct EncodedJpeg {
  Octets octets;
  t42::Clipping clipping;
};

// Takes a raster of any format.
Result<EncodedJpeg> encode_jpeg(const Raster& page, const JpegEncoding& encoding);

struct DecodedJpeg {
  Raster raster;  // grey8 or rgb8, with G3FAX0's density
  JpegOutline outline;
  std::uint32_t bad_rows = 0;  // from the first damage to the height stated
};

// A page with no height, or whose data ends early, has the rows that its data holds. `assumed` is for a
// stream with no G3FAX1 entry, whose range a file may give.
Result<DecodedJpeg> decode_jpeg(OctetView stream, const Limits& limits = {}, const t42::Gamut& assumed = {});

}  // namespace huefax::t4
