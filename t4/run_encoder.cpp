#include "t4/run_encoder.hpp"

#include <algorithm>

#include "t4/row_codec.hpp"
#include "t4/run_codes.hpp"

namespace huefax::t4 {
namespace {

constexpr std::size_t most_eol_bits = 24;  // with alignment and tag

}  // namespace

RunEncoder::RunEncoder(std::uint32_t width, const RunEncoding& encoding)
    : encoding_(encoding), row_(width), above_(width) {}

void RunEncoder::put_eol(BitWriter& out, bool one_dimensional) const {
  out.put(eol_code.bits, eol_code.length);
  if (encoding_.coding == Coding::mr) {
    out.put(one_dimensional ? 1 : 0, 1);  // the tag (T.4 4.2.2)
  }
}

void RunEncoder::put_row(std::span<const std::uint8_t> pels) {
  std::swap(row_, above_);
  row_.scan(pels);
  code_row();
}

void RunEncoder::put_row(const Changes& row) {
  std::swap(row_, above_);
  row_.end_at(std::copy(row.begin(), row.end(), row_.overwrite()));
  code_row();
}

void RunEncoder::code_row() {
  BitWriter out = sink_.open(most_eol_bits + most_row_bits(row_.width()));
  bool one_dimensional = encoding_.coding == Coding::mh;
  if (encoding_.coding == Coding::mr && --rows_until_1d_ <= 0) {
    one_dimensional = true;
    rows_until_1d_ = encoding_.k;
  }
  if (encoding_.coding != Coding::mmr) {
    if (encoding_.aligned_eols) {
      out.put_zeros((8 - (out.count + eol_code.length) % 8) % 8);
    }
    put_eol(out, one_dimensional);
  }
  if (one_dimensional) {
    put_row_1d(out, row_);
  } else {
    put_row_2d(out, row_, above_);
  }
  sink_.close(out);
}

void RunEncoder::finish() {
  BitWriter out = sink_.open(eols_in_rtc * most_eol_bits);
  if (encoding_.end_marker) {
    for (int count = encoding_.coding == Coding::mmr ? eols_in_eofb : eols_in_rtc; count > 0; --count) {
      put_eol(out, true);
    }
  }
  out.finish_octet();
  sink_.close(out);
}

Octets RunEncoder::take(std::size_t padding) {
  Octets octets = sink_.take(padding);
  if (encoding_.order == BitOrder::msb_first) {
    reverse_each(octets);
  }
  return octets;
}

Result<Octets> encode_runs(const Raster& page, const RunEncoding& encoding) {
  if (!is_run_coding(encoding.coding) || page.format() != PixelFormat::bilevel || page.width() == 0) {
    return Error{ErrorKind::invalid_argument, "run-length coding needs a bilevel page, and MH, MR or MMR"};
  }
  RunEncoder encoder(page.width(), encoding);
  for (std::uint32_t y = 0; y < page.height(); ++y) {
    encoder.put_row(page.row(y));
  }
  encoder.finish();
  return encoder.take();
}

}  // namespace huefax::t4
