#include "t82/arithmetic_encoder.hpp"

#include "t82/header.hpp"

namespace huefax::t82 {

void ArithmeticEncoder::finish(const std::uint32_t* first, Octets& to) {
  // CLEARBITS: take the value in the interval that ends in the most zeros.
  const std::uint64_t rounded = (code_ + ((interval_ - 1) >> 16)) & ~std::uint64_t{0xFFFF};
  code_ = rounded < code_ ? rounded + 0x8000 : rounded;
  // Only the unwritten bits and one more can now be set.
  code_ <<= room_ + 1;
  room_ = -1;
  write_word();

  const auto octet = [first](std::size_t index) {
    return static_cast<std::uint8_t>(first[index / 4] >> (24 - 8 * (index % 4)));
  };
  std::size_t count = 4 * (next_word_ - first);
  while (count > 0 && octet(count - 1) == 0) {  // a decoder supplies the last zeros itself
    --count;
  }
  const std::size_t start = to.size();
  to.resize(start + 2 * count);
  std::uint8_t* next = to.data() + start;
  for (std::size_t index = 0; index < count; ++index) {
    const std::uint8_t value = octet(index);
    *next = value;
    next += value == escape ? 2 : 1;
  }
  to.resize(next - to.data());
  *this = {};
}

}  // namespace huefax::t82
