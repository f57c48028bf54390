#include "t88/decode/field_reader.hpp"

#include "t88/segments.hpp"

namespace huefax::t88::decoding {

FieldReader::FieldReader(OctetView data, bool huffman, BitmapContexts contexts)
    : huffman_(huffman), bitmap_contexts_(std::move(contexts)), bits_(data), coder_(data) {}

void FieldReader::use_plain_ids(std::uint64_t symbol_count) {
  id_bits_ = std::max(bits_to_number(symbol_count), huffman_ ? 1 : 0);
  id_contexts_.resize(huffman_ ? 0 : std::size_t{1} << id_bits_);
}

Status FieldReader::read_id_table(std::size_t symbol_count) {
  Result<PrefixCode> code = decode_symbol_id_table(bits_, symbol_count);
  if (!code) {
    return code.error();
  }
  id_code_ = std::move(*code);
  return {};
}

void FieldReader::fail(const char* message) {
  if (status_) {
    status_ = corrupt(message);
  }
}

void FieldReader::check_end() {
  if (bits_.overrun()) {
    fail("the Huffman-coded data ends early");
  }
}

// A.2.
std::optional<std::int64_t> FieldReader::arithmetic_number(Field field) {
  auto& contexts = number_contexts_.at(static_cast<std::size_t>(field));
  MqDecoder coder = coder_;
  std::uint32_t previous = 1;
  const auto next_bit = [&]() __attribute__((always_inline)) {
    const std::uint32_t bit = coder.decode(contexts[previous]);
    previous = next_integer_context(previous, bit);
    return bit;
  };
  const bool negative = next_bit() != 0;
  std::size_t range = 0;
  while (range + 1 < integer_ranges.size() && next_bit() != 0) {
    ++range;
  }
  std::int64_t magnitude = 0;
  for (int count = integer_ranges[range].bits; count > 0; --count) {
    magnitude = 2 * magnitude + next_bit();
  }
  magnitude += integer_ranges[range].low;
  coder_ = coder;
  if (negative && magnitude == 0) {
    return std::nullopt;
  }
  return negative ? -magnitude : magnitude;
}

// B.4.
std::optional<std::int64_t> FieldReader::huffman_number(Field field) {
  const HuffmanTable& table = *tables_.at(static_cast<std::size_t>(field));
  const std::optional<std::uint32_t> index = table.code.read(bits_);
  if (!index) {
    fail("the data holds a code that its Huffman table lacks");
    return std::nullopt;
  }
  const HuffmanLine& line = table.lines[*index];
  const std::int64_t offset = bits_.read(line.range_length);
  check_end();
  if (line.kind == HuffmanLine::Kind::out_of_band) {
    return std::nullopt;
  }
  return line.kind == HuffmanLine::Kind::downward ? line.base - offset : line.base + offset;
}

std::optional<std::int64_t> FieldReader::number_or_end(Field field) {
  return huffman_ ? huffman_number(field) : arithmetic_number(field);
}

std::int64_t FieldReader::number(Field field) {
  const std::optional<std::int64_t> value = number_or_end(field);
  if (!value) {
    fail("OOB stands where a number must");
  }
  return value.value_or(0);
}

std::int64_t FieldReader::bits_or_number(Field field, unsigned bit_count) {
  if (huffman_) {
    return bits_.read(bit_count);
  }
  return bit_count == 0 ? 0 : number(field);
}

// 6.4.10.
std::size_t FieldReader::symbol_id(std::size_t symbol_count) {
  std::size_t id = 1;
  if (huffman_) {
    id = id_code_ ? id_code_->read(bits_).value_or(symbol_count) : bits_.read(id_bits_);
    check_end();
  } else {
    MqDecoder coder = coder_;
    while (id < id_contexts_.size()) {
      id = 2 * id + coder.decode(id_contexts_[id]);
    }
    coder_ = coder;
    id -= id_contexts_.size();
  }
  if (id >= symbol_count) {
    fail("a symbol is used that no dictionary has given");
  }
  return id;
}

OctetView FieldReader::octets(std::uint64_t count) {
  const OctetView taken = bits_.take_octets(count);
  check_end();
  return taken;
}

Status FieldReader::generic_bitmap(const GenericTemplate& pixels, Bitmap& bitmap, Budget& budget) {
  return decode_generic({pixels}, coder_, bitmap_contexts_.generic, bitmap, budget);
}

Status FieldReader::refined_bitmap(const RefinementCoding& coding, Bitmap& bitmap, Budget& budget) {
  if (huffman_) {
    // The coder starts afresh for each bitmap, but the statistics carry on.
    coder_ = MqDecoder(octets(number(Field::refined_size)));
  }
  return status_ ? decode_refinement(coding, coder_, bitmap_contexts_.refinement, bitmap, budget) : status_;
}

}  // namespace huefax::t88::decoding
