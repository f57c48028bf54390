#include "t82/stretches.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "t82/stretches.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace huefax::t82::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Words = hn::CappedTag<std::uint32_t, HWY_TARGET <= HWY_AVX3 ? 16 : 8>;
using Vector = hn::Vec<Words>;

// Until they are unpacked, a stretch is its first pixel's position above its context.
constexpr int context_bits = 10;

HWY_INLINE Vector all(std::uint64_t value) { return hn::Set(Words(), static_cast<std::uint32_t>(value)); }

// The windows on one span.
struct Span {
  std::uint64_t row;
  std::uint64_t above;
  std::uint64_t above2;
  std::uint64_t at;  // the AT pixel of each pixel, when it has moved
};

constexpr std::uint32_t group_pixels = 16;

// The stretches that start in a group of pixels, each so many pixels before the group's last.
template <typename Shape>
HWY_INLINE Vector stretches_at(const Span& span, std::uint32_t group, std::uint32_t x, Vector lags) {
  // The window of each lane's pixel, with that pixel in bit `place`.
  const auto lined_up = [&](std::uint64_t window, int place) HWY_ATTR {
    return hn::Shr(all(window >> (first_pixel_bit - (group + group_pixels - 1) - place)), lags);
  };
  Vector stretch = hn::ShiftLeft<context_bits>(hn::Sub(all(x + group + group_pixels - 1), lags));
  stretch = hn::OrAnd(stretch, lined_up(span.row, -1), all(Shape::row_mask));
  stretch = hn::OrAnd(stretch, lined_up(span.above, Shape::above_bit), all(Shape::above_mask));
  if constexpr (Shape::above2_mask != 0) {
    stretch = hn::OrAnd(stretch, lined_up(span.above2, Shape::above2_bit), all(Shape::above2_mask));
  }
  if constexpr (Shape::moved) {
    stretch = hn::OrAnd(stretch, lined_up(span.at, Shape::at_bit), all(1U << Shape::at_bit));
  }
  return stretch;
}

#if HWY_TARGET <= HWY_AVX3

// Stores the stretch that starts at each marked pixel of a span.
template <typename Shape>
HWY_INLINE std::uint32_t* store_starts(const Span& span, std::uint64_t starts, std::uint32_t x,
                                       std::uint32_t* next) {
  const Vector lags = hn::Sub(all(group_pixels - 1), hn::Iota(Words(), 0));
  for (std::uint32_t group = 0; group < span_pixels; group += group_pixels) {
    const Vector marks = all(starts >> (first_pixel_bit - (group + group_pixels - 1)));
    const auto marked = hn::TestBit(hn::Shr(marks, lags), all(1));
    hn::StoreU(hn::Compress(stretches_at<Shape>(span, group, x, lags), marked), Words(), next);
    next += hn::CountTrue(Words(), marked);
  }
  return next;
}

#else

// The set bits of each octet, from the highest down.
alignas(64) constexpr auto bits_of_octets = [] {
  std::array<std::array<std::uint32_t, 8>, 256> table{};
  for (std::uint32_t octet = 0; octet < table.size(); ++octet) {
    std::size_t count = 0;
    for (std::uint32_t bit = 8; bit-- > 0;) {
      if ((octet >> bit & 1) != 0) {
        table.at(octet).at(count++) = bit;
      }
    }
  }
  return table;
}();

// Only AVX-512 can close up a vector cheaply. Elsewhere a table picks the marked pixels first, so that there
// is nothing to close up.
template <typename Shape>
HWY_INLINE std::uint32_t* store_starts(const Span& span, std::uint64_t starts, std::uint32_t x,
                                       std::uint32_t* next) {
#pragma GCC unroll 6
  for (std::uint32_t pixel = 0; pixel < span_pixels; pixel += 8) {
    const std::uint64_t marks = starts >> (first_pixel_bit - 7 - pixel) & 0xFF;
    const Vector after_octet = all(group_pixels - 8 - pixel % group_pixels);
    for (std::size_t lane = 0; lane < 8; lane += hn::Lanes(Words())) {
      const Vector lags = hn::Add(hn::Load(Words(), bits_of_octets[marks].data() + lane), after_octet);
      hn::StoreU(stretches_at<Shape>(span, pixel - pixel % group_pixels, x, lags), Words(), next + lane);
    }
    next += hwy::PopCount(marks);
  }
  return next;
}

