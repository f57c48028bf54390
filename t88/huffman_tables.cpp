#include "t88/huffman_tables.hpp"

#include <array>

namespace huefax::t88 {
namespace {

using enum HuffmanLine::Kind;

// clang-format off
constexpr std::array<HuffmanLine, 4> table_b1{{{0, 1, 4}, {16, 2, 8}, {272, 3, 16}, {65808, 3, 32}}};
constexpr std::array<HuffmanLine, 7> table_b2{{{0, 1, 0}, {1, 2, 0}, {2, 3, 0}, {3, 4, 3}, {11, 5, 6},
    {75, 6, 32}, {0, 6, 0, out_of_band}}};
constexpr std::array<HuffmanLine, 9> table_b3{{{-256, 8, 8}, {0, 1, 0}, {1, 2, 0}, {2, 3, 0}, {3, 4, 3},
    {11, 5, 6}, {-257, 8, 32, downward}, {75, 7, 32}, {0, 6, 0, out_of_band}}};
constexpr std::array<HuffmanLine, 6> table_b4{{{1, 1, 0}, {2, 2, 0}, {3, 3, 0}, {4, 4, 3}, {12, 5, 6},
    {76, 5, 32}}};
constexpr std::array<HuffmanLine, 8> table_b5{{{-255, 7, 8}, {1, 1, 0}, {2, 2, 0}, {3, 3, 0}, {4, 4, 3},
    {12, 5, 6}, {-256, 7, 32, downward}, {76, 6, 32}}};
constexpr std::array<HuffmanLine, 14> table_b6{{{-2048, 5, 10}, {-1024, 4, 9}, {-512, 4, 8}, {-256, 4, 7},
    {-128, 5, 6}, {-64, 5, 5}, {-32, 4, 5}, {0, 2, 7}, {128, 3, 7}, {256, 3, 8}, {512, 4, 9}, {1024, 4, 10},
    {-2049, 6, 32, downward}, {2048, 6, 32}}};
constexpr std::array<HuffmanLine, 15> table_b7{{{-1024, 4, 9}, {-512, 3, 8}, {-256, 4, 7}, {-128, 5, 6},
    {-64, 5, 5}, {-32, 4, 5}, {0, 4, 5}, {32, 5, 5}, {64, 5, 6}, {128, 4, 7}, {256, 3, 8}, {512, 3, 9},
    {1024, 3, 10}, {-1025, 5, 32, downward}, {2048, 5, 32}}};
constexpr std::array<HuffmanLine, 21> table_b8{{{-15, 8, 3}, {-7, 9, 1}, {-5, 8, 1}, {-3, 9, 0}, {-2, 7, 0},
    {-1, 4, 0}, {0, 2, 1}, {2, 5, 0}, {3, 6, 0}, {4, 3, 4}, {20, 6, 1}, {22, 4, 4}, {38, 4, 5}, {70, 5, 6},
    {134, 5, 7}, {262, 6, 7}, {390, 7, 8}, {646, 6, 10}, {-16, 9, 32, downward}, {1670, 9, 32},
    {0, 2, 0, out_of_band}}};
constexpr std::array<HuffmanLine, 22> table_b9{{{-31, 8, 4}, {-15, 9, 2}, {-11, 8, 2}, {-7, 9, 1},
    {-5, 7, 1}, {-3, 4, 1}, {-1, 3, 1}, {1, 3, 1}, {3, 5, 1}, {5, 6, 1}, {7, 3, 5}, {39, 6, 2}, {43, 4, 5},
    {75, 4, 6}, {139, 5, 7}, {267, 5, 8}, {523, 6, 8}, {779, 7, 9}, {1291, 6, 11}, {-32, 9, 32, downward},
    {3339, 9, 32}, {0, 2, 0, out_of_band}}};
constexpr std::array<HuffmanLine, 21> table_b10{{{-21, 7, 4}, {-5, 8, 0}, {-4, 7, 0}, {-3, 5, 0}, {-2, 2, 2},
    {2, 5, 0}, {3, 6, 0}, {4, 7, 0}, {5, 8, 0}, {6, 2, 6}, {70, 5, 5}, {102, 6, 5}, {134, 6, 6}, {198, 6, 7},
    {326, 6, 8}, {582, 6, 9}, {1094, 6, 10}, {2118, 7, 11}, {-22, 8, 32, downward}, {4166, 8, 32},
    {0, 2, 0, out_of_band}}};
constexpr std::array<HuffmanLine, 13> table_b11{{{1, 1, 0}, {2, 2, 1}, {4, 4, 0}, {5, 4, 1}, {7, 5, 1},
    {9, 5, 2}, {13, 6, 2}, {17, 7, 2}, {21, 7, 3}, {29, 7, 4}, {45, 7, 5}, {77, 7, 6}, {141, 7, 32}}};
constexpr std::array<HuffmanLine, 13> table_b12{{{1, 1, 0}, {2, 2, 0}, {3, 3, 1}, {5, 5, 0}, {6, 5, 1},
    {8, 6, 1}, {10, 7, 0}, {11, 7, 1}, {13, 7, 2}, {17, 7, 3}, {25, 7, 4}, {41, 8, 5}, {73, 8, 32}}};
constexpr std::array<HuffmanLine, 13> table_b13{{{1, 1, 0}, {2, 3, 0}, {3, 4, 0}, {4, 5, 0}, {5, 4, 1},
    {7, 3, 3}, {15, 6, 1}, {17, 6, 2}, {21, 6, 3}, {29, 6, 4}, {45, 6, 5}, {77, 7, 6}, {141, 7, 32}}};
constexpr std::array<HuffmanLine, 5> table_b14{{{-2, 3, 0}, {-1, 3, 0}, {0, 1, 0}, {1, 3, 0}, {2, 3, 0}}};
constexpr std::array<HuffmanLine, 13> table_b15{{{-24, 7, 4}, {-8, 6, 2}, {-4, 5, 1}, {-2, 4, 0}, {-1, 3, 0},
    {0, 1, 0}, {1, 3, 0}, {2, 4, 0}, {3, 5, 1}, {5, 6, 2}, {9, 7, 4}, {-25, 7, 32, downward}, {25, 7, 32}}};
// clang-format on

}  // namespace

std::span<const HuffmanLine> standard_table(int number) {
  static constexpr std::array<std::span<const HuffmanLine>, standard_table_count> tables{
      table_b1, table_b2,  table_b3,  table_b4,  table_b5,  table_b6,  table_b7, table_b8,
      table_b9, table_b10, table_b11, table_b12, table_b13, table_b14, table_b15};
  return tables.at(number - 1);
}

std::optional<std::vector<std::uint32_t>> assign_prefix_codes(std::span<const std::uint8_t> lengths) {
  std::array<std::uint64_t, longest_prefix + 1> counts{};
  for (const std::uint8_t length : lengths) {
    if (length > longest_prefix) {
      return std::nullopt;
    }
    counts.at(length) += length != 0 ? 1 : 0;
  }
  std::array<std::uint64_t, longest_prefix + 1> next{};
  for (std::size_t length = 1; length <= longest_prefix; ++length) {
    next.at(length) = (next.at(length - 1) + counts.at(length - 1)) * 2;
    if (next.at(length) + counts.at(length) > std::uint64_t{1} << length) {
      return std::nullopt;
    }
  }
  std::vector<std::uint32_t> codes;
  codes.reserve(lengths.size());
  for (const std::uint8_t length : lengths) {
    codes.push_back(length != 0 ? static_cast<std::uint32_t>(next.at(length)++) : 0);
  }
  return codes;
}

}  // namespace huefax::t88
