#include "t88/encode/generic_encoder.hpp"

#include <algorithm>

#include "t4/run_encoder.hpp"
#include "t88/encode/at_search.hpp"
#include "t88/encode/context_walk.hpp"

namespace huefax::t88 {
namespace {

struct DirectPixelWriter {
  MqEncoder& out;
  MqEncoder::Context* contexts;

  void pixel(unsigned context, unsigned bit) const { out.put(contexts[context], bit); }
  void run(unsigned context, unsigned bit, std::uint32_t count) const {
    if (count > 0) {
      out.put_run(contexts[context], bit, count);
    }
  }
};

bool is_white_row(const Bitmap& bitmap, int y) {
  return std::ranges::all_of(bitmap.row(y), [](std::uint64_t word) { return word == 0; });
}

bool repeats_row_above(const Bitmap& bitmap, int y) {
  return y > 0 ? std::ranges::equal(bitmap.row(y), bitmap.row(y - 1)) : is_white_row(bitmap, 0);
}

// The patch's ink in each stripe.
std::vector<Patch> stripe_parts(const Patch& patch, const PageLayout& layout) {
  std::vector<Patch> parts;
  for (const Box& stripe : layout.stripes) {
    const Box ink = ink_box(patch.bitmap, stripe.top - patch.y, stripe.bottom - patch.y);
    if (!ink.empty()) {
      parts.push_back({crop(patch.bitmap, ink), patch.x + ink.left, patch.y + ink.top});
    }
  }
  return parts;
}

std::shared_ptr<const Draft> generic_region(const Patch& part, GenericRegionHeader header, Combination how) {
  Draft draft{.type = SegmentType::lossless_generic, .top = part.y, .combination = how};
  header.region = region_at(part.box());
  header.region.combination = how;
  write_header(draft.data, header);
  if (header.mmr) {
    append_mmr(draft.data, part.bitmap, false);
  } else {
    append(draft.data, directly_coded(part.bitmap, header.pixels, header.typical_prediction));
  }
  return share(std::move(draft));
}

Drafts code_parts(const std::vector<Patch>& parts, const GenericRegionHeader& style, Combination how) {
  Drafts regions;
  for (const Patch& part : parts) {
    const std::vector<int> rows = style.mmr ? rows_that_trip_mmr(part.bitmap) : std::vector<int>{};
    if (rows.empty()) {
      regions.push_back(generic_region(part, style, how));
      continue;
    }
    // A region one pixel wide takes the added pixels out again. No other region shares this one's ink.
    Patch guards{Bitmap(1, rows.back() + 1 - rows.front()), part.box().right - 1, part.y + rows.front()};
    for (const int y : rows) {
      guards.bitmap.set_pixel(0, y - rows.front());
    }
    Patch guarded = part;
    guarded.bitmap.draw(guards.bitmap, guards.x - part.x, rows.front());
    regions.push_back(generic_region(guarded, style, Combination::bit_xor));
    regions.push_back(generic_region(guards, style, Combination::bit_xor));
  }
  return regions;
}

}  // namespace

GenericEncoder::GenericEncoder(MqEncoder& out, const GenericTemplate& pixels)
    : out_(out), pixels_(pixels), contexts_(std::size_t{1} << pixels.size()) {}

void GenericEncoder::put(const Bitmap& bitmap, bool typical_prediction) {
  const GenericWalk walk(pixels_);
  DirectPixelWriter writer{out_, contexts_.data()};
  bool typical = false;
  for (int y = 0; y < static_cast<int>(bitmap.height()); ++y) {
    if (typical_prediction) {
      const bool repeats = repeats_row_above(bitmap, y);
      writer.pixel(pixels_.shape().typical_context, repeats != typical ? 1 : 0);
      typical = repeats;
    }
    if (!typical) {
      walk.row(bitmap, y, writer);
    }
  }
}

Octets directly_coded(const Bitmap& bitmap, const GenericTemplate& pixels, bool typical_prediction) {
  MqEncoder out;
  GenericEncoder(out, pixels).put(bitmap, typical_prediction);
  Octets data;
  out.finish(data);
  return data;
}

void append_mmr(Octets& to, const Bitmap& bitmap, bool end_marker) {
  t4::RunEncoder encoder(bitmap.width(), {t4::Coding::mmr, t4::BitOrder::msb_first, false, end_marker});
  Octets row((bitmap.width() + 7) / 8);
  for (std::uint32_t y = 0; y < bitmap.height(); ++y) {
    bitmap.store_row(y, row);
    encoder.put_row(row);
  }
  encoder.finish();
  append(to, encoder.take());
}

std::vector<int> rows_that_trip_mmr(const Bitmap& bitmap) {
  std::vector<int> rows;
  for (int y = 1; y < static_cast<int>(bitmap.height()); ++y) {
    if (is_white_row(bitmap, y) && !is_white_row(bitmap, y - 1)) {
      rows.push_back(y);
    }
  }
  return rows;
}

std::vector<GenericTemplate> allowed_templates(const ProfileRules& rules) {
  std::vector<GenericTemplate> templates;
  for (int number = 0; rules.arithmetic_bitmaps && number < std::ssize(template_shapes); ++number) {
    const GenericTemplate pixels = GenericTemplate::nominal(number, rules.extended_template);
    if (rules.allows_size_of(pixels)) {
      templates.push_back(pixels);
    }
  }
  return templates;
}

Drafts generic_regions(const Patch& patch, const GenericRegionHeader& style, const PageLayout& layout) {
  return code_parts(stripe_parts(patch, layout), style, Combination::bit_or);
}

GenericChoice best_generic_regions(const Patch& patch, const PageLayout& layout, Combination how) {
  const std::vector<Patch> parts = stripe_parts(patch, layout);
  GenericChoice best;
  std::size_t best_size = SIZE_MAX;
  const auto try_styles = [&](const std::vector<GenericRegionHeader>& styles) {
    std::vector<Drafts> results(styles.size());
    layout.executor.for_each(
        styles.size(), [&](std::size_t index) { results[index] = code_parts(parts, styles[index], how); });
    for (std::size_t index = 0; index < styles.size(); ++index) {
      if (const std::size_t size = coded_size(results[index]); size < best_size) {
        best = {styles[index], std::move(results[index])};
        best_size = size;
      }
    }
  };

  const std::vector<GenericTemplate> templates = allowed_templates(layout.rules);
  std::vector<GenericRegionHeader> styles;
  if (!templates.empty()) {
    styles.push_back({.pixels = templates.front()});
    const GenericTemplate placed = place_at_pixels(patch.bitmap, templates.front(), layout.rules);
    if (placed != templates.front()) {
      styles.push_back({.pixels = placed});
    }
  }
  if (layout.rules.mmr_bitmaps) {
    styles.push_back({.mmr = true});
  }
  try_styles(styles);

  styles.clear();
  for (const GenericTemplate& pixels : templates) {
    if (pixels != templates.front() &&
        (best_size < little_coded_data || pixels.size() == templates.front().size())) {
      styles.push_back({.pixels = pixels});
    }
  }
  try_styles(styles);
  if (layout.rules.typical_prediction && !best.style.mmr) {
    try_styles({{.typical_prediction = true, .pixels = best.style.pixels}});
  }
  return best;
}

}  // namespace huefax::t88
