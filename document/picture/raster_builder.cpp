#include "document/picture/raster_builder.hpp"

#include <algorithm>

namespace huefax::document {
namespace {

constexpr std::uint32_t full = 65535;

PixelFormat output_format(const SampleLayout& layout, bool has_transform) {
  const bool deep = has_transform || layout.max_value > 255;
  if (layout.model == ColourModel::grey) {
    return deep ? PixelFormat::grey16 : PixelFormat::grey8;
  }
  if (has_transform || layout.model == ColourModel::lab) {
    return PixelFormat::lab16;
  }
  return deep ? PixelFormat::rgb16 : PixelFormat::rgb8;
}

std::uint32_t white_sample(ColourModel model, int channel) {
  if (model == ColourModel::cmyk) {
    return 0;
  }
  return model == ColourModel::lab && channel > 0 ? 0x8080 : full;
}

void copy_pixel(const Raster& from, std::uint32_t from_x, std::uint32_t from_y, std::uint8_t* to_row,
                std::uint32_t x) {
  if (from.format() == PixelFormat::bilevel) {
    const unsigned black = from.row(from_y)[from_x / 8] >> (7 - from_x % 8) & 1U;
    to_row[x / 8] |= static_cast<std::uint8_t>(black << (7 - x % 8));
    return;
  }
  const std::size_t size = channel_count(from.format()) * bits_per_sample(from.format()) / 8;
  std::copy_n(&from.row(from_y)[from_x * size], size, &to_row[x * size]);
}

}  // namespace

Result<RasterBuilder> RasterBuilder::create(const SampleLayout& layout, std::uint32_t width,
                                            std::uint32_t height, const Limits& limits, Notes& notes) {
  RasterBuilder builder;
  builder.layout_ = layout;
  if (!layout.icc_profile.empty() && layout.model != ColourModel::lab) {
    if (auto transform = IccTransform::create(layout.icc_profile, layout.model)) {
      builder.transform_ = std::move(*transform);
    } else {
      notes.push_back(transform.error().message + ", and was ignored");
    }
  }
  auto raster =
      GrowingRaster::create(output_format(layout, builder.transform_.has_value()), width, height, limits);
  if (!raster) {
    return raster.error();
  }
  builder.raster_ = std::move(*raster);
  builder.width_ = width;
  builder.row_.resize(std::size_t{width} * layout.channels());
  for (std::uint32_t value = 0; value <= layout.max_value; ++value) {
    builder.widened_.push_back(
        static_cast<std::uint16_t>((value * full + layout.max_value / 2) / layout.max_value));
  }
  return builder;
}

bool RasterBuilder::is_plain() const {
  return !transform_ && layout_.alpha == Alpha::none && layout_.max_value == 255 &&
         (layout_.model == ColourModel::grey || layout_.model == ColourModel::rgb);
}

void RasterBuilder::put_row(std::uint32_t y, std::span<const std::uint8_t> samples) {
  if (is_plain()) {
    std::ranges::copy(samples, raster_.with_row(y).row(y).begin());
    return;
  }
  std::ranges::transform(samples, row_.begin(), [&](std::uint8_t value) { return widened_[value]; });
  store_row(y);
}

void RasterBuilder::put_row(std::uint32_t y, std::span<const std::uint16_t> samples) {
  std::ranges::transform(samples, row_.begin(), [&](std::uint16_t value) { return widened_[value]; });
  store_row(y);
}

void RasterBuilder::lay_on_white() {
  const int colours = colour_channels(layout_.model);
  for (std::size_t x = 0; x < width_; ++x) {
    const std::uint16_t* pixel = &row_[x * (colours + 1)];
    const std::uint64_t opacity = pixel[colours];
    const std::uint64_t weight = layout_.alpha == Alpha::straight ? opacity : full;
    for (int c = 0; c < colours; ++c) {
      const std::uint64_t sum = pixel[c] * weight + white_sample(layout_.model, c) * (full - opacity);
      row_[x * colours + c] =
          static_cast<std::uint16_t>(std::min<std::uint64_t>((sum + full / 2) / full, full));
    }
  }
}

// Without a profile, inks are taken as ideal filters.
void RasterBuilder::inks_to_rgb() {
  for (std::size_t x = 0; x < width_; ++x) {
    const std::uint32_t light = full - row_[4 * x + 3];
    for (int c = 0; c < 3; ++c) {
      row_[3 * x + c] = static_cast<std::uint16_t>(((full - row_[4 * x + c]) * light + full / 2) / full);
    }
  }
}

void RasterBuilder::store_row(std::uint32_t y) {
  Raster& raster = raster_.with_row(y);
  if (layout_.alpha != Alpha::none) {
    lay_on_white();
  }
  if (transform_) {
    transform_->apply(row_.data(), raster.row16(y).data(), raster.width());
    return;
  }
  if (layout_.model == ColourModel::cmyk) {
    inks_to_rgb();
  }
  const std::span samples(row_.data(), width_ * channel_count(raster.format()));
  if (bits_per_sample(raster.format()) == 16) {
    std::ranges::copy(samples, raster.row16(y).begin());
  } else {
    std::ranges::transform(samples, raster.row(y).begin(), [](std::uint16_t value) {
      return static_cast<std::uint8_t>((value + 128) / 257);
    });
  }
}

void put_bilevel_row(Raster& raster, std::uint32_t y, OctetView bits, bool one_is_black) {
  const auto row = raster.row(y);
  const std::uint8_t flip = one_is_black ? 0x00 : 0xFF;
  std::ranges::transform(bits.first(row.size()), row.begin(),
                         [flip](std::uint8_t octet) { return static_cast<std::uint8_t>(octet ^ flip); });
  row.back() &= static_cast<std::uint8_t>(0xFF << (row.size() * 8 - raster.width()));
}

Result<Raster> upright(Raster raster, int orientation, const Limits& limits) {
  if (orientation < 2 || orientation > 8) {
    return raster;
  }
  const bool transposed = orientation >= 5;
  const bool columns_reversed = orientation == 2 || orientation == 3 || orientation >= 7;
  const bool rows_reversed = orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
  auto turned = Raster::create(raster.format(), transposed ? raster.height() : raster.width(),
                               transposed ? raster.width() : raster.height(), limits);
  if (!turned) {
    return turned;
  }
  const Density density = raster.density();
  turned->set_density(transposed ? Density{density.y, density.x} : density);
  for (std::uint32_t y = 0; y < turned->height(); ++y) {
    std::uint8_t* const to_row = turned->row(y).data();
    for (std::uint32_t x = 0; x < turned->width(); ++x) {
      const std::uint32_t column = transposed ? y : x;
      const std::uint32_t row = transposed ? x : y;
      copy_pixel(raster, columns_reversed ? raster.width() - 1 - column : column,
                 rows_reversed ? raster.height() - 1 - row : row, to_row, x);
    }
  }
  return turned;
}

}  // namespace huefax::document
