#include "document/coded/samples.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "document/formats.hpp"

namespace huefax::document {
namespace {

using t43::ImageType;
using t43::PageType;
using Bits = std::array<std::uint8_t, 3>;

Error unsuited(const std::string& why) { return {ErrorKind::invalid_argument, why}; }

Result<t43::Header> header_for(const PnmHeader& pnm, const t43::PlanOptions& page_options) {
  const bool is_colour = pnm.kind == PnmKind::pixmap;
  const PageType natural_type = is_colour ? PageType::lab : PageType::grey;
  const PageType type = page_options.type == PageType::automatic ? natural_type : page_options.type;
  if (pnm.kind == PnmKind::bitmap || is_colour != (type == PageType::lab || type == PageType::palette)) {
    return unsuited("coded samples are P6 for CIELAB and palette pages, and P5 for the other types");
  }
  if (page_options.max_colours) {
    return unsuited("coded samples cannot have their colours reduced");
  }
  const auto depth = static_cast<std::uint8_t>(std::bit_width(pnm.max_value));
  t43::Header header{
      .service = page_options.service, .gamut = page_options.gamut, .illuminant = page_options.illuminant};
  const Bits bits = bits_asked(page_options).value_or(Bits{depth, depth, depth});
  switch (type) {
    case PageType::palette:  // the planner makes the table
      header.type = ImageType::lab;
      header.bits.fill(bits[0] > 8 ? 12 : 8);
      break;
    case PageType::lab:
      header.type = ImageType::lab;
      header.bits = bits;
      break;
    case PageType::grey:
      header.bits[0] = bits[0];
      break;
    case PageType::cmyk:
      header.type = ImageType::cmyk;
      header.bits[0] = 4;
      break;
    default:
      header.type = type == PageType::rgb ? ImageType::rgb : ImageType::cmy;
      header.bits[0] = 3;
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

Result<t43::Image> image_from_samples(const PnmPicture& picture, const t43::PlanOptions& page_options,
                                      const Limits& limits) {
  const PnmHeader& pnm = picture.header;
  const Status admitted = limits.admit(pnm.width, pnm.height, 16 * pnm.channels());
  auto header = admitted ? header_for(pnm, page_options) : admitted.error();
  auto values = header ? pnm_values(picture) : header.error();
  if (!values) {
    return values.error();
  }
  t43::Image image{std::move(*header), pnm.width, pnm.height, std::move(*values)};
  if (const Status fits = check_depths(image); !fits) {
    return fits.error();
  }
  return image;
}

}  // namespace

std::optional<Bits> bits_asked(const t43::PlanOptions& page_options) {
  std::optional<Bits> bits = page_options.bits;
  if (bits) {
    std::replace(bits->begin() + 1, bits->end(), std::uint8_t{0}, bits->front());
  }
  return bits;
}

PageType type_of(ImageType type) {
  switch (type) {
    case ImageType::rgb:
      return PageType::rgb;
    case ImageType::cmy:
      return PageType::cmy;
    case ImageType::cmyk:
      return PageType::cmyk;
    case ImageType::grey:
      return PageType::grey;
    case ImageType::lab:
      return PageType::lab;
    default:
      return PageType::palette;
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

Result<page::Page> page_from_samples(const PnmPicture& picture, const t43::PlanOptions& page_options,
                                     const Limits& limits, const Executor& executor) {
  auto image = image_from_samples(picture, page_options, limits);
  if (!image) {
    return image.error();
  }
  const auto plan =
      t43::plan_samples(std::move(*image), page_options.interleave.value_or(t43::Interleave::stripe),
                        page_options.type == PageType::palette, executor);
  Notes none;
  return plan ? read_t43(plan->entity, {.limits = limits, .executor = executor}, none) : plan.error();
}

Result<PageSource> open_pnm(const FileView& file, const ReadOptions& options) {
  auto pictures = split_pnm(file.octets, options.limits, [&file] { file.release(); });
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
