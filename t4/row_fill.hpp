#pragma once

#include "base/octets.hpp"

namespace huefax::t4 {

// An MH or MR page with zeros put ahead of EOLs, so that every row, with its fill and EOL, is at least this
// long (T.4 4.1.3). RTC's first EOL ends the last row; the others get none. Octets are in line order, the
// first bit in the LSB.
Octets fill_rows(OctetView page, bool two_dimensional, std::size_t min_bits_per_row);

}  // namespace huefax::t4
