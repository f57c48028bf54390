#include "t4/row_fill.hpp"

#include <algorithm>

#include "t4/bit_stream.hpp"

namespace huefax::t4 {
namespace {

void copy_bits(BitWriter& out, OctetView from, std::size_t start, std::size_t end) {
  while (start < end) {
    const auto count = static_cast<unsigned>(std::min(8 - start % 8, end - start));
    out.put(from[start / 8] >> start % 8 & ((1U << count) - 1), count);
    start += count;
  }
}

}  // namespace

Octets fill_rows(OctetView page, bool two_dimensional, std::size_t min_bits_per_row) {
  const std::size_t tag_bits = two_dimensional ? 1 : 0;
  BitSink sink;
  std::size_t copied = 0;
  for (auto opening = find_eol(page, 0); opening;) {
    const auto closing = find_eol(page, opening->end + tag_bits);
    if (!closing) {
      break;
    }
    const bool holds_row = closing->start > opening->end + tag_bits;
    const std::size_t length = closing->end - opening->end;
    if (holds_row && length < min_bits_per_row) {
      // The zeros of fill and of EOL are alike, so the fill can go just ahead of the EOL's one.
      const std::size_t one = closing->end - 1;
      BitWriter out = sink.open(one - copied + min_bits_per_row);
      copy_bits(out, page, copied, one);
      out.put_zeros(min_bits_per_row - length);
      sink.close(out);
      copied = one;
    }
    opening = closing;
  }
  BitWriter out = sink.open(page.size() * 8 - copied);
  copy_bits(out, page, copied, page.size() * 8);
  out.finish_octet();
  sink.close(out);
  return sink.take();
}

}  // namespace huefax::t4
