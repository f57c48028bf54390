#pragma once

#include <optional>
#include <span>

#include "t88/encode/symbols/store.hpp"

namespace huefax::t88 {

struct PageCoding {
  Drafts regions;
  bool lossless = true;
  std::shared_ptr<const Draft> kept;  // the store's segment from now on, or null to leave the store alone
  std::vector<StoredSymbol> kept_symbols;
};

inline void keep_smaller(PageCoding& best, std::optional<PageCoding> other) {
  if (other && coded_size(other->regions) < coded_size(best.regions)) {
    best = std::move(*other);
  }
}

// The page's glyphs in text regions, and the rest in the given style. `blocks` are further parts of the page,
// each to be one symbol. Nothing if the page is blank, or its symbols do not fit in memory.
std::optional<PageCoding> code_with_symbols(const Bitmap& page, std::span<const Patch> blocks,
                                            const GenericRegionHeader& style, const SymbolStore* store,
                                            const PageLayout& layout);

}  // namespace huefax::t88
