#pragma once

#include <optional>

#include "base/octets.hpp"
#include "base/raster.hpp"
#include "t4/page_format.hpp"

namespace huefax::terminal {

// A page in a fax coding, as it crosses the line, without padding.
struct CodedStream {
  t4::Coding coding;
  Octets octets;
};

// Rows that a page lost on the line: concealed ones, and those that may be missing where its data was.
struct RowDamage {
  std::uint32_t bad_rows = 0;
  std::uint32_t longest_run = 0;
  bool no_end_marker = false;  // MH, MR or MMR stopped without RTC or EOFB, so rows below may be lost unseen
  bool erased = false;         // part of its data is known not to have come
};

// A page on its way from a file, or to one.
struct Page {
  Raster raster;
  // The T.43 or fax JPEG stream that the raster was rendered from. It is passed on unchanged where it can be.
  std::optional<CodedStream> original;
  RowDamage damage;
};

}  // namespace huefax::terminal