#endif

template <typename Shape>
HWY_INLINE std::uint32_t first_context(const Span& span) {
  return Shape::from_above(span.above, span.above2, first_pixel_bit) |
         static_cast<std::uint32_t>((span.row >> (first_pixel_bit + 1) & Shape::row_mask) |
                                    (span.at >> first_pixel_bit & 1) << Shape::at_bit);
}

// After the stretches comes the start of one more, at `end`, with only the last pixel for a context.
template <typename Shape>
std::size_t pack(const Model& model, std::uint32_t start, std::uint32_t end, std::uint32_t* packed) {
  const std::uint8_t* const row = model.row() + start / 8;
  const std::uint8_t* const above = model.above() + start / 8;
  const std::uint8_t* const above2 = model.above2() + start / 8;
  const std::size_t at_offset = model.at_offset;
  const auto span_at = [&](std::size_t octet) HWY_ATTR {
    return Span{window(row + octet), window(above + octet),
                Shape::above2_mask != 0 ? window(above2 + octet) : 0,
                Shape::moved ? window(row + octet - at_offset / 8) >> at_offset % 8 : 0};
  };
  const auto changes = [](const Span& span) HWY_ATTR {
    return Shape::changes_above(span.above, span.above2) | Shape::changes_in_row(span.row) | edges(span.at);
  };
  const std::uint32_t count = end - start;
  std::uint32_t* next = packed;
  *next++ = first_context<Shape>(span_at(0));
  std::uint64_t wanted = ~span_mask(1);
  std::uint32_t x = 0;
  for (; x + span_pixels <= count; x += span_pixels, wanted = ~std::uint64_t{0}) {
    const Span span = span_at(x / 8);
    if (!all_plain(span.row, span.above, span.above2) || edges(span.at) << 7 != 0) {
      next = store_starts<Shape>(span, changes(span) & wanted, x, next);
    }
  }
  const Span span = span_at(x / 8);
  if (x < count) {
    next = store_starts<Shape>(span, changes(span) & wanted & span_mask(count - x), x, next);
  }
  *next = count << context_bits | ((span.row >> (first_pixel_bit + 1 - (count - x)) & 1) != 0 ? 1 : 0);
  return next - packed;
}

void unpack(std::size_t count, Stretches& found) {
  for (std::size_t index = 0; index < count; index += hn::Lanes(Words())) {
    const Vector stretch = hn::LoadU(Words(), &found.contexts[index]);
    const Vector following = hn::LoadU(Words(), &found.contexts[index + 1]);
    const Vector length =
        hn::Sub(hn::ShiftRight<context_bits>(following), hn::ShiftRight<context_bits>(stretch));
    hn::StoreU(hn::And(stretch, all((1U << context_bits) - 1)), Words(), &found.contexts[index]);
    hn::StoreU(hn::Sub(length, all(1)), Words(), &found.repeats[index]);
    hn::StoreU(hn::And(hn::Xor(stretch, following), all(1)), Words(), &found.flips[index]);
  }
}

}  // namespace

std::size_t cut_row(const Model& model, std::uint32_t start, std::uint32_t end, Stretches& found) {
  std::size_t count = 0;
  model.with_template(
      [&](auto shape) { count = pack<decltype(shape)>(model, start, end, found.contexts.data()); });
  unpack(count, found);
  return count;
}

}  // namespace huefax::t82::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace huefax::t82 {

HWY_EXPORT(cut_row);

std::size_t find_stretches(const Model& model, std::uint32_t start, std::uint32_t end, Stretches& found) {
  return HWY_DYNAMIC_DISPATCH(cut_row)(model, start, end, found);
}

}  // namespace huefax::t82
#endif
