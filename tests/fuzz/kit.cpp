#include "tests/fuzz/kit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

namespace huefax::fuzz {

void check(bool holds, std::string_view claim) {
  if (!holds) {
    fmt::print(stderr, "Check failed: {}\n", claim);
    std::abort();
  }
}

void check_printable(std::string_view text) {
  check(std::ranges::all_of(text, [](char letter) { return letter >= ' ' && letter <= '~'; }),
        "the text is printable ASCII");
}

Limits small_limits(std::size_t page_memory) {
  return {.max_width = 4096,
          .max_height = 600,
          .max_page_memory = page_memory,
          .max_coded_page = 1 << 17,
          .max_file_size = 1 << 20,
          .max_pages = 6};
}

std::uint8_t take_octet(OctetView& input) {
  if (input.empty()) {
    return 0;
  }
  return std::exchange(input, input.subspan(1)).front();
}

Octets joined(Octets first, OctetView second) {
  append(first, second);
  return first;
}

std::vector<OctetView> chunks_of(OctetView input) {
  const std::size_t size = 1 + input.size() % 7 + input.size() / 128;
  std::vector<OctetView> chunks;
  for (std::size_t at = 0; at < input.size(); at += size) {
    chunks.push_back(input.subspan(at, std::min(size, input.size() - at)));
  }
  return chunks;
}

Raster made_picture(PixelFormat format, std::uint32_t width, std::uint32_t height) {
  Raster picture = must(Raster::create(format, width, height));
  picture.set_density({200, 200});
  for (std::uint32_t y = 0; y < height; ++y) {
    // The last octet of a bilevel row may hold padding.
    for (std::size_t x = 0; x + 1 < std::min<std::size_t>(picture.row_octets(), 40); ++x) {
      picture.row(y)[x] = static_cast<std::uint8_t>((x + y / 3) % 4 == 0 ? 0xF8 >> y / 2 % 4 : x % 5 * 0x30);
    }
  }
  return picture;
}

std::vector<t43::Image> made_images(std::uint32_t width, std::uint32_t height) {
  using enum t43::ImageType;
  const std::vector<t43::PaletteEntry> palette{{255, 128, 96}, {0, 128, 96}, {130, 240, 160}, {80, 200, 10}};
  const std::vector<t43::Header> headers{
      {.type = rgb, .bits = {3, 0, 0}},
      {.type = cmy, .bits = {3, 0, 0}},
      {.type = cmyk, .bits = {4, 0, 0}},
      {.type = palette8, .bits = {2, 0, 0}, .palette = palette},
      {.type = palette12, .bits = {2, 0, 0}, .palette = palette},
      {.type = grey, .bits = {4, 0, 0}},
      {.type = grey, .bits = {9, 0, 0}, .gamut = t42::full_gamut},
      {.type = lab, .bits = {3, 2, 2}, .gamut = t42::srgb_gamut},
  };
  std::vector<t43::Image> images;
  for (const t43::Header& header : headers) {
    t43::Image image{header, width, height};
    image.samples.resize(std::size_t{width} * height * header.samples_per_pixel());
    for (std::size_t at = 0; at < std::min<std::size_t>(image.samples.size(), 200); ++at) {
      image.samples[at] = static_cast<std::uint16_t>(at / 5 % 4);
    }
    images.push_back(std::move(image));
  }
  return images;
}

}  // namespace huefax::fuzz
