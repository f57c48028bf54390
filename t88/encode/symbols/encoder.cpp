#include "t88/encode/symbols/encoder.hpp"

#include "t88/encode/generic_encoder.hpp"
#include "t88/encode/symbols/bearings.hpp"
#include "t88/encode/symbols/glyph_costs.hpp"
#include "t88/encode/symbols/matcher.hpp"
#include "t88/encode/symbols/text_encoder.hpp"

namespace huefax::t88 {
namespace {

// Where the ink goes that is no glyph.
enum class Remainder : std::uint8_t { generic_regions, band_symbols, tile_symbols };

struct SymbolPlan {
  const Matching* matching;
  Remainder remainder;
  bool lone_symbols = false;  // whether a glyph like no other gets a symbol, or stays in the remainder
  bool bearings = false;
};

// Cut at white rows that are worth a symbol's overhead, and trimmed.
std::vector<Patch> bands_of(const Bitmap& page) {
  constexpr int least_gap = 32;
  std::vector<Patch> bands;
  Box band;
  const auto height = static_cast<int>(page.height());
  for (int y = 0; y <= height + least_gap; ++y) {
    band = band.joined(ink_box(page, y, y + 1));
    if (!band.empty() && y >= band.bottom + least_gap) {
      bands.push_back(Patch::of(page, std::exchange(band, {})));
    }
  }
  return bands;
}

// A frame round the page takes far less memory so.
std::vector<Patch> tiles_of(const Bitmap& page) {
  constexpr int side = 256;
  std::vector<Patch> tiles;
  for (int y = 0; y < static_cast<int>(page.height()); y += side) {
    for (int x = 0; x < static_cast<int>(page.width()); x += side) {
      const Bitmap tile = page.crop(x, y, side, side);
      if (const Box ink = ink_box(tile); !ink.empty()) {
        tiles.push_back({crop(tile, ink), x + ink.left, y + ink.top});
      }
    }
  }
  return tiles;
}

void add_bearings(std::vector<PageSymbol>& symbols, std::vector<TextInstance>& instances,
                  std::size_t old_count) {
  std::vector<Bearings> bearings = find_bearings(instances, symbols.size(), old_count);
  for (const TextInstance& instance : instances) {
    bearings[instance.id].left = std::min(bearings[instance.id].left, instance.symbol_box.left);
  }
  const auto widened = [&](const Box& box, std::size_t id) {
    return Box{box.left - bearings[id].left, box.top, box.right + bearings[id].right,
               box.bottom + bearings[id].below};
  };
  for (TextInstance& instance : instances) {
    instance.symbol_box = widened(instance.symbol_box, instance.id);
  }
  for (std::size_t id = old_count; id < symbols.size(); ++id) {
    StoredSymbol& symbol = symbols[id].symbol;
    symbol = {crop(symbol.bitmap, widened(symbol.ink, id)), symbol.ink.moved(bearings[id].left, 0)};
  }
}

class SymbolPage {
 public:
  SymbolPage(const Bitmap& page, std::span<const Patch> blocks, const Glyphs& glyphs,
             const GenericRegionHeader& style, const SymbolStore* store, const PageLayout& layout)
      : page_(page), blocks_(blocks), glyphs_(glyphs), style_(style), store_(store), layout_(layout) {}

  std::optional<PageCoding> code(const SymbolPlan& plan) const {
    std::vector<PageSymbol> symbols = glyph_symbols(plan);
    Patch remainder{page_};
    std::vector<TextInstance> instances;
    for (const Mark& mark : glyphs_.marks) {
      const Match& match = plan.matching->matches[mark.shape];
      const TextInstance instance = instance_of(mark, *plan.matching, symbols[match.prototype].symbol);
      // Poppler 22.12 misdraws a symbol that overhangs the left edge.
      if (symbols[match.prototype].uses > 0 && instance.symbol_box.left >= 0) {
        instances.push_back(instance);
        remainder.bitmap.draw(glyphs_.shapes[mark.shape].bitmap, mark.x, mark.y, Combination::bit_xor);
      }
    }

    if (plan.bearings) {
      add_bearings(symbols, instances, old_count());
    }
    std::vector<Patch> blocks;
    if (plan.remainder != Remainder::generic_regions) {
      blocks =
          plan.remainder == Remainder::band_symbols ? bands_of(remainder.bitmap) : tiles_of(remainder.bitmap);
    }
    blocks.insert(blocks.end(), blocks_.begin(), blocks_.end());
    for (Patch& block : blocks) {
      instances.push_back(
          {.id = static_cast<std::uint32_t>(symbols.size()), .symbol_box = block.box(), .ink = block.box()});
      symbols.push_back({{std::move(block.bitmap)}, 1, false});
    }

    if (instances.empty()) {
      return std::nullopt;
    }

    std::optional<Dictionaries> dictionaries = code_dictionaries(symbols, store_, style_, layout_.rules);
    if (!dictionaries) {
      return std::nullopt;
    }
    for (TextInstance& instance : instances) {
      instance.symbol = &symbols[instance.id].symbol.bitmap;
      instance.id = dictionaries->ids[instance.id];
    }
    PageCoding coding{.kept = dictionaries->kept, .kept_symbols = std::move(dictionaries->kept_symbols)};
    coding.regions =
        text_regions(instances, dictionaries->drafts, dictionaries->symbol_count, style_.mmr, layout_);
    if (plan.remainder == Remainder::generic_regions) {
      const Drafts rest = generic_regions(remainder, style_, layout_);
      coding.regions.insert(coding.regions.end(), rest.begin(), rest.end());
    }
    return coding;
  }

