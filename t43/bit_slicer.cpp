#include "t43/bit_slicer.hpp"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "t43/bit_slicer.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace huefax::t43::HWY_NAMESPACE {

// Each function handles the whole vectors at the start of a row, and returns their count of pixels.
#if HWY_TARGET == HWY_SCALAR

std::size_t slice_vectors(const RowSlices& /*row*/, const std::uint16_t* /*samples*/, Peaks& /*peaks*/) {
  return 0;
}
std::size_t join_vectors(const RowSlices& /*row*/, std::uint16_t* /*samples*/, Peaks& /*peaks*/) { return 0; }

#else

namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Samples = hn::CappedTag<std::uint16_t, 32>;
using Vector = hn::Vec<Samples>;

// Walks through the planes, for the pixels of one vector.
struct Cursor {
  const std::span<std::uint8_t>* plane;
  std::size_t offset;

  std::uint8_t* next() { return (plane++)->data() + offset; }
};

// A mask has its first lane in the lowest bit of an octet, and a packed row its first pixel in the highest.
HWY_INLINE Vector turn(Vector samples) { return hn::Reverse8(Samples(), samples); }

HWY_INLINE void slice(Vector samples, int bits, bool gray_coded, Cursor& cursor) {
  samples = turn(gray_coded ? hn::Xor(samples, hn::ShiftRight<1>(samples)) : samples);
  Vector bit = hn::Set(Samples(), static_cast<std::uint16_t>(1U << (bits - 1)));
  for (; bits > 0; --bits, bit = hn::ShiftRight<1>(bit)) {
    std::array<std::uint8_t, 8> octets{};
    hn::StoreMaskBits(Samples(), hn::TestBit(samples, bit), octets.data());
    std::memcpy(cursor.next(), octets.data(), hn::Lanes(Samples()) / 8);
  }
}

HWY_INLINE Vector join(int bits, bool gray_coded, Cursor& cursor) {
  // In Gray code a set bit inverts all the natural bits from its own down.
  const unsigned top = 1U << (bits - 1);
  Vector change = hn::Set(Samples(), static_cast<std::uint16_t>(gray_coded ? 2 * top - 1 : top));
  Vector samples = hn::Zero(Samples());
  for (; bits > 0; --bits, change = hn::ShiftRight<1>(change)) {
    std::array<std::uint8_t, 8> octets{};
    std::memcpy(octets.data(), cursor.next(), hn::Lanes(Samples()) / 8);
    samples = hn::Xor(samples, hn::IfThenElseZero(hn::LoadMaskBits(Samples(), octets.data()), change));
  }
  return turn(samples);
}

HWY_INLINE void raise(std::uint16_t& peak, Vector samples) {
  std::array<std::uint16_t, 32> lanes{};
  hn::StoreU(samples, Samples(), lanes.data());
  peak = std::max(peak, *std::max_element(lanes.begin(), lanes.end()));
}

}  // namespace

std::size_t slice_vectors(const RowSlices& given, const std::uint16_t* samples, Peaks& peaks) {
  const RowSlices row = given;  // a copy cannot alias the planes
  const std::size_t step = hn::Lanes(Samples());
  Vector first_peak = hn::Zero(Samples());
  Vector second_peak = first_peak;
  Vector third_peak = first_peak;
  std::size_t x = 0;
  for (; x + step <= row.width; x += step) {
    Cursor cursor{row.planes.data(), row.offset + x / 8};
    if (row.bits[1] == 0) {
      const Vector only = hn::LoadU(Samples(), samples + x);
      first_peak = hn::Max(first_peak, only);
      slice(only, row.bits[0], row.gray_coded, cursor);
      continue;
    }
    Vector first;
    Vector second;
    Vector third;
    hn::LoadInterleaved3(Samples(), samples + 3 * x, first, second, third);
    first_peak = hn::Max(first_peak, first);
    second_peak = hn::Max(second_peak, second);
    third_peak = hn::Max(third_peak, third);
    slice(first, row.bits[0], row.gray_coded, cursor);
    slice(second, row.bits[1], row.gray_coded, cursor);
    slice(third, row.bits[2], row.gray_coded, cursor);
  }
  raise(peaks[0], first_peak);
  raise(peaks[1], second_peak);
  raise(peaks[2], third_peak);
  return x;
}

std::size_t join_vectors(const RowSlices& given, std::uint16_t* samples, Peaks& peaks) {
  const RowSlices row = given;
  const std::size_t step = hn::Lanes(Samples());
  Vector peak = hn::Zero(Samples());
  std::size_t x = 0;
  for (; x + step <= row.width; x += step) {
    Cursor cursor{row.planes.data(), row.offset + x / 8};
    const Vector first = join(row.bits[0], row.gray_coded, cursor);
    peak = hn::Max(peak, first);
    if (row.bits[1] == 0) {
      hn::StoreU(first, Samples(), samples + x);
      continue;
    }
    const Vector second = join(row.bits[1], row.gray_coded, cursor);
    const Vector third = join(row.bits[2], row.gray_coded, cursor);
    hn::StoreInterleaved3(first, second, third, Samples(), samples + 3 * x);
  }
  raise(peaks[0], peak);
  return x;
}

#endif

}  // namespace huefax::t43::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace huefax::t43 {

HWY_EXPORT(slice_vectors);
HWY_EXPORT(join_vectors);

void slice_row(const RowSlices& row, const std::uint16_t* samples, Peaks& peaks) {
  const std::size_t count = row.bits[1] == 0 ? 1 : 3;
  for (std::size_t x = HWY_DYNAMIC_DISPATCH(slice_vectors)(row, samples, peaks); x < row.width; ++x) {
    auto plane = row.planes.begin();
    for (std::size_t sample = 0; sample < count; ++sample) {
      const std::uint16_t value = samples[count * x + sample];
      peaks[sample] = std::max(peaks[sample], value);
      const unsigned code = row.gray_coded ? value ^ value >> 1 : value;
      for (int bit = row.bits[sample] - 1; bit >= 0; --bit) {
        std::uint8_t& octet = (*plane++)[row.offset + x / 8];
        octet = static_cast<std::uint8_t>((x % 8 == 0 ? 0U : octet) | (code >> bit & 1) << (7 - x % 8));
      }
    }
  }
}

void join_row(const RowSlices& row, std::uint16_t* samples, Peaks& peaks) {
  const std::size_t count = row.bits[1] == 0 ? 1 : 3;
  for (std::size_t x = HWY_DYNAMIC_DISPATCH(join_vectors)(row, samples, peaks); x < row.width; ++x) {
    auto plane = row.planes.begin();
    for (std::size_t sample = 0; sample < count; ++sample) {
      unsigned value = 0;
      for (int bits = row.bits[sample]; bits > 0; --bits) {
        const unsigned bit = (*plane++)[row.offset + x / 8] >> (7 - x % 8);
        value = value << 1 | ((row.gray_coded ? bit ^ value : bit) & 1);
      }
      samples[count * x + sample] = static_cast<std::uint16_t>(value);
    }
    peaks[0] = std::max(peaks[0], samples[count * x]);
  }
}

}  // namespace huefax::t43
#endif
