#include "t88/encode/symbols/store.hpp"

#include <algorithm>
#include <numeric>
#include <set>
#include <tuple>

#include "t88/encode/symbols/dictionary_encoder.hpp"

namespace huefax::t88 {
namespace {

using SymbolNumbers = std::vector<std::uint32_t>;

std::uint64_t memory_of(const PageSymbol& entry) {
  return symbol_memory(entry.symbol.bitmap.width(), entry.symbol.bitmap.height());
}

// The most that code_dictionary() adds of its own.
std::uint64_t guard_memory(const std::vector<PageSymbol>& symbols) {
  std::set<std::uint32_t> heights;
  std::uint64_t memory = 0;
  for (const PageSymbol& entry : symbols) {
    if (entry.uses > 0 && heights.insert(entry.symbol.bitmap.height()).second) {
      memory += symbol_memory(1, entry.symbol.bitmap.height());
    }
  }
  return memory;
}

// Old symbols in use must stay. Then come the new ones that are used most, then the old ones used last.
std::vector<bool> worth_keeping(const std::vector<PageSymbol>& symbols, std::size_t old_count,
                                std::uint64_t room) {
  SymbolNumbers order(symbols.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](std::uint32_t number) {
    const PageSymbol& entry = symbols[number];
    return std::tuple(number < old_count && entry.uses > 0, entry.uses, ~entry.symbol.idle_pages);
  });
  std::vector<bool> kept(symbols.size());
  for (const std::uint32_t number : order) {
    const PageSymbol& entry = symbols[number];
    if (entry.is_glyph && (number < old_count || entry.uses > 0) && memory_of(entry) <= room) {
      kept[number] = true;
      room -= memory_of(entry);
    }
  }
  return kept;
}

// Sorts the numbers as the dictionary lists them.
Draft dictionary_of(const std::vector<PageSymbol>& symbols, SymbolNumbers& numbers,
                    const std::vector<bool>& inputs_kept, const GenericRegionHeader& style,
                    const ProfileRules& rules) {
  const auto bitmap_of = [&](std::uint32_t number) { return &symbols[number].symbol.bitmap; };
  std::ranges::stable_sort(numbers, [&](std::uint32_t one, std::uint32_t other) {
    return precedes_in_dictionary(*bitmap_of(one), *bitmap_of(other));
  });
  std::vector<const Bitmap*> bitmaps(numbers.size());
  std::ranges::transform(numbers, bitmaps.begin(), bitmap_of);
  return code_dictionary(bitmaps, inputs_kept, style, rules);
}

std::uint64_t memory_of(const std::vector<PageSymbol>& symbols, const SymbolNumbers& numbers) {
  std::uint64_t memory = 0;
  for (const std::uint32_t number : numbers) {
    memory += memory_of(symbols[number]);
  }
  return memory;
}

}  // namespace

std::optional<Dictionaries> code_dictionaries(const std::vector<PageSymbol>& symbols,
                                              const SymbolStore* store, const GenericRegionHeader& style,
                                              const ProfileRules& rules) {
  const std::uint64_t room =
      rules.dictionary_memory - (rules.halftones ? pattern_memory : 0) -
      fixed_dictionary_memory(rules.largest_template, rules.largest_refinement_template);
  SymbolNumbers old(store != nullptr ? store->symbols.size() : 0);
  std::iota(old.begin(), old.end(), 0);
  // Under half, because a decoder holds both the old store and the new while it makes one from the other.
  std::vector<bool> kept = worth_keeping(symbols, old.size(), store != nullptr ? room * 9 / 20 : 0);
  SymbolNumbers added;
  SymbolNumbers local;
  for (auto number = static_cast<std::uint32_t>(old.size()); number < symbols.size(); ++number) {
    if (symbols[number].uses > 0) {
      (kept[number] ? added : local).push_back(number);
    }
  }
  kept.resize(old.size());
  SymbolNumbers exported = old;
  std::erase_if(exported, [&](std::uint32_t number) { return !added.empty() && !kept[number]; });
  const std::uint64_t memory = memory_of(symbols, exported) + memory_of(symbols, added) +
                               std::max(memory_of(symbols, old), memory_of(symbols, local));
  if (memory + (style.mmr ? guard_memory(symbols) : 0) > room) {
    return std::nullopt;
  }

  Dictionaries result{.ids = SymbolNumbers(symbols.size())};
  if (!old.empty()) {
    result.drafts = {share({.sent_as = store->segment})};
  }
  if (!added.empty()) {
    Draft draft = dictionary_of(symbols, added, kept, style, rules);
    draft.shared = true;
    draft.references = result.drafts;
    result.drafts = {share(std::move(draft))};
  }
  result.kept = result.drafts.empty() ? nullptr : result.drafts.front();
  exported.insert(exported.end(), added.begin(), added.end());
  for (const std::uint32_t number : exported) {
    StoredSymbol& symbol = result.kept_symbols.emplace_back(symbols[number].symbol);
    symbol.idle_pages = symbols[number].uses > 0 ? 0 : symbol.idle_pages + 1;
  }
  if (!local.empty()) {
    result.drafts.push_back(share(dictionary_of(symbols, local, {}, style, rules)));
  }
  exported.insert(exported.end(), local.begin(), local.end());
  for (const std::uint32_t number : exported) {
    result.ids[number] = static_cast<std::uint32_t>(result.symbol_count++);
  }
  return result;
}

}  // namespace huefax::t88
