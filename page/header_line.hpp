#pragma once

#include <string_view>

#include "t4/page_format.hpp"

namespace huefax::page {

std::uint32_t header_line_rows(t4::Resolution resolution);

// Sets the text in black in the first header_line_rows() rows of a fax page, which must be white. A character
// outside printable ASCII becomes a question mark, and those past the right margin (136 on A4) are left out.
// The name, if there is one, goes first. It is a bilevel picture with square pixels, as high as the line.
Status draw_header_line(Raster& page, const Raster* name, std::string_view text, t4::Resolution resolution);

inline constexpr double header_line_inches = 0.18;
inline constexpr double most_header_name_inches = 4;

}  // namespace huefax::page
