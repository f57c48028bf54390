#include "document/pixels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "page/pixels.hpp"
#include "page/tones/halftone.hpp"
#include "page/transform.hpp"
#include "t42/rows.hpp"

namespace huefax::document {
namespace {

// A row of any format but lab16, as 16-bit samples.
void widen_row(const Raster& raster, std::uint32_t y, std::vector<std::uint16_t>& row) {
  row.resize(std::size_t{raster.width()} * channel_count(raster.format()));
  const OctetView octets = raster.row(y);
  if (raster.format() == PixelFormat::bilevel) {
    for (std::size_t x = 0; x < row.size(); ++x) {
      row[x] = page::is_black(octets, x) ? 0 : UINT16_MAX;
    }
  } else if (bits_per_sample(raster.format()) == 8) {
    std::ranges::transform(octets, row.begin(),
                           [](std::uint8_t v) { return static_cast<std::uint16_t>(v * 257); });
  } else {
    std::ranges::copy(raster.row16(y), row.begin());
  }
}

// Where no colour arithmetic is needed: grey to RGB, and changes of depth.
void copy_samples(const Raster& from, Raster& to) {
  const std::size_t from_channels = channel_count(from.format());
  const std::size_t to_channels = channel_count(to.format());
  const bool deep = bits_per_sample(to.format()) == 16;
  std::vector<std::uint16_t> row;
  for (std::uint32_t y = 0; y < from.height(); ++y) {
    widen_row(from, y, row);
    for (std::size_t x = 0; x < from.width(); ++x) {
      for (std::size_t c = 0; c < to_channels; ++c) {
        const std::uint16_t value = row[x * from_channels + (from_channels == 3 ? c : 0)];
        if (deep) {
          to.row16(y)[x * to_channels + c] = value;
        } else {
          to.row(y)[x * to_channels + c] = static_cast<std::uint8_t>((value + 128) / 257);
        }
      }
    }
  }
}

// Counts the pixels whose codes differ visibly.
std::uint64_t count_moved(std::span<const std::uint16_t> before, std::span<const std::uint16_t> after) {
  constexpr int two_units = 2 * 257;
  std::uint64_t moved = 0;
  for (std::size_t at = 0; at < before.size(); at += 3) {
    const int shift =
        std::max(std::abs(before[at + 1] - after[at + 1]), std::abs(before[at + 2] - after[at + 2]));
    moved += shift > two_units ? 1 : 0;
  }
  return moved;
}

Status lab_to_rgb(const Raster& from, Raster& to, Notes& notes) {
  const t42::CodeSpace space{.bits = {16, 16, 16}, .gamut = t42::full_gamut};
  const auto encoder = t42::RowEncoder::create(from.format(), space, t42::Components::colour);
  const auto checker = t42::RowEncoder::create(to.format(), space, t42::Components::colour);
  const auto decoder = t42::RowDecoder::create(space, to.format());
  if (!encoder || !checker || !decoder) {
    return Error{ErrorKind::unsupported, "the page's colours cannot be converted"};
  }
  std::vector<std::uint16_t> codes(std::size_t{3} * to.width());
  std::vector<std::uint16_t> shown(codes.size());
  std::uint64_t clipped = 0;
  for (std::uint32_t y = 0; y < from.height(); ++y) {
    encoder->convert(from.row(y), codes);
    decoder->convert(codes, to.row(y));
    checker->convert(to.row(y), shown);
    clipped += count_moved(codes, shown);
  }
  if (clipped > 0) {
    notes.push_back(fmt::format("{} pixels lay outside sRGB, and were clipped", clipped));
  }
  return {};
}

// A screen's density says nothing of how large the picture's details are.
Density within_reason(Density density) {
  return density.known() ? Density{std::clamp(density.x, 200.0, 1200.0), std::clamp(density.y, 200.0, 1200.0)}
                         : Density{200, 200};
}

Result<Raster> reduce_to_bilevel(const Raster& raster, const Limits& limits, Notes& notes) {
  if (auto exact = as_bilevel(raster, limits)) {
    return std::move(*exact);
  }
  notes.emplace_back("the page was reduced to black and white, with any pictures dithered");
  const auto tones = page::to_print_tones(raster, limits);
  return tones ? page::halftone(*tones, page::scale_of(within_reason(raster.density())), limits) : tones;
}

// Across, then down.
std::pair<std::uint32_t, std::uint32_t> repeats_for(Density density) {
  const auto repeats = [](double ratio) {
    return static_cast<std::uint32_t>(std::clamp(std::round(ratio), 1.0, 64.0));
  };
  return density.known() ? std::pair(repeats(density.y / density.x), repeats(density.x / density.y))
                         : std::pair(1U, 1U);
}

}  // namespace

Result<Raster> in_format(const Raster& raster, PixelFormat format, const Limits& limits, Notes& notes) {
  if (raster.format() == format) {
    return raster;
  }
  if (format == PixelFormat::bilevel) {
    return reduce_to_bilevel(raster, limits, notes);
  }
  if (channel_count(format) < channel_count(raster.format())) {
    if (content_of(raster) == Content::colour) {
      notes.emplace_back("colour was reduced to grey");
    }
    return page::to_grey(raster, limits);
  }
  auto result = page::blank_like(raster, format, limits);
  if (!result) {
    return result;
  }
  if (raster.format() != PixelFormat::lab16) {
    copy_samples(raster, *result);
  } else if (const Status converted = lab_to_rgb(raster, *result, notes); !converted) {
    return converted.error();
  }
  return result;
}

std::optional<Raster> as_bilevel(const Raster& raster, const Limits& limits) {
  if (raster.format() == PixelFormat::bilevel) {
    return raster;
  }
  if (content_of(raster) != Content::black_and_white) {
    return std::nullopt;
  }
  auto packed = page::pack_bilevel(raster, limits);
  return packed ? std::optional(std::move(*packed)) : std::nullopt;
}

std::optional<IndexedPicture> as_indexed(const Raster& raster, int fewest_bits) {
  constexpr std::size_t most_colours = 256;
  if (raster.format() != PixelFormat::rgb8) {
    return std::nullopt;
  }
  IndexedPicture picture;
  std::unordered_map<std::uint32_t, std::uint8_t> index_of;
  const OctetView pixels = raster.octets();
  Octets indices(pixels.size() / 3);
  std::uint32_t last_colour = UINT32_MAX;
  std::uint8_t last_index = 0;
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const OctetView pixel = pixels.subspan(3 * i, 3);
    if (const std::uint32_t colour = read_big_endian(pixel); colour != last_colour) {
      const auto [place, is_new] = index_of.try_emplace(colour, static_cast<std::uint8_t>(index_of.size()));
      if (index_of.size() > most_colours) {
        return std::nullopt;
      }
      if (is_new) {
        append(picture.palette, pixel);
      }
      last_colour = colour;
      last_index = place->second;
    }
    indices[i] = last_index;
  }
  for (picture.bits = fewest_bits; index_of.size() > 1U << picture.bits;) {
    picture.bits *= 2;
  }
  picture.row_octets = (std::size_t{raster.width()} * picture.bits + 7) / 8;
  picture.rows.resize(picture.row_octets * raster.height());
  const std::uint8_t* index = indices.data();
  for (std::size_t y = 0; y < raster.height(); ++y) {
    std::uint8_t* const row = &picture.rows[y * picture.row_octets];
    for (std::size_t bit = 0; bit < std::size_t{raster.width()} * picture.bits; bit += picture.bits) {
      row[bit / 8] |= static_cast<std::uint8_t>(*index++ << (8 - picture.bits - bit % 8));
    }
  }
  return picture;
}

bool has_oblong_pixels(Density density) { return repeats_for(density) != std::pair(1U, 1U); }

Density density_when_square(Density density) {
  const auto [across, down] = repeats_for(density);
  const Density own = density_or_default(density);
  return {own.x * across, own.y * down};
}

Result<Raster> with_square_pixels(const Raster& raster, const Limits& limits) {
  const auto [across, down] = repeats_for(raster.density());
  auto result =
      page::scale(raster, raster.width() * across, raster.height() * down, page::Enlarging::repeat, limits);
  if (result) {
    result->set_density({raster.density().x * across, raster.density().y * down});
  }
  return result;
}

Density density_or_default(Density given) {
  const auto plausible = [](double dpi) { return dpi >= 1 && dpi <= 65535; };
  return plausible(given.x) && plausible(given.y) ? given : Density{200, 200};
}

}  // namespace huefax::document
