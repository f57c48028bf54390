#include "t43/planner/conversion.hpp"

#include <algorithm>
#include <cstring>
#include <limits>

#include "t43/planner/numbering.hpp"

namespace huefax::t43 {
namespace {

constexpr std::uint32_t conversion_band_rows = 64;

std::size_t band_count(const Raster& raster) {
  return (raster.height() + conversion_band_rows - 1) / conversion_band_rows;
}

template <typename Work>
void for_each_row(const Raster& raster, const Executor& executor, const Work& work) {
  executor.for_each(band_count(raster), [&](std::size_t band) {
    const auto first = static_cast<std::uint32_t>(band * conversion_band_rows);
    for (std::uint32_t y = first; y < std::min(first + conversion_band_rows, raster.height()); ++y) {
      work(y);
    }
  });
}

// The planner has checked the space.
t42::RowEncoder encoder_for(PixelFormat format, const Conversion& conversion) {
  return *t42::RowEncoder::create(format, conversion.space, conversion.components);
}

// The runs of equal pixels in a row.
struct Runs {
  std::size_t count = 0;
  std::vector<std::uint32_t> starts;  // and after the last, the row's width
  Octets pixels;                      // one for each run
};

template <std::size_t PixelSize>
void find_runs(OctetView row, Runs& runs) {
  constexpr std::size_t stride = 16;
  const std::size_t width = row.size() / PixelSize;
  std::uint32_t* starts = runs.starts.data();
  std::uint8_t* pixels = runs.pixels.data();
  std::memcpy(pixels, row.data(), PixelSize);
  std::size_t count = 1;
  for (std::size_t first = 1; first < width; first += stride) {
    const std::uint8_t* pixel = &row[first * PixelSize];
    if (first + stride <= width && std::memcmp(pixel - PixelSize, pixel, stride * PixelSize) == 0) {
      continue;
    }
    for (std::size_t x = first; x < std::min(first + stride, width); ++x, pixel += PixelSize) {
      starts[count] = static_cast<std::uint32_t>(x);
      std::memcpy(&pixels[count * PixelSize], pixel, PixelSize);
      count += std::memcmp(pixel - PixelSize, pixel, PixelSize) != 0 ? 1 : 0;
    }
  }
  starts[count] = static_cast<std::uint32_t>(width);
  runs.count = count;
}

// A bilevel row's runs are given as grey8.
void find_runs(const Raster& raster, std::uint32_t y, Runs& runs) {
  const OctetView row = raster.row(y);
  switch (channel_count(raster.format()) * bits_per_sample(raster.format())) {
    case 1: {
      Octets levels(raster.width());
      for (std::size_t x = 0; x < levels.size(); ++x) {
        levels[x] = (row[x / 8] << x % 8 & 0x80) != 0 ? 0 : 255;
      }
      return find_runs<1>(levels, runs);
    }
    case 8:
      return find_runs<1>(row, runs);
    case 16:
      return find_runs<2>(row, runs);
    case 24:
      return find_runs<3>(row, runs);
    default:
      return find_runs<6>(row, runs);
  }
}

// The rank of each place in an 8 x 8 Bayer matrix. An ordered dither repeats, so JBIG can predict it.
constexpr int bayer_rank(std::uint32_t x, std::uint32_t y) {
  unsigned rank = 0;
  for (int bit = 0; bit < 3; ++bit) {
    rank = rank << 2 | ((x ^ y) >> bit & 1) << 1 | (y >> bit & 1);
  }
  return static_cast<int>(rank);
}

// Red, green and blue, from 0 to 65535.
std::vector<std::uint16_t> srgb_row(const Raster& raster, std::uint32_t y) {
  std::vector<std::uint16_t> levels(std::size_t{3} * raster.width());
  const OctetView row = raster.row(y);
  if (raster.format() == PixelFormat::lab16) {
    const Conversion fine{{{16, 16, 16}, t42::full_gamut}};
    std::vector<std::uint16_t> codes(levels.size());
    encoder_for(raster.format(), fine).convert(row, codes);
    t42::RowDecoder::create(fine.space, PixelFormat::rgb16)
        ->convert(codes, {reinterpret_cast<std::uint8_t*>(levels.data()), 2 * levels.size()});
    return levels;
  }
  const bool grey = channel_count(raster.format()) == 1;
  const int bits = bits_per_sample(raster.format());
  for (std::size_t at = 0; at < levels.size(); ++at) {
    const std::size_t from = grey ? at / 3 : at;
    if (bits == 1) {
      levels[at] = (row[from / 8] << from % 8 & 0x80) != 0 ? 0 : 65535;
    } else {
      levels[at] = bits == 8 ? static_cast<std::uint16_t>(257 * row[from]) : raster.row16(y)[from];
    }
  }
  return levels;
}

// From red, green and blue bits. Black ink takes the place of all three others.
std::uint16_t one_bit_sample(unsigned lit, ImageType type) {
  if (type == ImageType::cmyk) {
    return static_cast<std::uint16_t>(lit == 0 ? 1 : (lit ^ 7) << 1);
  }
  return static_cast<std::uint16_t>(type == ImageType::rgb ? lit : lit ^ 7);
}

}  // namespace

std::vector<t42::Codes> colours_of_keys(std::span<const std::uint64_t> keys, const Conversion& conversion) {
  std::vector<t42::Codes> colours(keys.size(), conversion.space.codes({}));
  for (std::size_t at = 0; at < keys.size(); ++at) {
    for (int axis = 0; axis < static_cast<int>(conversion.components); ++axis) {
      colours[at][axis] = static_cast<std::uint16_t>(keys[at] >> 16 * axis);
    }
  }
  return colours;
}

std::optional<IndexedPage> index_colours(const Raster& raster, const Conversion& conversion,
                                         std::size_t max_colours, t42::Clipping& clipping) {
  const PixelFormat run_format =
      raster.format() == PixelFormat::bilevel ? PixelFormat::grey8 : raster.format();
  const t42::RowEncoder encoder = encoder_for(run_format, conversion);
  const std::size_t width = raster.width();
  const auto stride = static_cast<std::size_t>(conversion.components);

  IndexedPage page{raster.width(), raster.height()};
  page.pixels.reserve(width * raster.height());
  Numbering numbering;
  Runs runs{.starts = std::vector<std::uint32_t>(width + 1), .pixels = Octets(6 * width)};
  std::vector<std::uint16_t> codes(3 * width);
  std::vector<std::uint16_t> row(width);
  clipping = {};
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    find_runs(raster, y, runs);
    if (encoder.convert(runs.pixels, std::span(codes).first(stride * runs.count)).pixels > 0) {
      std::vector<std::uint16_t> whole_row(stride * width);
      clipping += encoder_for(raster.format(), conversion).convert(raster.row(y), whole_row);
    }
    for (std::size_t run = 0; run < runs.count; ++run) {
      const std::uint32_t number = numbering.number(colour_key(&codes[stride * run], conversion));
      std::fill(row.begin() + runs.starts[run], row.begin() + runs.starts[run + 1], number);
    }
    if (numbering.size() > max_colours) {
      return std::nullopt;
    }
    page.pixels.insert(page.pixels.end(), row.begin(), row.end());
  }
  page.colours = colours_of_keys(numbering.keys(), conversion);
  return page;
}

