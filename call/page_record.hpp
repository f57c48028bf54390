#pragma once

#include <string>
#include <vector>

#include "base/raster.hpp"
#include "t4/page_format.hpp"

namespace huefax::inline call {

// Rows that a page lost on the line: concealed ones, and those that may be missing where its data was.
struct RowDamage {
  std::uint32_t bad_rows = 0;
  std::uint32_t longest_run = 0;
  bool no_end_marker = false;  // MH, MR or MMR stopped without RTC or EOFB, so rows below may be lost unseen
  bool erased = false;         // part of its data is known not to have come
};

// Something done to a page, for the call record: a stable name, and a sentence with the figures.
struct PageChange {
  std::string name;
  std::string detail;
};

struct PageRecord {
  int number = 0;  // from 1: in the document when sent, in the output when received
  t4::Coding coding = t4::Coding::mh;
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  Density dpi;
  std::size_t octets = 0;
  bool lossless = false;
  bool confirmed = false;
  bool incomplete = false;  // received, with part of it missing
  bool unverified = false;  // sent without ECM, and lossless unless the line damaged it
  RowDamage damage;
  std::vector<PageChange> changes;
};

}  // namespace huefax::inline call
