#pragma once

#include "base/raster.hpp"
#include "t4/bit_stream.hpp"
#include "t4/changes.hpp"
#include "t4/page_format.hpp"

// Coding in MH (T.4 4.1), MR (T.4 4.2) and MMR (T.6).
namespace huefax::t4 {

struct RunEncoding {
  Coding coding = Coding::mh;
  BitOrder order = BitOrder::lsb_first;
  bool aligned_eols = false;  // fill, so that each row's EOL ends an octet (TIFF's T4Options bit 2)
  bool end_marker = true;     // RTC or EOFB
  int k = 2;                  // in MR, every k-th row is one-dimensional
};

// The largest K for so many rows an inch (T.4 4.2.1.1). Above 4 it would need DIS bit 122.
constexpr int mr_k(double rows_per_inch) { return rows_per_inch < 150 ? 2 : 4; }

// Takes a page row by row, and holds two rows of it.
class RunEncoder {
 public:
  // The coding must be MH, MR or MMR, and the width at least 1.
  RunEncoder(std::uint32_t width, const RunEncoding& encoding);

  // Packed as in a Raster.
  void put_row(std::span<const std::uint8_t> pels);
  void put_row(const Changes& row);
  void finish();
  // The octets made since the last call, and then so many zeros.
  Octets take(std::size_t padding = 0);
  std::size_t bits_not_taken() const { return sink_.bit_count(); }

 private:
  void code_row();
  void put_eol(BitWriter& out, bool one_dimensional) const;

  RunEncoding encoding_;
  Changes row_;
  Changes above_;
  int rows_until_1d_ = 0;
  BitSink sink_;
};

Result<Octets> encode_runs(const Raster& page, const RunEncoding& encoding);

}  // namespace huefax::t4
