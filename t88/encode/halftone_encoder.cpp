#include "t88/encode/halftone_encoder.hpp"

#include <algorithm>

#include "t88/encode/generic_encoder.hpp"
#include "t88/encode/screens.hpp"

namespace huefax::t88 {
namespace {

// With one coder and one set of statistics. No template means MMR.
void append_bitmaps(Octets& to, const std::vector<Bitmap>& bitmaps,
                    const std::optional<GenericTemplate>& pixels) {
  if (!pixels) {
    std::ranges::for_each(bitmaps, [&](const Bitmap& bitmap) { append_mmr(to, bitmap, true); });
    return;
  }
  MqEncoder out;
  GenericEncoder encoder(out, *pixels);
  std::ranges::for_each(bitmaps, [&](const Bitmap& bitmap) { encoder.put(bitmap); });
  out.finish(to);
}

Draft pattern_dictionary_of(const Halftone& halftone, std::optional<GenericTemplate> pixels) {
  const int side = halftone.screen.side;
  const auto count = static_cast<std::uint32_t>(halftone.patterns.size());
  Bitmap collective(count * side, side);
  for (std::uint32_t number = 0; number < count; ++number) {
    collective.draw(halftone.patterns[number], number * side, 0);
  }
  PatternDictionaryHeader header{!pixels, 0, static_cast<std::uint8_t>(side), static_cast<std::uint8_t>(side),
                                 count - 1};
  if (pixels) {
    header.template_number = pixels->number;
    pixels = pattern_template(pixels->number, side);
  }
  Draft draft{SegmentType::pattern_dictionary};
  write_header(draft.data, header);
  append_bitmaps(draft.data, {collective}, pixels);
  return draft;
}

// C.5: Gray-coded, the most significant first.
std::vector<Bitmap> grey_planes(const Halftone& halftone, int first_row, int rows) {
  const int columns = halftone.screen.columns;
  std::vector<Bitmap> planes(bits_to_number(halftone.patterns.size()), Bitmap(columns, rows));
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < columns; ++column) {
      const std::uint32_t value =
          halftone.values[static_cast<std::size_t>(first_row + row) * columns + column];
      for (std::uint32_t gray = value ^ value >> 1; gray != 0; gray &= gray - 1) {
        planes[planes.size() - 1 - std::countr_zero(gray)].set_pixel(column, row);
      }
    }
  }
  return planes;
}

// For MMR, a column beyond the region's right edge is black in every plane: see rows_that_trip_mmr().
void add_guard_column(Halftone& halftone) {
  const std::uint32_t black_in_all_planes = 0xAAAA'AAAA >> (32 - bits_to_number(halftone.patterns.size()));
  halftone.patterns.resize(std::max<std::size_t>(halftone.patterns.size(), black_in_all_planes + 1),
                           Bitmap(halftone.patterns.back()));
  std::vector<std::uint32_t> values;
  for (auto row = halftone.values.begin(); row != halftone.values.end(); row += halftone.screen.columns) {
    values.insert(values.end(), row, row + halftone.screen.columns);
    values.push_back(black_in_all_planes);
  }
  halftone.values = std::move(values);
  ++halftone.screen.columns;
}

// Nothing if the bit planes outgrow the memory of row 22, taken as a share of one stripe.
std::optional<Drafts> halftone_regions(const Halftone& halftone, const Box& picture,
                                       const std::optional<GenericTemplate>& pixels,
                                       const PageLayout& layout) {
  const Screen& screen = halftone.screen;
  const Box tallest = std::ranges::max(layout.stripes, {}, &Box::height);
  const std::uint64_t memory = static_cast<std::uint64_t>(tallest.width() / 8) * tallest.height() *
                               layout.rules.halftone_memory_percent / 100;
  const bool is_whole = halftone.exact && ink_box(halftone.correction).empty();
  const Drafts dictionary{share(pattern_dictionary_of(halftone, pixels))};
  Drafts regions;
  for (const Box& stripe : layout.stripes) {
    const Box box = picture.within(stripe);
    if (box.empty()) {
      continue;
    }
    const int grid_top = picture.top + screen.y;
    const int first_row = (box.top - grid_top) / screen.side;
    const int rows = (box.bottom - 1 - grid_top) / screen.side + 1 - first_row;
    const std::vector<Bitmap> planes = grey_planes(halftone, first_row, rows);
    if (halftone_memory(screen.columns, rows, static_cast<int>(planes.size())) > memory) {
      return std::nullopt;
    }
    Draft draft{.type = is_whole ? SegmentType::lossless_halftone : SegmentType::immediate_halftone,
                .references = dictionary,
                .top = box.top};
    write_header(draft.data,
                 HalftoneRegionHeader{.region = region_at(box),
                                      .mmr = !pixels,
                                      .template_number = pixels ? pixels->number : std::uint8_t{0},
                                      .grid_width = planes.front().width(),
                                      .grid_height = planes.front().height(),
                                      .grid_x = screen.x * 256,
                                      .grid_y = (grid_top + first_row * screen.side - box.top) * 256,
                                      .vector_x = static_cast<std::uint16_t>(screen.side * 256)});
    append_bitmaps(draft.data, planes, pixels);
    regions.push_back(share(std::move(draft)));
  }
  return regions;
}

void try_halftone(PictureCoding& best, const Halftone& halftone, const Patch& patch,
                  const PageLayout& layout) {
  std::vector<std::optional<GenericTemplate>> styles;
  for (const GenericTemplate& pixels : allowed_templates(layout.rules)) {
    styles.emplace_back(pixels);
  }
  styles.resize(std::clamp<std::size_t>(styles.size(), 1, 2));
  std::optional<Drafts> correction;
  for (const std::optional<GenericTemplate>& pixels : styles) {
    std::optional<Drafts> regions = halftone_regions(halftone, patch.box(), pixels, layout);
    if (!regions || coded_size(*regions) >= coded_size(best.regions)) {
      continue;
    }
    if (!correction) {
      correction =
          best_generic_regions({halftone.correction, patch.x, patch.y}, layout, Combination::bit_xor).regions;
    }
    for (const auto& region : *correction) {
      Draft draft = *region;
      draft.type = halftone.exact ? SegmentType::lossless_generic : SegmentType::immediate_generic;
      regions->push_back(share(std::move(draft)));
    }
    if (coded_size(*regions) < coded_size(best.regions)) {
      best = {std::move(*regions), halftone.exact};
    }
  }
}

}  // namespace

PictureCoding code_picture(const Picture& picture, bool lossy, std::uint64_t memory,
                           const PageLayout& layout) {
  PictureCoding best{best_generic_regions(picture.patch, layout).regions};
  if (!layout.rules.halftones) {
    return best;
  }
  const Screen screen = find_screen(picture);
  const auto try_if_it_fits = [&](std::optional<Halftone> halftone) {
    if (halftone && !layout.rules.arithmetic_bitmaps) {
      add_guard_column(*halftone);
    }
    if (halftone && halftone->patterns.size() * symbol_memory(screen.side, screen.side) <= memory) {
      try_halftone(best, *halftone, picture.patch, layout);
    }
  };
  try_if_it_fits(halftone_of_cells(picture, screen, memory / symbol_memory(screen.side, screen.side)));
  if (screen.periodic) {
    try_if_it_fits(halftone_of_greys(picture, screen, false));
  }
  if (lossy) {
    try_if_it_fits(halftone_of_greys(picture, screen, true));
  }
  return best;
}

}  // namespace huefax::t88
