#include "page/pixels.hpp"

#include <algorithm>
#include <limits>

#include "t4/bit_stream.hpp"
#include "t42/rows.hpp"

namespace huefax::page {
namespace {

// Through CIELAB codes of 16 bits, to grey or to sRGB.
Result<Raster> convert(const Raster& page, PixelFormat format, const Limits& limits) {
  const t42::CodeSpace space{.bits = {16, 16, 16}, .gamut = t42::full_gamut};
  const auto encoder =
      t42::RowEncoder::create(page.format(), space, static_cast<t42::Components>(channel_count(format)));
  const auto decoder = t42::RowDecoder::create(space, format);
  if (!encoder || !decoder) {
    return encoder ? decoder.error() : encoder.error();
  }
  auto converted = blank_like(page, format, limits);
  std::vector<std::uint16_t> codes(std::size_t{page.width()} * channel_count(format));
  for (std::uint32_t y = 0; converted && y < page.height(); ++y) {
    encoder->convert(page.row(y), codes);
    decoder->convert(codes, converted->row(y));
  }
  return converted;
}

// Three parts luma, and one part the weakest component.
void rgb_to_tones(std::span<const std::uint8_t> rgb, std::span<std::uint8_t> tones) {
  for (std::size_t x = 0; x < tones.size(); ++x) {
    const unsigned red = rgb[3 * x];
    const unsigned green = rgb[3 * x + 1];
    const unsigned blue = rgb[3 * x + 2];
    const unsigned weakest = std::min(red, std::min(green, blue));
    tones[x] = static_cast<std::uint8_t>((57 * red + 113 * green + 22 * blue + 64 * weakest) >> 8);
  }
}

}  // namespace

Result<Raster> blank_like(const Raster& page, PixelFormat format, const Limits& limits) {
  auto blank = Raster::create(format, page.width(), page.height(), limits);
  if (blank) {
    blank->set_density(page.density());
  }
  return blank;
}

void pack_row(std::span<const std::uint8_t> blacks, std::span<std::uint8_t> row) {
  // The product gathers the low bit of each of eight octets in its top octet.
  constexpr std::uint64_t gather = 0x8040201008040201;
  for (std::size_t at = 0; at < row.size(); ++at) {
    row[at] = static_cast<std::uint8_t>(t4::load_word<std::endian::little>(&blacks[8 * at]) * gather >> 56);
  }
}

Result<Raster> pack_bilevel(const Raster& page, const Limits& limits) {
  if (page.format() == PixelFormat::bilevel) {
    return page;
  }
  auto packed = blank_like(page, PixelFormat::bilevel, limits);
  if (!packed) {
    return packed;
  }
  const std::size_t width = page.width();
  const std::size_t pixel_octets = page.row_octets() / width;
  Octets blacks(packed->row_octets() * 8);
  for (std::uint32_t y = 0; y < page.height(); ++y) {
    const OctetView row = page.row(y);
    for (std::size_t x = 0; x < width; ++x) {
      blacks[x] = row[x * pixel_octets] == 0 ? 1 : 0;
    }
    pack_row(blacks, packed->row(y));
  }
  return packed;
}

Result<Raster> to_grey(const Raster& page, const Limits& limits) {
  const PixelFormat format = bits_per_sample(page.format()) == 16 ? PixelFormat::grey16 : PixelFormat::grey8;
  return page.format() == format ? page : convert(page, format, limits);
}

Result<Raster> to_eight_bits(const Raster& page, const Limits& limits) {
  const PixelFormat format = channel_count(page.format()) == 1 ? PixelFormat::grey8 : PixelFormat::rgb8;
  return page.format() == format ? page : convert(page, format, limits);
}

Result<Raster> to_print_tones(const Raster& page, const Limits& limits) {
  if (channel_count(page.format()) == 1) {
    return to_eight_bits(page, limits);
  }
  const bool direct = page.format() == PixelFormat::rgb8;
  const Result<Raster> narrowed = direct ? Raster() : convert(page, PixelFormat::rgb8, limits);
  auto tones = narrowed ? blank_like(page, PixelFormat::grey8, limits) : narrowed.error();
  for (std::uint32_t y = 0; tones && y < page.height(); ++y) {
    rgb_to_tones((direct ? page : *narrowed).row(y), tones->row(y));
  }
  return tones;
}

}  // namespace huefax::page
