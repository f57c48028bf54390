#include "t4/changes.hpp"

#include <algorithm>
#include <array>

#include "t4/bit_stream.hpp"

namespace huefax::t4 {
namespace {

constexpr std::size_t end_marks = 4;
constexpr std::uint64_t top_bit = std::uint64_t{1} << 63;

// Appends the position of each one of a word whose top bit is at x.
int* append_ones(int* out, std::uint64_t ones, int x) {
  while (ones != 0) {
    const int offset = std::countl_zero(ones);
    *out++ = x + offset;
    ones ^= top_bit >> offset;
  }
  return out;
}

}  // namespace

Changes::Changes(std::uint32_t width)
    : width_(static_cast<int>(width)), positions_(width + 3 + end_marks, width_), words_(width / 64 + 1) {
  positions_[0] = -1;
}

void Changes::end_at(int* end) {
  if (end[-1] == width_) {
    --end;
  }
  count_ = static_cast<std::size_t>(end - begin());
  std::fill_n(end, end_marks, width_);
}

void Changes::scan(std::span<const std::uint8_t> row) {
  int* out = overwrite();
  const int width = width_;
  std::uint64_t before = 0;  // the pel to the left, in the top bit
  int x = 0;
  for (; x + 64 <= width; x += 64) {
    const std::uint64_t pels = load_word<std::endian::big>(&row[x / 8]);
    out = append_ones(out, pels ^ (pels >> 1 | before), x);
    before = pels << 63;
  }
  if (x < width) {
    std::array<std::uint8_t, 8> rest{};
    std::copy_n(&row[x / 8], (width - x + 7) / 8, rest.begin());
    const std::uint64_t pels = load_word<std::endian::big>(rest.data());
    out = append_ones(out, (pels ^ (pels >> 1 | before)) & ~(~std::uint64_t{0} >> (width - x)), x);
  }
  end_at(out);
}

void Changes::paint(std::span<std::uint8_t> row) {
  if (count_ == 0) {
    std::ranges::fill(row, 0);
    return;
  }
  // Each change inverts the rest of its word, and a word that ends black inverts the next. The end mark
  // closes a row that ends black.
  std::uint64_t* const words = words_.data();
  for (const int x : std::span(begin(), count_ + count_ % 2)) {
    words[static_cast<unsigned>(x) / 64] ^= ~std::uint64_t{0} >> static_cast<unsigned>(x) % 64;
  }
  const std::size_t whole_words = static_cast<std::size_t>(width_) / 64;
  std::uint64_t inversion = 0;
  for (std::size_t at = 0; at < whole_words; ++at) {
    const std::uint64_t word = words[at];
    words[at] = 0;
    store_word<std::endian::big>(&row[at * 8], word ^ inversion);
    inversion ^= 0 - (word & 1);
  }
  std::uint64_t rest = words[whole_words] ^ inversion;
  words[whole_words] = 0;
  for (std::size_t at = whole_words * 8; at < row.size(); ++at, rest <<= 8) {
    row[at] = static_cast<std::uint8_t>(rest >> 56);
  }
}

}  // namespace huefax::t4
