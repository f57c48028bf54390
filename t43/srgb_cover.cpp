#include "t43/srgb_cover.hpp"

#include <algorithm>
#include <cmath>

#include "t43/render.hpp"

namespace huefax::t43 {
namespace {

Result<bool> any_outside_srgb(std::span<const std::uint16_t> codes, const t42::CodeSpace& space) {
  constexpr double visible_difference = 2.3;
  constexpr std::size_t chunk = std::size_t{3} * 4096;
  const auto to_srgb = t42::RowDecoder::create(space, PixelFormat::rgb16);
  const auto to_codes = t42::RowEncoder::create(PixelFormat::rgb16, space, t42::Components::colour);
  if (!to_srgb || !to_codes) {
    return to_srgb ? to_codes.error() : to_srgb.error();
  }
  const double step = std::hypot(1 / space.scale(0), 1 / space.scale(1), 1 / space.scale(2));
  const double tolerance = visible_difference + step;
  Octets pixels(2 * chunk);
  std::vector<std::uint16_t> shown;
  for (; !codes.empty(); codes = codes.subspan(shown.size())) {
    shown.resize(std::min(chunk, codes.size()));
    to_srgb->convert(codes.first(shown.size()), pixels);
    to_codes->convert(pixels, shown);
    for (std::size_t at = 0; at < shown.size(); at += 3) {
      const t42::Codes before{codes[at], codes[at + 1], codes[at + 2]};
      const t42::Codes after{shown[at], shown[at + 1], shown[at + 2]};
      if (before != after && t42::difference(space.colour(before), space.colour(after)) > tolerance) {
        return true;
      }
    }
  }
  return false;
}

// A band at a time, since the samples take twice the memory of the page.
Result<bool> any_sample_outside_srgb(OctetView entity, const Limits& limits, const Executor& executor) {
  constexpr std::uint32_t band_rows = 256;
  Decoder decoder(limits, executor);
  const Status fed = decoder.feed(entity);
  if (const Status whole = fed ? decoder.finish() : fed; !whole) {
    return whole.error();
  }
  const Outline& page = *decoder.outline();
  std::vector<std::uint16_t> samples;
  Result<bool> outside = false;
  for (std::uint32_t top = 0; outside && !*outside && top < page.height; top += band_rows) {
    samples.resize(std::size_t{3} * page.width * std::min(band_rows, page.height - top));
    const Status read = decoder.read(samples);
    outside = read ? any_outside_srgb(samples, code_space(page.header)) : read.error();
  }
  return outside;
}

}  // namespace

Result<bool> exceeds_srgb(OctetView entity, const Limits& limits, const Executor& executor) {
  const auto found = outline(entity, limits);
  if (!found) {
    return found.error();
  }
  const Header& header = found->header;
  if (header.type == ImageType::lab) {
    return any_sample_outside_srgb(entity, limits, executor);
  }
  std::vector<std::uint16_t> table;
  for (const PaletteEntry& entry : header.palette) {
    table.insert(table.end(), entry.begin(), entry.end());
  }
  return table.empty() ? Result<bool>(false) : any_outside_srgb(table, code_space(header));
}

}  // namespace huefax::t43
