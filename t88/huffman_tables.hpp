#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

// Huffman tables as data (T.88 Annex B).
namespace huefax::t88 {

struct HuffmanLine {
  enum class Kind : std::uint8_t {
    upward,    // the value is base + offset
    downward,  // the lower range line: base - offset
    out_of_band,
  };

  std::int64_t base = 0;           // RANGELOW
  std::uint8_t prefix_length = 0;  // PREFLEN; 0 for a line that is never used
  std::uint8_t range_length = 0;   // RANGELEN, the bits of the offset
  Kind kind = Kind::upward;
};

// Tables B.1 to B.15, by that number. The lines are in the order that assigns their codes.
inline constexpr int standard_table_count = 15;
std::span<const HuffmanLine> standard_table(int number);

// B.3. Each code is in the low bits. Nothing if the lengths allow no prefix code, or one is too long.
inline constexpr std::size_t longest_prefix = 32;
std::optional<std::vector<std::uint32_t>> assign_prefix_codes(std::span<const std::uint8_t> lengths);

// Table 32: the run codes in which a text region gives the lengths of its symbol ID codes. Those below
// `first_repeat_code` are lengths. The first repeat copies the length before; the others give zeros.
inline constexpr std::size_t run_code_count = 35;
inline constexpr std::size_t first_repeat_code = 32;
struct RepeatCode {
  unsigned least;
  unsigned extra_bits;
};
inline constexpr std::array<RepeatCode, 3> repeat_codes{{{3, 2}, {3, 3}, {11, 7}}};

}  // namespace huefax::t88
