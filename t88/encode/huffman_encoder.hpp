#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "base/octets.hpp"
#include "t88/huffman_tables.hpp"

// Writing with Huffman tables, and making them (T.88 Annex B).
namespace huefax::t88 {

// Appends bits, the most significant first (5.4.1).
class BitPacker {
 public:
  explicit BitPacker(Octets& to) : to_(to) {}

  void put(std::uint64_t bits, int count);
  // Leaves the rest of the last octet as zeros. Whole octets may then be appended directly.
  void align() { free_bits_ = 0; }

 private:
  Octets& to_;
  int free_bits_ = 0;
};

// Stands for OOB among a field's values.
inline constexpr std::int32_t oob_value = std::numeric_limits<std::int32_t>::min();

class HuffmanCode {
 public:
  explicit HuffmanCode(int standard_number);
  // A table made for these values, of which there must be one besides OOB.
  static HuffmanCode fitted_to(std::span<const std::int32_t> values);

  // The table must have a line for each value.
  void put(BitPacker& out, std::int32_t value) const;
  std::size_t bits_for(std::span<const std::int32_t> values) const;

  // B.2: the data of a fitted table's segment.
  Octets table_data() const;

 private:
  explicit HuffmanCode(std::vector<HuffmanLine> lines);
  std::size_t line_for(std::int32_t value) const;

  std::vector<HuffmanLine> lines_;
  std::vector<std::uint32_t> codes_;
};

// The code of a text region's symbol IDs, for symbols used so many times each.
class SymbolIdCode {
 public:
  explicit SymbolIdCode(std::span<const std::uint32_t> uses);

  // 7.4.3.1.7.
  void put_table(BitPacker& out) const;
  void put(BitPacker& out, std::uint32_t id) const { out.put(codes_[id], lengths_[id]); }

 private:
  std::vector<std::uint8_t> lengths_;
  std::vector<std::uint32_t> codes_;
};

}  // namespace huefax::t88
