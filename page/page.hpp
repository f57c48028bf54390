#pragma once

#include <optional>

#include "base/octets.hpp"
#include "base/raster.hpp"
#include "call/page_record.hpp"
#include "t4/page_format.hpp"

namespace huefax::page {

// A page in a fax coding, as it crosses the line, without padding.
struct CodedStream {
  t4::Coding coding;
  Octets octets;
};

// A page on its way from a file, or to one.
struct Page {
  Raster raster;
  // The T.43 or fax JPEG stream that the raster was rendered from. It is passed on unchanged where it can be.
  std::optional<CodedStream> original;
  RowDamage damage;
};

}  // namespace huefax::page
