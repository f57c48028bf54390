#include "t4/bit_stream.hpp"

#include <algorithm>

namespace huefax::t4 {

void reverse_each(std::span<std::uint8_t> octets) {
  for (std::uint8_t& octet : octets) {
    octet = reverse_bits(octet);
  }
}

BitWriter BitSink::open(std::size_t most_bits) {
  const std::size_t needed = size_ + most_bits / 8 + 2 * sizeof(std::uint64_t);
  if (octets_.size() < needed) {
    octets_.resize(needed + needed / 2);
  }
  return {octets_.data() + size_, bits_, count_};
}

Octets BitSink::take(std::size_t padding) {
  Octets whole(size_ + padding);
  std::copy_n(octets_.begin(), size_, whole.begin());
  size_ = 0;
  return whole;
}

std::optional<EolSpan> find_eol(OctetView data, std::size_t from_bit) {
  std::size_t zeros_from = from_bit;
  unsigned mask = 0xFFU << from_bit % 8;
  for (std::size_t at = from_bit / 8; at < data.size(); ++at, mask = 0xFF) {
    const unsigned octet = data[at] & mask;
    if (octet == 0) {
      continue;
    }
    const std::size_t first_one = at * 8 + std::countr_zero(octet);
    if (first_one - zeros_from >= eol_zeros) {
      return EolSpan{zeros_from, first_one + 1};
    }
    zeros_from = at * 8 + std::bit_width(octet);
  }
  return std::nullopt;
}

}  // namespace huefax::t4
