#pragma once

#include "base/raster.hpp"
#include "t88/encode/symbols/encoder.hpp"

namespace huefax::t88 {

// The smallest of the ways in which the page may be coded. Without a store, no symbols are shared.
PageCoding code_page(const Patch& page, Density density, const SymbolStore* store, bool lossy_halftone,
                     const PageLayout& layout);

}  // namespace huefax::t88
