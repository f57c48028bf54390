#include "t88/bitmap.hpp"

#include <algorithm>

#include "t4/bit_stream.hpp"

namespace huefax::t88 {
namespace {

constexpr std::uint64_t whole_word = ~std::uint64_t{0};

// The source is 0 outside the mask.
template <Combination how>
void combine(std::uint64_t& target, std::uint64_t source, std::uint64_t mask) {
  if constexpr (how == Combination::bit_or) {
    target |= source;
  } else if constexpr (how == Combination::bit_and) {
    target &= source | ~mask;
  } else if constexpr (how == Combination::bit_xor) {
    target ^= source;
  } else if constexpr (how == Combination::bit_xnor) {
    target ^= source ^ mask;
  } else {
    target = (target & ~mask) | source;
  }
}

// Most symbols and patterns are one word wide, and lie wholly between the target's sides.
template <Combination how>
void draw_narrow(std::uint64_t* to, std::size_t stride, std::span<const std::uint64_t> rows,
                 std::uint64_t mask, unsigned shift) {
  const std::uint64_t spill_mask = mask << 1 << (63 - shift);
  if (spill_mask == 0) {
    for (std::size_t y = 0; y < rows.size(); ++y) {
      combine<how>(to[y * stride], rows[y] >> shift, mask >> shift);
    }
    return;
  }
  for (std::size_t y = 0; y < rows.size(); ++y) {
    const std::uint64_t pixels = rows[y];
    combine<how>(to[y * stride], pixels >> shift, mask >> shift);
    combine<how>(to[y * stride + 1], pixels << 1 << (63 - shift), spill_mask);
  }
}

template <Combination how>
void draw_with(Bitmap& target, const Bitmap& source, std::int64_t x, std::int64_t y) {
  const std::int64_t left = std::max<std::int64_t>(x, 0);
  const std::int64_t right = std::min<std::int64_t>(x + source.width(), target.width());
  const std::int64_t top = std::max<std::int64_t>(y, 0);
  const std::int64_t bottom = std::min<std::int64_t>(y + source.height(), target.height());
  if (left >= right || top >= bottom) {
    return;
  }
  const std::int64_t first = left >> 6;
  if (source.width() <= 64 && right - left == source.width()) {
    draw_narrow<how>(&target.row(top)[first], target.row_words(),
                     source.words().subspan(top - y, bottom - top), source.last_word_mask(), left & 63);
    return;
  }
  const std::int64_t last = (right - 1) >> 6;
  const std::uint64_t last_mask = whole_word << (-right & 63);
  const std::uint64_t first_mask = whole_word >> (left & 63) & (first == last ? last_mask : whole_word);
  const std::int64_t source_word = -x >> 6;  // the one in which the target's word 0 begins
  const std::int64_t shift = -x & 63;
  for (std::int64_t row = top; row < bottom; ++row) {
    const std::span<const std::uint64_t> from = source.row(row - y);
    std::uint64_t* const to = target.row(row).data();
    combine<how>(to[first], Bitmap::pixels_from(from, first * 64 - x) & first_mask, first_mask);
    for (std::int64_t at = first + 1; at < last; ++at) {
      const std::uint64_t* const pair = from.data() + (source_word + at);
      combine<how>(to[at], pair[0] << shift | pair[1] >> 1 >> (63 - shift), whole_word);
    }
    if (last != first) {
      combine<how>(to[last], Bitmap::pixels_from(from, last * 64 - x) & last_mask, last_mask);
    }
  }
}

}  // namespace

Bitmap::Bitmap(std::uint32_t width, std::uint32_t height, bool black) : width_(width) {
  set_height(height, black);
}

Bitmap Bitmap::from_raster(const Raster& raster) {
  Bitmap bitmap(raster.width(), raster.height());
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    bitmap.load_row(y, raster.row(y));
  }
  return bitmap;
}

Result<Raster> Bitmap::to_raster(const Limits& limits) const {
  Result<Raster> raster = Raster::create(PixelFormat::bilevel, width_, height_, limits);
  for (std::uint32_t y = 0; raster && y < height_; ++y) {
    store_row(y, raster->row(y));
  }
  return raster;
}

void Bitmap::load_row(std::uint32_t y, OctetView packed) {
  const std::span<std::uint64_t> to = row(y);
  if (to.empty()) {
    return;
  }
  const std::size_t last = to.size() - 1;
  for (std::size_t at = 0; at < last; ++at) {
    to[at] = t4::load_word<std::endian::big>(&packed[at * 8]);
  }
  std::uint64_t rest = 0;
  for (std::size_t at = last * 8; at < (std::size_t{width_} + 7) / 8; ++at) {
    rest |= std::uint64_t{packed[at]} << (56 - at % 8 * 8);
  }
  to[last] = rest & last_word_mask();
}

void Bitmap::store_row(std::uint32_t y, std::span<std::uint8_t> packed) const {
  const std::span<const std::uint64_t> from = row(y);
  const std::size_t octets = (std::size_t{width_} + 7) / 8;
  for (std::size_t at = 0; at < octets / 8; ++at) {
    t4::store_word<std::endian::big>(&packed[at * 8], from[at]);
  }
  for (std::size_t at = octets / 8 * 8; at < octets; ++at) {
    packed[at] = static_cast<std::uint8_t>(from.back() >> (56 - at % 8 * 8));
  }
}

void Bitmap::set_height(std::uint32_t height, bool black) {
  const std::size_t kept_words = words_.size();
  height_ = height;
  words_.resize(row_words() * height);
  for (std::size_t at = kept_words; black && at < words_.size(); at += row_words()) {
    std::fill_n(&words_[at], row_words() - 1, whole_word);
    words_[at + row_words() - 1] = last_word_mask();
  }
}

void Bitmap::draw(const Bitmap& source, std::int64_t x, std::int64_t y, Combination how) {
  using enum Combination;
  switch (how) {
    case bit_or:
      return draw_with<bit_or>(*this, source, x, y);
    case bit_and:
      return draw_with<bit_and>(*this, source, x, y);
    case bit_xor:
      return draw_with<bit_xor>(*this, source, x, y);
    case bit_xnor:
      return draw_with<bit_xnor>(*this, source, x, y);
    case replace:
      return draw_with<replace>(*this, source, x, y);
  }
}

Bitmap Bitmap::crop(std::int64_t x, std::int64_t y, std::uint32_t width, std::uint32_t height) const {
  Bitmap part(width, height);
  part.draw(*this, -x, -y);
  return part;
}

}  // namespace huefax::t88
