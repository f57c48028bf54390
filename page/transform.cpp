#include "page/transform.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "base/octets.hpp"
#include "page/pixels.hpp"

namespace huefax::page {
namespace {

// For each new pixel along one direction, the same number of neighbouring old ones and their weights.
struct Taps {
  std::size_t count = 1;
  std::vector<std::uint32_t> first;
  std::vector<float> weights;

  Taps(std::uint32_t from, std::uint32_t to, Enlarging enlarging) : first(to) {
    const double step = static_cast<double>(from) / to;
    const bool repeats = to == from || (to > from && enlarging == Enlarging::repeat);
    // Averaging over one old pixel's width is linear interpolation.
    const double span = std::max(step, 1.0);
    if (!repeats) {
      count =
          std::min<std::size_t>(static_cast<std::size_t>(std::ceil(span)) + (from % to == 0 ? 0 : 1), from);
    }
    weights.assign(to * count, 1);
    for (std::uint32_t at = 0; at < to; ++at) {
      const double centre = (at + 0.5) * step;
      if (repeats) {
        first[at] = static_cast<std::uint32_t>(centre);
        continue;
      }
      const double start = std::clamp(centre - span / 2, 0.0, from - span);
      first[at] = std::min(static_cast<std::uint32_t>(start), static_cast<std::uint32_t>(from - count));
      for (std::size_t tap = 0; tap < count; ++tap) {
        const auto left = static_cast<double>(first[at] + tap);
        const double overlap = std::min(start + span, left + 1) - std::max(start, left);
        weights[at * count + tap] = static_cast<float>(std::max(overlap, 0.0) / span);
      }
    }
  }
};

template <typename Sample>
void add_samples(std::span<const Sample> row, float weight, std::span<float> sums) {
  for (std::size_t at = 0; at < row.size(); ++at) {
    sums[at] += weight * static_cast<float>(row[at]);
  }
}

void for_each_black(OctetView row, const auto& visit) {
  for (std::size_t at = 0; at < row.size(); ++at) {
    for (unsigned bits = row[at]; bits != 0; bits &= bits - 1) {
      visit(8 * at + 7 - std::countr_zero(bits));
    }
  }
}

// For a bilevel row the sums are of blackness, from 0 to 255.
void add_row(const Raster& picture, std::uint32_t y, float weight, std::span<float> sums) {
  if (picture.format() == PixelFormat::bilevel) {
    for_each_black(picture.row(y), [&](std::size_t x) { sums[x] += 255 * weight; });
  } else if (bits_per_sample(picture.format()) == 8) {
    add_samples(picture.row(y), weight, sums);
  } else {
    add_samples(picture.row16(y), weight, sums);
  }
}

template <std::size_t channels, typename Sample>
void scale_row(std::span<const float> sums, const Taps& taps, std::span<Sample> row) {
  const std::size_t count = taps.count;
  const float* weight = taps.weights.data();
  Sample* out = row.data();
  for (const std::uint32_t first : taps.first) {
    std::array<float, channels> pixel{};
    for (std::size_t tap = 0; tap < count; ++tap, ++weight) {
      for (std::size_t channel = 0; channel < channels; ++channel) {
        pixel[channel] += *weight * sums[(first + tap) * channels + channel];
      }
    }
    for (const float value : pixel) {
      constexpr auto most = static_cast<float>(std::numeric_limits<Sample>::max());
      *out++ = static_cast<Sample>(std::min(value + 0.5F, most));
    }
  }
}

// Fills `scaled`, which has the picture's format, or grey8 for the blackness of a bilevel one.
void resample(const Raster& picture, Enlarging enlarging, Raster& scaled) {
  const Taps across(picture.width(), scaled.width(), enlarging);
  const Taps down(picture.height(), scaled.height(), enlarging);
  const bool colour = channel_count(picture.format()) == 3;
  std::vector<float> sums(std::size_t{picture.width()} * channel_count(picture.format()));
  for (std::uint32_t y = 0; y < scaled.height(); ++y) {
    if (down.count == 1 && y > 0 && down.first[y] == down.first[y - 1]) {
      std::ranges::copy(scaled.row(y - 1), scaled.row(y).begin());
      continue;
    }
    std::ranges::fill(sums, 0.0F);
    for (std::uint32_t tap = 0; tap < down.count; ++tap) {
      if (const float weight = down.weights[y * down.count + tap]; weight > 0) {
        add_row(picture, down.first[y] + tap, weight, sums);
      }
    }
    if (bits_per_sample(scaled.format()) == 8) {
      colour ? scale_row<3>(sums, across, scaled.row(y)) : scale_row<1>(sums, across, scaled.row(y));
    } else {
      colour ? scale_row<3>(sums, across, scaled.row16(y)) : scale_row<1>(sums, across, scaled.row16(y));
    }
  }
}

// Whether the middle of five values of blackness is the darkest part of a line with white on both sides.
bool is_ridge(const std::array<int, 5>& line) {
  constexpr int white = 8;
  return line[2] >= line[1] && line[2] > line[3] && std::min(line[0], line[1]) < white &&
         std::min(line[3], line[4]) < white;
}

// Black where half is covered, and along any line that is too thin for that.
void threshold(const Raster& blackness, Raster& page) {
  constexpr int half = 127;
  constexpr int faintest_line = 36;
  const std::uint32_t width = page.width();
  const std::uint32_t height = page.height();
  const OctetView all = blackness.octets();
  // A step off the top or the left wraps round to a large number.
  const auto at = [&](std::uint32_t x, std::uint32_t y) {
    return x < width && y < height ? int{all[std::size_t{y} * width + x]} : 0;
  };
  Octets blacks(page.row_octets() * 8);
  for (std::uint32_t y = 0; y < height; ++y) {
    const OctetView row = blackness.row(y);
    for (std::uint32_t x = 0; x < width; ++x) {
      const int here = row[x];
      const bool black =
          here >= faintest_line &&
          (here >= half || is_ridge({at(x - 2, y), at(x - 1, y), here, at(x + 1, y), at(x + 2, y)}) ||
           is_ridge({at(x, y - 2), at(x, y - 1), here, at(x, y + 1), at(x, y + 2)}));
      blacks[x] = black ? 1 : 0;
    }
    pack_row(blacks, page.row(y));
  }
}

template <std::size_t pixel_octets>
void rotate_pixels(const Raster& picture, Raster& turned) {
  // In bands, so that the rows being read stay in the cache.
  constexpr std::uint32_t band = 64;
  const std::size_t stride = picture.row_octets();
  const std::uint8_t* const from = picture.octets().data();
  for (std::uint32_t top = 0; top < picture.height(); top += band) {
    const std::uint32_t bottom = std::min(top + band, picture.height());
    for (std::uint32_t x = 0; x < picture.width(); ++x) {
      std::uint8_t* const to = turned.row(picture.width() - 1 - x).data();
      for (std::size_t y = top; y < bottom; ++y) {
        std::copy_n(from + y * stride + x * pixel_octets, pixel_octets, to + y * pixel_octets);
      }
    }
  }
}

// Onto white, starting at any pixel.
void copy_bits(OctetView from, std::span<std::uint8_t> to, std::size_t left) {
  const std::span<std::uint8_t> place = to.subspan(left / 8);
  unsigned window = 0;
  for (std::size_t at = 0; at <= from.size() && at < place.size(); ++at) {
    window = window << 8 | (at < from.size() ? from[at] : 0U);
    place[at] = static_cast<std::uint8_t>(window >> left % 8);
  }
}

}  // namespace

Result<Raster> scale(const Raster& picture, std::uint32_t width, std::uint32_t height, Enlarging enlarging,
                     const Limits& limits) {
  auto scaled = Raster::create(picture.format(), width, height, limits);
  if (!scaled) {
    return scaled;
  }
  if (picture.format() != PixelFormat::bilevel) {
    resample(picture, enlarging, *scaled);
    return scaled;
  }
  auto blackness = Raster::create(PixelFormat::grey8, width, height, limits);
  if (!blackness) {
    return blackness;
  }
  resample(picture, enlarging, *blackness);
  threshold(*blackness, *scaled);
  return scaled;
}

Result<Raster> rotate(const Raster& picture, const Limits& limits) {
  auto turned = Raster::create(picture.format(), picture.height(), picture.width(), limits);
  if (!turned) {
    return turned;
  }
  switch (picture.format()) {
    case PixelFormat::bilevel:
      for (std::uint32_t y = 0; y < picture.height(); ++y) {
        for_each_black(picture.row(y), [&](std::size_t x) {
          set_black(turned->row(static_cast<std::uint32_t>(picture.width() - 1 - x)), y);
        });
      }
      break;
    case PixelFormat::grey8:
      rotate_pixels<1>(picture, *turned);
      break;
    case PixelFormat::grey16:
      rotate_pixels<2>(picture, *turned);
      break;
    case PixelFormat::rgb8:
      rotate_pixels<3>(picture, *turned);
      break;
    case PixelFormat::rgb16:
    case PixelFormat::lab16:
      rotate_pixels<6>(picture, *turned);
      break;
  }
  return turned;
}

Result<Raster> pad(const Raster& picture, std::uint32_t width, std::uint32_t rows_above,
                   const Limits& limits) {
  auto page = Raster::create(picture.format(), width, rows_above + picture.height(), limits);
  const std::size_t left = (width - picture.width()) / 2;
  for (std::uint32_t y = 0; page && y < picture.height(); ++y) {
    const std::span<std::uint8_t> row = page->row(rows_above + y);
    if (picture.format() == PixelFormat::bilevel) {
      copy_bits(picture.row(y), row, left);
    } else {
      std::ranges::copy(picture.row(y), &row[left * (row.size() / width)]);
    }
  }
  return page;
}

}  // namespace huefax::page
