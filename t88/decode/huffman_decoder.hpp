#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/octets.hpp"
#include "t4/bit_stream.hpp"
#include "t88/decode/budget.hpp"
#include "t88/huffman_tables.hpp"

// Reading with Huffman tables (T.88 Annex B).
namespace huefax::t88::decoding {

// Reads from the top bit of each octet. Zeros follow the end, so its user asks overrun() now and then.
class BitReader {
 public:
  explicit BitReader(OctetView data = {}) : data_(data) {}

  std::uint32_t peek32() const {
    const std::size_t at = position_ / 8;
    std::uint64_t word = 0;
    if (at + 8 <= data_.size()) [[likely]] {
      word = t4::load_word<std::endian::big>(&data_[at]);
    } else {
      for (std::size_t index = at; index < data_.size(); ++index) {
        word |= std::uint64_t{data_[index]} << (56 - 8 * (index - at));
      }
    }
    return static_cast<std::uint32_t>(word << position_ % 8 >> 32);
  }
  void skip(std::size_t count) { position_ += count; }
  // Up to 32 bits.
  std::uint32_t read(unsigned count) {
    const std::uint64_t bits = std::uint64_t{peek32()} << count >> 32;
    skip(count);
    return static_cast<std::uint32_t>(bits);
  }
  void finish_octet() { position_ = (position_ + 7) / 8 * 8; }
  // From the next octet boundary. Empty after an overrun.
  OctetView take_octets(std::uint64_t count) {
    finish_octet();
    const std::size_t first = position_ / 8;
    position_ += 8 * std::min<std::uint64_t>(count, data_.size() + 1);
    return overrun() ? OctetView{} : data_.subspan(first, count);
  }
  bool overrun() const { return position_ > 8 * data_.size(); }

 private:
  OctetView data_;
  std::size_t position_ = 0;
};

// The codes of B.3, each standing for the index of its length.
class PrefixCode {
 public:
  static Result<PrefixCode> from_lengths(std::span<const std::uint8_t> lengths);

  // Nothing if no code begins so.
  std::optional<std::uint32_t> read(BitReader& bits) const {
    const std::uint32_t next = bits.peek32();
    std::size_t length = least_length_[next >> 24];
    while (next >= ends_[length]) {
      ++length;
    }
    if (length > longest_prefix) {
      return std::nullopt;
    }
    bits.skip(length);
    return indices_[firsts_[length] + ((next - ends_[length - 1]) >> (32 - length))];
  }

 private:
  // By length: where its codes end if padded to 32 bits, and where they start in indices_.
  std::array<std::uint64_t, longest_prefix + 2> ends_{};
  std::array<std::uint32_t, longest_prefix + 2> firsts_{};
  std::array<std::uint8_t, 256> least_length_{};  // by the next octet
  std::vector<std::uint32_t> indices_;            // in the order of their codes
};

struct HuffmanTable {
  static constexpr std::size_t octets_a_line = sizeof(HuffmanLine) + 16;

  std::vector<HuffmanLine> lines;
  PrefixCode code;
};

// B.5.
const HuffmanTable& standard_huffman_table(int number);

// B.2.
Result<HuffmanTable> decode_code_table(OctetView data, Budget& budget);

// 7.4.3.1.7.
Result<PrefixCode> decode_symbol_id_table(BitReader& bits, std::size_t symbol_count);

}  // namespace huefax::t88::decoding
