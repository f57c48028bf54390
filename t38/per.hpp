#pragma once

#include "base/octets.hpp"

// The little of aligned PER (X.691) that T.38 uses.
namespace huefax::t38 {

// Gives zeros past the end, and remembers that it did.
class PerReader {
 public:
  explicit PerReader(OctetView octets) : octets_(octets) {}

  unsigned bits(int count) {
    unsigned value = 0;
    for (; count > 0; --count, ++position_) {
      sound_ = sound_ && position_ < 8 * octets_.size();
      value = value << 1 | (sound_ ? octets_[position_ / 8] >> (7 - position_ % 8) & 1U : 0);
    }
    return value;
  }

  void align() { require(bits(static_cast<int>(-position_ % 8)) == 0); }

  OctetView octets(std::size_t count) {
    align();
    require(count <= rest().size());
    const OctetView taken = sound_ ? rest().first(count) : OctetView();
    position_ += 8 * taken.size();
    return taken;
  }

  // 10.9. No datagram is long enough for the fragmented form.
  std::size_t length() {
    align();
    if (bits(1) == 0) {
      return bits(7);
    }
    require(bits(1) == 0);
    return bits(14);
  }

  void require(bool condition) { sound_ = sound_ && condition; }
  bool sound() const { return sound_; }
  OctetView rest() const { return sound_ ? octets_.subspan(position_ / 8) : OctetView(); }

 private:
  OctetView octets_;
  std::size_t position_ = 0;  // in bits
  bool sound_ = true;
};

class PerWriter {
 public:
  void bits(unsigned value, int count) {
    while (count-- > 0) {
      if (free_bits_ == 0) {
        octets_.push_back(0);
        free_bits_ = 8;
      }
      octets_.back() |= static_cast<std::uint8_t>((value >> count & 1) << --free_bits_);
    }
  }

  void number(std::size_t value, int octet_count) {
    free_bits_ = 0;
    append_big_endian(octets_, static_cast<std::uint32_t>(value), octet_count);
  }

  static constexpr std::size_t size_of_length(std::size_t value) { return value < 0x80 ? 1 : 2; }
  void length(std::size_t value) { value < 0x80 ? number(value, 1) : number(0x8000 | value, 2); }

  Octets& aligned() {
    free_bits_ = 0;
    return octets_;
  }

 private:
  Octets octets_;
  int free_bits_ = 0;
};

}  // namespace huefax::t38