Result<IndexedPage> index_samples(Image image, const t42::CodeSpace& space) {
  const Header& header = image.header;
  const bool grey = header.type == ImageType::grey;
  const Conversion conversion{space, grey ? t42::Components::lightness : t42::Components::colour};
  const std::size_t stride = header.samples_per_pixel();
  std::vector<std::uint16_t>& samples = image.samples;
  if (const std::size_t highest = std::ranges::max(samples);
      header.has_palette() && highest >= header.palette.size()) {
    return Error{ErrorKind::invalid_argument,
                 "index " + std::to_string(highest) + " lies beyond the palette"};
  }
  Numbering numbering;
  for (std::size_t at = 0; at < samples.size(); at += stride) {
    const std::uint16_t* codes = header.has_palette() ? header.palette[samples[at]].data() : &samples[at];
    const std::uint32_t number = numbering.number(colour_key(codes, conversion));
    if (number > std::numeric_limits<std::uint16_t>::max()) {
      return Error{ErrorKind::unsupported,
                   "the page has more colours than the 65536 that a palette may hold"};
    }
    samples[at / stride] = static_cast<std::uint16_t>(number);
  }
  samples.resize(samples.size() / stride);
  return IndexedPage{image.width, image.height, colours_of_keys(numbering.keys(), conversion),
                     std::move(samples)};
}

std::vector<std::uint16_t> convert_pixels(const Raster& raster, const Conversion& conversion,
                                          t42::Clipping& clipping, const Executor& executor) {
  const t42::RowEncoder encoder = encoder_for(raster.format(), conversion);
  const std::size_t row_size = std::size_t{raster.width()} * static_cast<int>(conversion.components);
  std::vector<std::uint16_t> codes(row_size * raster.height());
  std::vector<t42::Clipping> by_band(band_count(raster));
  for_each_row(raster, executor, [&](std::uint32_t y) {
    by_band[y / conversion_band_rows] +=
        encoder.convert(raster.row(y), std::span(codes).subspan(y * row_size, row_size));
  });
  clipping = {};
  for (const t42::Clipping& more : by_band) {
    clipping += more;
  }
  return codes;
}

bool has_colour(const Raster& raster) {
  if (channel_count(raster.format()) == 1) {
    return false;
  }
  const t42::RowEncoder encoder = encoder_for(raster.format(), {});
  const t42::Codes neutral = t42::CodeSpace{}.codes({});
  Octets codes(std::size_t{3} * raster.width());
  for (std::uint32_t y = 0; y < raster.height(); ++y) {
    encoder.convert(raster.row(y), codes);
    for (std::size_t at = 0; at < codes.size(); at += 3) {
      if (codes[at + 1] != neutral[1] || codes[at + 2] != neutral[2]) {
        return true;
      }
    }
  }
  return false;
}

Dithered dither(const Raster& raster, ImageType type, const Executor& executor) {
  Dithered result{std::vector<std::uint16_t>(std::size_t{raster.width()} * raster.height())};
  Octets exact_rows(raster.height());
  for_each_row(raster, executor, [&](std::uint32_t y) {
    const std::vector<std::uint16_t> levels = srgb_row(raster, y);
    for (std::uint32_t x = 0; x < raster.width(); ++x) {
      const int threshold = 1024 * bayer_rank(x, y) + 512;
      unsigned lit = 0;
      for (std::size_t channel = 0; channel < 3; ++channel) {
        lit = lit << 1 | (levels[3 * x + channel] >= threshold ? 1 : 0);
      }
      result.samples[std::size_t{y} * raster.width() + x] = one_bit_sample(lit, type);
    }
    exact_rows[y] =
        std::ranges::all_of(levels, [](int level) { return level == 0 || level == 65535; }) ? 1 : 0;
  });
  result.exact = std::ranges::count(exact_rows, 0) == 0;
  return result;
}

}  // namespace huefax::t43
