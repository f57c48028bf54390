#pragma once

#include "terminal/page.hpp"

namespace huefax::terminal {

// Whether the second page shows all that the first does, but for rows that line errors account for.
// A doubtful case counts as no: a page stored twice does less harm than a page lost.
bool is_covered_by(const Page& first, const Page& second);

}  // namespace huefax::terminal
