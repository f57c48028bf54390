#pragma once

#include <array>
#include <cstdint>

// What the arithmetic encoder and decoder share (T.88 Annexes A and E).
namespace huefax::t88 {

struct MqState {
  std::uint16_t qe;
  std::uint8_t after_mps;  // NMPS
  std::uint8_t after_lps;  // NLPS
  bool switches;           // whether an LPS reverses the MPS
};

// Table E.1.
inline constexpr std::array<MqState, 47> mq_states{{
    {0x5601, 1, 1, true},    {0x3401, 2, 6, false},   {0x1801, 3, 9, false},   {0x0AC1, 4, 12, false},
    {0x0521, 5, 29, false},  {0x0221, 38, 33, false}, {0x5601, 7, 6, true},    {0x5401, 8, 14, false},
    {0x4801, 9, 14, false},  {0x3801, 10, 14, false}, {0x3001, 11, 17, false}, {0x2401, 12, 18, false},
    {0x1C01, 13, 20, false}, {0x1601, 29, 21, false}, {0x5601, 15, 14, true},  {0x5401, 16, 14, false},
    {0x5101, 17, 15, false}, {0x4801, 18, 16, false}, {0x3801, 19, 17, false}, {0x3401, 20, 18, false},
    {0x3001, 21, 19, false}, {0x2801, 22, 19, false}, {0x2401, 23, 20, false}, {0x2201, 24, 21, false},
    {0x1C01, 25, 22, false}, {0x1801, 26, 23, false}, {0x1601, 27, 24, false}, {0x1401, 28, 25, false},
    {0x1201, 29, 26, false}, {0x1101, 30, 27, false}, {0x0AC1, 31, 28, false}, {0x09C1, 32, 29, false},
    {0x08A1, 33, 30, false}, {0x0521, 34, 31, false}, {0x0441, 35, 32, false}, {0x02A1, 36, 33, false},
    {0x0221, 37, 34, false}, {0x0141, 38, 35, false}, {0x0111, 39, 36, false}, {0x0085, 40, 37, false},
    {0x0049, 41, 38, false}, {0x0025, 42, 39, false}, {0x0015, 43, 40, false}, {0x0009, 44, 41, false},
    {0x0005, 45, 42, false}, {0x0001, 45, 43, false}, {0x5601, 46, 46, false},
}};

// Table A.1. After the sign, as many ones as the range's index; then a zero, except after the last; then the
// magnitude less `low`. OOB is minus zero.
struct IntegerRange {
  std::uint32_t low;
  int bits;
};
inline constexpr std::array<IntegerRange, 6> integer_ranges{
    {{0, 2}, {4, 4}, {20, 6}, {84, 8}, {340, 12}, {4436, 32}}};

// A.2, step 3: PREV, which starts at 1, after one more bit.
inline constexpr std::size_t integer_contexts = 512;
constexpr std::uint32_t next_integer_context(std::uint32_t previous, std::uint32_t bit) {
  return ((previous << 1 | bit) & 511) | (previous & 256);
}

}  // namespace huefax::t88
