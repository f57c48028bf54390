#include "t43/planner/choice.hpp"

#include <algorithm>
#include <cstring>

#include "t43/planner/coding.hpp"
#include "t43/planner/index_order.hpp"
#include "t43/planner/plane_model.hpp"

namespace huefax::t43 {
namespace {

Result<Entity> code(const SampleSource& source, Interleave interleave, const Executor& executor) {
  Result<Octets> octets = code_samples(source, interleave, executor);
  if (!octets) {
    return octets.error();
  }
  return Entity{source.header, std::move(*octets)};
}

// Most of a document is long runs, which need no look-up for each pixel.
template <std::size_t Count>
void look_up(const std::uint16_t* pixels, const std::vector<t42::Codes>& table,
             std::span<std::uint16_t> samples) {
  constexpr std::size_t stride = 32;
  const std::size_t size = samples.size() / Count;
  for (std::size_t first = 0; first < size; first += stride) {
    if (first > 0 && first + stride <= size &&
        std::memcmp(pixels + first - stride, pixels + first, 2 * stride) == 0) {
      std::memcpy(&samples[first * Count], &samples[(first - stride) * Count], 2 * stride * Count);
      continue;
    }
    for (std::size_t at = first; at < std::min(first + stride, size); ++at) {
      std::memcpy(&samples[at * Count], table[pixels[at]].data(), 2 * Count);
    }
  }
}

// The table gives each colour's samples.
SampleSource source_of(const IndexedPage& page, const Header& header, std::vector<t42::Codes> table) {
  const auto look = header.samples_per_pixel() == 3 ? look_up<3> : look_up<1>;
  return {header, page.width, page.height,
          [&page, look, table = std::move(table)](std::uint32_t y, std::span<std::uint16_t> samples) {
            look(&page.pixels[std::size_t{y} * page.width], table, samples);
          }};
}

SampleSource palette_source(const IndexedPage& page, Header header, const IndexOrder& order) {
  header.bits = {static_cast<std::uint8_t>(order.planes), 0, 0};
  header.palette.assign(order.table_size(), page.colours.front());
  std::vector<t42::Codes> table;
  for (std::size_t colour = 0; colour < page.colours.size(); ++colour) {
    header.palette[order.indices[colour]] = page.colours[colour];
    table.push_back({order.indices[colour]});
  }
  return source_of(page, header, std::move(table));
}

std::vector<t42::Codes> tone_table(const IndexedPage& page, const Candidates& candidates) {
  std::vector<t42::Codes> table = page.colours;
  for (t42::Codes& codes : table) {
    codes[0] = static_cast<std::uint16_t>(codes[0] / candidates.lightness_divisor);
  }
  return table;
}

double estimate_tones(const Neighbourhoods& page, const Header& header, const std::vector<t42::Codes>& table,
                      const Overheads& overheads, const Executor& executor) {
  std::array<double, 3> octets{};
  executor.for_each(header.samples_per_pixel(), [&](std::size_t axis) {
    std::vector<std::uint16_t> gray_codes(table.size());
    std::ranges::transform(table, gray_codes.begin(),
                           [axis](const t42::Codes& codes) { return codes[axis] ^ codes[axis] >> 1; });
    octets[axis] = PlaneModel(page, gray_codes, header.bits[axis]).octets();
  });
  return octets[0] + octets[1] + octets[2] + header.plane_count() * overheads.plane;
}

Overheads overheads_of(const IndexedPage& page, const Header& palette, Interleave interleave) {
  constexpr double stripe_end = 2.5;  // a marker, and often an octet from the coder
  const std::uint32_t stripes =
      interleave == Interleave::plane ? 1 : (page.height - 1) / t43::basic_stripe_rows + 1;
  return {stripe_end * stripes, palette.type == ImageType::palette12 ? 6.0 : 3.0};
}

}  // namespace

Result<Entity> code_shortest(const IndexedPage& page, const Candidates& candidates, Interleave interleave,
                             const Executor& executor) {
  const std::vector<t42::Codes> tones = tone_table(page, candidates);
  const auto as_tones = [&] { return code(source_of(page, *candidates.tones, tones), interleave, executor); };
  if (!candidates.palette) {
    return as_tones();
  }
  const Neighbourhoods neighbourhoods = find_neighbourhoods(page);
  const Overheads overheads = overheads_of(page, *candidates.palette, interleave);
  const double tone_octets =
      candidates.tones ? estimate_tones(neighbourhoods, *candidates.tones, tones, overheads, executor)
                       : std::numeric_limits<double>::infinity();

  // Each step is skipped once the estimates leave no doubt. A sample flatters the palette, whose order is
  // fitted to it.
  const bool sampled = neighbourhoods.scale > 1;
  if (overheads.entry * static_cast<double>(page.colours.size()) > (sampled ? 0.35 : 0.7) * tone_octets) {
    return as_tones();
  }
  const std::vector<IndexOrder> starts = place_colours(neighbourhoods, overheads, executor);
  if (starts.front().octets > 1.12 * tone_octets) {
    return as_tones();
  }
  const IndexOrder order = improve_order(neighbourhoods, overheads, starts);
  Result<Entity> palette = code(palette_source(page, *candidates.palette, order), interleave, executor);
  if (!palette || static_cast<double>(palette->octets.size()) < 0.89 * tone_octets) {
    return palette;
  }
  Result<Entity> continuous = as_tones();
  return continuous && palette->octets.size() < continuous->octets.size() ? std::move(palette)
                                                                          : std::move(continuous);
}

Result<Entity> code_image(const Image& image, Interleave interleave, const Executor& executor) {
  const std::size_t row_size = std::size_t{image.width} * image.header.samples_per_pixel();
  const auto read = [&](std::uint32_t y, std::span<std::uint16_t> samples) {
    std::copy_n(&image.samples[y * row_size], samples.size(), samples.begin());
  };
  return code({image.header, image.width, image.height, read}, interleave, executor);
}

}  // namespace huefax::t43
