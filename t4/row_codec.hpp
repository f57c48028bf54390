#pragma once

#include "t4/bit_stream.hpp"
#include "t4/changes.hpp"

// One row's code words, without EOL or tag: one-dimensional (T.4 4.1) and two-dimensional (T.4 4.2, T.6 2.2).
namespace huefax::t4 {

// More than either coding of any row takes.
constexpr std::size_t most_row_bits(std::uint32_t width) { return std::size_t{width} * 16 + 64; }

void put_row_1d(BitWriter& writer, const Changes& row);
void put_row_2d(BitWriter& writer, const Changes& row, const Changes& above);

struct RowMeasures {
  std::size_t bits_1d = 0;
  std::size_t black_pels = 0;
};
RowMeasures measure_row(const Changes& row);

// These return how many pels the code words covered, which is the row's width only if it is sound. They stop
// at a word that is invalid or would overrun the row, and leave the rest white.
int read_row_1d(BitReader& reader, Changes& row);
int read_row_2d(BitReader& reader, Changes& row, const Changes& above);

bool at_eofb(BitReader& reader);

// Whether a whole row was there, in just the words that put_row_2d() makes of it.
bool read_canonical_row_2d(BitReader& reader, Changes& row, const Changes& above);

}  // namespace huefax::t4
