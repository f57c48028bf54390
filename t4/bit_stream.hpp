#pragma once

#include <bit>
#include <cstring>
#include <optional>

#include "base/octets.hpp"

// Bit streams in line order: the first bit of an octet is its least significant.
namespace huefax::t4 {

template <std::endian order>
std::uint64_t load_word(const std::uint8_t* from) {
  std::uint64_t word = 0;
  std::memcpy(&word, from, sizeof word);
  return order == std::endian::native ? word : __builtin_bswap64(word);
}

template <std::endian order>
void store_word(std::uint8_t* to, std::uint64_t word) {
  word = order == std::endian::native ? word : __builtin_bswap64(word);
  std::memcpy(to, &word, sizeof word);
}

// Turns each octet end for end.
void reverse_each(std::span<std::uint8_t> octets);

// Has no bounds of its own: the data must be followed by `padding` zero octets. No code word is all zeros, so
// a decoder stops before it leaves them.
class BitReader {
 public:
  static constexpr std::size_t padding = 32;

  BitReader(const std::uint8_t* data, std::size_t position) : data_(data), next_(data + position / 8) {
    refill();
    skip(position % 8);
  }

  // Makes at least 56 bits ready.
  void refill() {
    bits_ |= load_word<std::endian::little>(next_) << ready_;
    next_ += (63 - ready_) / 8;
    ready_ |= 56;
  }
  unsigned peek(unsigned count) const { return static_cast<unsigned>(bits_) & ((1U << count) - 1); }
  void skip(std::size_t count) {
    bits_ >>= count;
    ready_ -= count;
  }
  std::size_t position() const { return static_cast<std::size_t>(next_ - data_) * 8 - ready_; }

 private:
  const std::uint8_t* data_;
  const std::uint8_t* next_;
  std::uint64_t bits_ = 0;
  std::size_t ready_ = 0;
};

// Writes into room that a BitSink has set aside. A value, so that inner loops keep it in registers.
struct BitWriter {
  std::uint8_t* next;
  std::uint64_t bits;  // those of the unfinished octet
  unsigned count;

  // Up to 56 bits.
  void put(std::uint64_t more, unsigned length) {
    bits |= more << count;
    count += length;
    store_word<std::endian::little>(next, bits);
    next += count / 8;
    bits >>= count & ~7U;
    count %= 8;
  }
  void put_zeros(std::size_t length) {
    for (; length > 56; length -= 56) {
      put(0, 56);
    }
    put(0, static_cast<unsigned>(length));
  }
  void finish_octet() { put(0, (8 - count) % 8); }
};

// Collects bits: open() a writer with room for them, write, and close() it.
class BitSink {
 public:
  BitWriter open(std::size_t most_bits);
  void close(BitWriter writer) {
    size_ = static_cast<std::size_t>(writer.next - octets_.data());
    bits_ = writer.bits;
    count_ = writer.count;
  }
  // The whole octets written since the last call, and then so many zeros.
  Octets take(std::size_t padding = 0);
  // Of those that take() has not had.
  std::size_t bit_count() const { return size_ * 8 + count_; }

 private:
  Octets octets_;
  std::size_t size_ = 0;
  std::uint64_t bits_ = 0;
  unsigned count_ = 0;
};

// An EOL is eleven zeros and a one, and fill lengthens the zeros (T.4 4.1.2, 4.1.3).
inline constexpr unsigned eol_zeros = 11;

struct EolSpan {
  std::size_t start;  // the first of its zeros
  std::size_t end;    // just after its one
};
std::optional<EolSpan> find_eol(OctetView data, std::size_t from_bit);

}  // namespace huefax::t4