 private:
  std::size_t old_count() const { return store_ != nullptr ? store_->symbols.size() : 0; }

  // By prototype.
  std::vector<PageSymbol> glyph_symbols(const SymbolPlan& plan) const {
    const Matching& matching = *plan.matching;
    std::vector<PageSymbol> symbols(matching.prototypes.size());

    for (std::size_t shape = 0; shape < glyphs_.shapes.size(); ++shape) {
      symbols[matching.matches[shape].prototype].uses += glyphs_.shapes[shape].count;
    }
    for (std::size_t number = 0; number < symbols.size(); ++number) {
      PageSymbol& entry = symbols[number];
      if (number < old_count()) {
        entry.symbol = store_->symbols[number];
      } else if (entry.uses > (plan.lone_symbols ? 0 : 1)) {
        entry.symbol = {matching.prototypes[number], Box::around(matching.prototypes[number])};
      } else {
        entry.uses = 0;
      }
    }
    return symbols;
  }

  TextInstance instance_of(const Mark& mark, const Matching& matching, const StoredSymbol& symbol) const {
    const Shape& shape = glyphs_.shapes[mark.shape];
    const Match& match = matching.matches[mark.shape];
    const bool exact = is_exact({&shape, match.shift}, matching.prototypes[match.prototype]);
    return {.id = match.prototype,
            .symbol_box =
                Box::around(symbol.bitmap)
                    .moved(mark.x + match.shift.x - symbol.ink.left, mark.y + match.shift.y - symbol.ink.top),
            .refined = exact ? nullptr : &shape.bitmap,
            .ink = Box::around(shape.bitmap).moved(mark.x, mark.y)};
  }

  const Bitmap& page_;
  std::span<const Patch> blocks_;
  const Glyphs& glyphs_;
  GenericRegionHeader style_;
  const SymbolStore* store_;
  const PageLayout& layout_;
};

}  // namespace

std::optional<PageCoding> code_with_symbols(const Bitmap& page, std::span<const Patch> blocks,
                                            const GenericRegionHeader& style, const SymbolStore* store,
                                            const PageLayout& layout) {
  const Glyphs glyphs = find_glyphs(page);

  std::vector<Bitmap> known;
  for (std::size_t number = 0; store != nullptr && number < store->symbols.size(); ++number) {
    known.push_back(crop(store->symbols[number].bitmap, store->symbols[number].ink));
  }
  const SymbolPage symbol_page(page, blocks, glyphs, style, store, layout);
  const Matching exact = match_exactly(glyphs.shapes, known);

  // The choices hardly depend on each other, so each is tried once, on the best plan so far.
  std::optional<PageCoding> best;
  // A generic region takes no dictionary memory, but row 27 b may forbid one.
  const bool only_symbols = layout.rules.text_in_own_stripes;
  SymbolPlan plan{&exact, only_symbols ? Remainder::band_symbols : Remainder::generic_regions};
  const auto try_with = [&](auto SymbolPlan::*choice, auto value) {
    SymbolPlan other = plan;
    other.*choice = value;
    std::optional<PageCoding> coding = symbol_page.code(other);
    if (coding && (!best || coded_size(coding->regions) < coded_size(best->regions))) {
      best = std::move(coding);
      plan = other;
    }
  };
  try_with(&SymbolPlan::remainder, plan.remainder);
  if (only_symbols && !best) {
    try_with(&SymbolPlan::remainder, Remainder::tile_symbols);
  }
  std::optional<Matching> loose;
  if (layout.rules.refinement && !style.mmr && !glyphs.shapes.empty()) {
    loose = match_loosely(glyphs.shapes, exact, known.size(), layout);
    try_with(&SymbolPlan::matching, &*loose);
  }
  if (!only_symbols) {
    try_with(&SymbolPlan::remainder, Remainder::band_symbols);
  }
  if (!glyphs.shapes.empty()) {
    try_with(&SymbolPlan::lone_symbols, true);
    try_with(&SymbolPlan::bearings, true);
  }
  return best;
}

}  // namespace huefax::t88
