#include "t43/render.hpp"

#include <algorithm>
#include <cstring>
#include <string>

#include "t43/decoder.hpp"

namespace huefax::t43 {
namespace {

// T.43 6.2.1 leaves the primaries to the receiver. These are the corners of sRGB.
Octets primary_colours(ImageType type) {
  const int planes = type == ImageType::cmyk ? 4 : 3;
  Octets colours;
  for (int sample = 0; sample < 1 << planes; ++sample) {
    const bool black = type == ImageType::cmyk && (sample & 1) != 0;
    for (int channel = 0; channel < 3; ++channel) {
      const bool set = (sample >> (planes - 1 - channel) & 1) != 0;
      const bool lit = type == ImageType::rgb ? set : !set && !black;
      colours.push_back(lit ? 255 : 0);
    }
  }
  return colours;
}

bool is_grey(const Header& header, const t42::CodeSpace& space) {
  const auto neutral = [&](const PaletteEntry& entry) {
    return entry[1] == space.offset(1) && entry[2] == space.offset(2);
  };
  return header.type == ImageType::grey ||
         (header.has_palette() && std::ranges::all_of(header.palette, neutral));
}

template <std::size_t PixelSize>
Status look_up(std::span<const std::uint16_t> samples, OctetView colours, std::span<std::uint8_t> pixels) {
  std::uint16_t highest = 0;
  for (const std::uint16_t sample : samples) {
    highest = std::max(highest, sample);
  }
  const std::size_t count = colours.size() / PixelSize;
  if (highest >= count) {
    return Error{ErrorKind::corrupt, "a pixel has index " + std::to_string(highest) +
                                         ", but the page has only " + std::to_string(count) + " colours"};
  }
  for (std::size_t at = 0; at < samples.size(); ++at) {
    std::memcpy(&pixels[at * PixelSize], &colours[samples[at] * PixelSize], PixelSize);
  }
  return {};
}

}  // namespace

t42::CodeSpace code_space(const Header& header) {
  t42::CodeSpace space{.gamut = header.gamut.value_or(t42::Gamut{}),
                       .illuminant = header.illuminant.value_or(t42::Illuminant{})};
  if (header.type == ImageType::lab) {
    space.bits = header.bits;
  } else if (header.type == ImageType::grey) {
    space.bits[0] = header.bits[0];
  } else if (header.type == ImageType::palette12) {
    space.bits = {12, 12, 12};
  }
  return space;
}

Result<RowRenderer> RowRenderer::create(const Header& header) {
  using enum ImageType;
  RowRenderer renderer;
  if (header.type == rgb || header.type == cmy || header.type == cmyk) {
    renderer.colours_ = primary_colours(header.type);
    return renderer;
  }

  t42::CodeSpace space = code_space(header);
  space.illuminant = t42::white_point(space.illuminant) ? space.illuminant : t42::Illuminant{};
  const bool deep = std::ranges::max(space.bits) > 8;
  if (is_grey(header, space)) {
    renderer.format_ = deep ? PixelFormat::grey16 : PixelFormat::grey8;
  } else {
    renderer.format_ = deep ? PixelFormat::rgb16 : PixelFormat::rgb8;
  }
  Result<t42::RowDecoder> decoder = t42::RowDecoder::create(space, renderer.format_);
  if (!decoder) {
    return decoder.error();
  }
  if (!header.has_palette()) {
    renderer.decoder_ = std::move(*decoder);
    return renderer;
  }

  std::vector<std::uint16_t> codes;
  for (const PaletteEntry& entry : header.palette) {
    codes.insert(codes.end(), entry.begin(), entry.begin() + channel_count(renderer.format_));
  }
  renderer.colours_.resize(codes.size() * (deep ? 2 : 1));
  decoder->convert(codes, renderer.colours_);
  return renderer;
}

Status RowRenderer::render(std::span<const std::uint16_t> samples, std::span<std::uint8_t> pixels) const {
  const std::size_t sample_size = (decoder_ ? 1 : channel_count(format_)) * bits_per_sample(format_) / 8;
  if (pixels.size() < samples.size() * sample_size) {
    return Error{ErrorKind::invalid_argument, "the row of pixels is too short for the samples"};
  }
  if (decoder_) {
    decoder_->convert(samples, pixels);
    return {};
  }
  switch (sample_size) {
    case 1:
      return look_up<1>(samples, colours_, pixels);
    case 2:
      return look_up<2>(samples, colours_, pixels);
    case 3:
      return look_up<3>(samples, colours_, pixels);
    default:
      return look_up<6>(samples, colours_, pixels);
  }
}

Result<Raster> render_ready_rows(Decoder& decoder, const Limits& limits) {
  const Outline& outline = *decoder.outline();
  const auto renderer = RowRenderer::create(outline.header);
  auto raster = renderer ? Raster::create(renderer->format(), outline.width, decoder.rows_ready(), limits)
                         : renderer.error();
  std::vector<std::uint16_t> samples;
  for (std::uint32_t top = 0; raster && top < raster->height(); top += basic_stripe_rows) {
    const std::size_t rows = std::min(basic_stripe_rows, raster->height() - top);
    samples.resize(rows * outline.width * outline.header.samples_per_pixel());
    const auto pixels = raster->octets().subspan(top * raster->row_octets(), rows * raster->row_octets());
    const Status read = decoder.read(samples);
    if (Status rendered = read ? renderer->render(samples, pixels) : read; !rendered) {
      return rendered.error();
    }
  }
  if (raster) {
    const double dpi = outline.header.dpi;
    raster->set_density({dpi, dpi});
  }
  return raster;
}

Result<Raster> render(const Image& image, const Limits& limits) {
  const Result<RowRenderer> renderer = RowRenderer::create(image.header);
  if (!renderer) {
    return renderer.error();
  }
  const std::size_t row_size = std::size_t{image.width} * image.header.samples_per_pixel();
  if (image.samples.size() != row_size * image.height) {
    return Error{ErrorKind::invalid_argument, "the number of samples does not match the page's size"};
  }
  Result<Raster> raster = Raster::create(renderer->format(), image.width, image.height, limits);
  if (!raster) {
    return raster;
  }
  const double dpi = image.header.dpi;
  raster->set_density({dpi, dpi});
  for (std::uint32_t y = 0; y < image.height; ++y) {
    const Status rendered =
        renderer->render(std::span(image.samples).subspan(y * row_size, row_size), raster->row(y));
    if (!rendered) {
      return rendered.error();
    }
  }
  return raster;
}

}  // namespace huefax::t43
