#pragma once

#include <vector>

#include "t88/decode/text_decoder.hpp"

namespace huefax::t88::decoding {

struct SymbolDictionary {
  SymbolDictionaryHeader header;
  std::vector<Symbol> symbols;  // those exported
  BitmapContexts contexts;      // if the header retains them

  std::uint64_t new_symbol_memory = 0;  // by T.89's formula
  std::uint32_t most_aggregated = 0;    // the largest REFAGGNINST
  bool export_runs_missing = false;     // the header's count showed that every symbol is exported
};

// T.88 6.5.5. The reader has been told the tables that the header selects.
Result<SymbolDictionary> decode_symbols(const SymbolDictionaryHeader& header, std::vector<Symbol> inputs,
                                        FieldReader& reader, Budget& budget);

}  // namespace huefax::t88::decoding
