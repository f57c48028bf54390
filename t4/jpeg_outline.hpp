#pragma once

#include <optional>

#include "base/octets.hpp"
#include "t42/gamut.hpp"
#include "t42/illuminant.hpp"

// The markers of a fax JPEG page (T.4 Annex E, T.81 Annex B).
namespace huefax::t4 {

struct JpegHeader {
  std::uint16_t dpi = 200;  // from G3FAX0; 0 if a stream has none
  bool colour = true;       // else L* alone
  bool subsampled = true;   // a* and b* at half the resolution, both ways
  std::optional<t42::Gamut> gamut;
  std::optional<t42::Illuminant> illuminant;

  bool operator==(const JpegHeader&) const = default;
};

// The G3FAX0 entry, then G3FAX1 and G3FAX2 where the header has them. They follow SOI.
Octets fax_entries(const JpegHeader& header);

// What a stream says of itself, found without decoding a pixel.
struct JpegOutline {
  JpegHeader header;
  std::uint32_t width = 0;
  std::uint32_t height = 0;   // DNL's if there is one, else the frame header's, which may be 0
  std::size_t height_at = 0;  // where the frame header holds it
  bool ended = false;         // EOI was found
  std::size_t size = 0;       // octets up to and including EOI, or else all but the padding
};

// The error is `unsupported` for 12-bit samples, and for any process but sequential Huffman coding.
Result<JpegOutline> outline_jpeg(OctetView stream);

// Whether a JPEG stream has a G3FAX0 entry, and so holds CIELAB.
bool is_fax_jpeg(OctetView stream);

}  // namespace huefax::t4
