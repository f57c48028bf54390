#pragma once

#include <array>
#include <optional>

#include "t88/decode/bitmap_decoder.hpp"
#include "t88/decode/huffman_decoder.hpp"

namespace huefax::t88::decoding {

// The numbers in symbol dictionaries and text regions. Each has its own contexts (T.88 A.1) or table.
enum class Field : std::uint8_t {
  delta_height,
  delta_width,
  bitmap_size,
  instances,
  export_run,
  first_s,
  delta_s,
  delta_t,
  t_in_strip,
  is_refined,
  refined_width,
  refined_height,
  refined_x,
  refined_y,
  refined_size,
};
inline constexpr std::size_t field_count = 15;

// The statistics that one dictionary may leave to another (E.3.8).
struct BitmapContexts {
  Contexts generic;
  Contexts refinement;
};

// The coded data of a symbol dictionary or a text region, in whichever coding. The first failure is kept, and
// what is read after it means nothing: look at status() before trusting a number.
class FieldReader {
 public:
  FieldReader(OctetView data, bool huffman, BitmapContexts contexts = {});

  void use_table(Field field, const HuffmanTable& table) {
    tables_.at(static_cast<std::size_t>(field)) = &table;
  }
  // IDs of one length, which tells this many symbols apart (A.3, 6.5.8.2.3).
  void use_plain_ids(std::uint64_t symbol_count);
  // IDs from the Huffman table that the data begins with.
  Status read_id_table(std::size_t symbol_count);

  // Nothing for OOB.
  std::optional<std::int64_t> number_or_end(Field field);
  std::int64_t number(Field field);
  // For a field that Huffman coding leaves as plain bits.
  std::int64_t bits_or_number(Field field, unsigned bit_count);
  // Less than symbol_count, unless it fails.
  std::size_t symbol_id(std::size_t symbol_count);
  // Only in Huffman coding.
  OctetView octets(std::uint64_t count);

  // Only in arithmetic coding.
  Status generic_bitmap(const GenericTemplate& pixels, Bitmap& bitmap, Budget& budget);
  // 6.4.11 steps 5 to 7.
  Status refined_bitmap(const RefinementCoding& coding, Bitmap& bitmap, Budget& budget);

  void fail(const char* message);
  const Status& status() const { return status_; }
  BitmapContexts take_contexts() { return std::move(bitmap_contexts_); }

 private:
  std::optional<std::int64_t> arithmetic_number(Field field);
  std::optional<std::int64_t> huffman_number(Field field);
  void check_end();

  bool huffman_;
  Status status_;
  BitmapContexts bitmap_contexts_;
  int id_bits_ = 0;

  BitReader bits_;
  std::array<const HuffmanTable*, field_count> tables_{};
  std::optional<PrefixCode> id_code_;

  MqDecoder coder_;
  std::array<std::array<Context, integer_contexts>, field_count> number_contexts_{};
  Contexts id_contexts_;
};

}  // namespace huefax::t88::decoding
