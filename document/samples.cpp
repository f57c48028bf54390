#include "document/samples.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <unordered_map>

#include "document/formats.hpp"
#include "t43/render.hpp"

namespace huefax::document {
namespace {

using t43::ImageType;
using terminal::T43Type;

Error unsuited(const std::string& why) { return {ErrorKind::invalid_argument, why}; }

Result<t43::Header> header_for(const PnmHeader& pnm, const terminal::T43Wishes& wishes) {
  const bool is_colour = pnm.kind == PnmKind::pixmap;
  const T43Type natural_type = is_colour ? T43Type::lab : T43Type::grey;
  const T43Type type = wishes.type == T43Type::automatic ? natural_type : wishes.type;
  if (pnm.kind == PnmKind::bitmap || is_colour != (type == T43Type::lab || type == T43Type::palette)) {
    return unsuited("coded samples are P6 for CIELAB and palette pages, and P5 for the other types");
  }
  if (wishes.max_colours) {
    return unsuited("coded samples cannot have their colours reduced");
  }
  const auto depth = static_cast<std::uint8_t>(std::bit_width(pnm.max_value));
  t43::Header header{.service = wishes.service,
                     .bits = wishes.bits.value_or(std::array{depth, depth, depth}),
                     .illuminant = wishes.illuminant};
  if (type == T43Type::lab) {
    header.type = ImageType::lab;
    return header;
  }
  header.bits = {header.bits[0], 0, 0};
  if (type == T43Type::palette) {
    header.type = header.bits[0] > 8 ? ImageType::palette12 : ImageType::palette8;
  } else if (type != T43Type::grey) {
    const ImageType three_planes = type == T43Type::rgb ? ImageType::rgb : ImageType::cmy;
    header.type = type == T43Type::cmyk ? ImageType::cmyk : three_planes;
    header.bits[0] = type == T43Type::cmyk ? 4 : 3;
  }
  return header;
}

Status check_depths(const t43::Image& image) {
  const bool own_depths = image.header.type == ImageType::lab;
  const int depth = sample_depth(image.header);
  for (std::size_t i = 0; i < image.samples.size(); ++i) {
    if (const int bits = own_depths ? image.header.bits[i % 3] : depth;
        bits < 16 && image.samples[i] >> bits != 0) {
      return unsuited(fmt::format("the sample {} does not fit in {} bits", image.samples[i], bits));
    }
  }
  return {};
}

// Replaces each pixel's three codes by an index. Colours are numbered by first use.
Status gather_palette(t43::Image& image) {
  constexpr std::size_t most_colours = 65536;
  std::unordered_map<std::uint64_t, std::uint16_t> index_of;
  auto& samples = image.samples;
  auto& palette = image.header.palette;
  for (std::size_t i = 0; i < samples.size() / 3; ++i) {
    const t43::PaletteEntry colour{samples[3 * i], samples[3 * i + 1], samples[3 * i + 2]};
    const std::uint64_t key = std::uint64_t{colour[0]} << 32 | std::uint64_t{colour[1]} << 16 | colour[2];
    const auto [place, is_new] = index_of.try_emplace(key, static_cast<std::uint16_t>(palette.size()));
    if (is_new) {
      palette.push_back(colour);
    }
    if (palette.size() > most_colours) {
      return unsuited(fmt::format("a palette holds at most {} colours", most_colours));
    }
    samples[i] = place->second;
  }
  samples.resize(samples.size() / 3);
  image.header.bits[0] =
      static_cast<std::uint8_t>(std::bit_width(std::max<std::size_t>(palette.size() - 1, 1)));
  return {};
}

}  // namespace

T43Type type_of(ImageType type) {
  switch (type) {
    case ImageType::rgb:
      return T43Type::rgb;
    case ImageType::cmy:
      return T43Type::cmy;
    case ImageType::cmyk:
      return T43Type::cmyk;
    case ImageType::grey:
      return T43Type::grey;
    case ImageType::lab:
      return T43Type::lab;
    default:
      return T43Type::palette;
  }
}

int sample_depth(const t43::Header& header) {
  if (header.has_palette()) {
    return header.type == ImageType::palette8 ? 8 : 12;
  }
  return header.type == ImageType::lab ? *std::ranges::max_element(header.bits) : header.plane_count();
}

PnmHeader samples_header(const t43::Header& header, std::uint32_t width, std::uint32_t height) {
  const bool is_colour = header.type == ImageType::lab || header.has_palette();
  return {is_colour ? PnmKind::pixmap : PnmKind::greymap, width, height,
          static_cast<std::uint16_t>((1U << sample_depth(header)) - 1)};
}

Status append_samples(Octets& to, const t43::Header& header, std::span<const std::uint16_t> samples) {
  const std::uint16_t max_value = samples_header(header, 0, 0).max_value;
  if (!header.has_palette()) {
    append_pnm_values(to, samples, max_value);
    return {};
  }
  std::vector<std::uint16_t> codes(3 * samples.size());
  for (std::size_t i = 0; i < samples.size(); ++i) {
    if (samples[i] >= header.palette.size()) {
      return Error{ErrorKind::corrupt, fmt::format("the index {} has no colour in the palette", samples[i])};
    }
    std::ranges::copy(header.palette[samples[i]], &codes[3 * i]);
  }
  append_pnm_values(to, codes, max_value);
  return {};
}

Result<t43::Image> image_from_samples(const PnmPicture& picture, const terminal::T43Wishes& wishes) {
  auto header = header_for(picture.header, wishes);
  auto values = header ? pnm_values(picture) : header.error();
  if (!values) {
    return values.error();
  }
  t43::Image image{std::move(*header), picture.header.width, picture.header.height, std::move(*values)};
  Status sound = check_depths(image);
  if (sound && image.header.has_palette()) {
    sound = gather_palette(image);
  }
  if (!sound) {
    return sound.error();
  }
  return image;
}

Result<terminal::Page> page_from_samples(const PnmPicture& picture, const terminal::T43Wishes& wishes,
                                         const Limits& limits, const Executor& executor) {
  const PnmHeader& size = picture.header;
  const Status admitted = limits.admit(size.width, size.height, 16 * size.channels());
  const auto image = admitted ? image_from_samples(picture, wishes) : admitted.error();
  const t43::CodingOptions coding{.interleave = wishes.interleave.value_or(t43::Interleave::stripe)};
  auto entity = image ? t43::encode(*image, coding, executor) : image.error();
  auto raster = entity ? t43::render(*image, limits) : entity.error();
  if (!raster) {
    return raster.error();
  }
  return terminal::Page{std::move(*raster), terminal::CodedStream{t4::Coding::t43, std::move(*entity)}};
}

Result<PageSource> open_pnm(OctetView file, const ReadOptions& options) {
  auto pictures = split_pnm(file, options.limits);
  if (!pictures) {
    return pictures.error();
  }
  const int count = static_cast<int>(pictures->size());
  return PageSource{count, [pages = std::move(*pictures), &options](int index, Notes&) {
                      const PnmPicture& picture = pages[index];
                      return options.samples && picture.header.kind != PnmKind::bitmap
                                 ? page_from_samples(picture, *options.samples, options.limits,
                                                     options.executor)
                                 : page_of(pnm_raster(picture, options.limits));
                    }};
}

}  // namespace huefax::document
