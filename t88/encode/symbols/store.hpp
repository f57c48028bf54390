#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "t88/encode/page_writer.hpp"

// Which symbols go in which dictionary, within the memory of T.89 4.2.
namespace huefax::t88 {

struct StoredSymbol {
  Bitmap bitmap;
  Box ink;                       // within the bitmap's white margin
  std::uint32_t idle_pages = 0;  // since it was last used
};

// The one dictionary that outlives pages. A page that adds symbols replaces it by one that exports again
// those worth keeping, so a region never refers to more than this and its page's own.
struct SymbolStore {
  std::optional<std::uint32_t> segment;
  std::vector<StoredSymbol> symbols;
};

// Set aside for a halftone's patterns.
inline constexpr std::uint64_t pattern_memory = 128 << 10;

struct PageSymbol {
  StoredSymbol symbol;
  std::uint32_t uses = 0;  // on this page
  bool is_glyph = true;    // or else a part of the page that no other will have
};

struct Dictionaries {
  Drafts drafts;
  std::vector<std::uint32_t> ids;  // by page symbol
  std::size_t symbol_count = 0;
  std::shared_ptr<const Draft> kept;
  std::vector<StoredSymbol> kept_symbols;
};

// The symbols begin with the store's. Without a store nothing is kept. Nothing if the used ones do not fit.
std::optional<Dictionaries> code_dictionaries(const std::vector<PageSymbol>& symbols,
                                              const SymbolStore* store, const GenericRegionHeader& style,
                                              const ProfileRules& rules);

}  // namespace huefax::t88
