#pragma once

#include <vector>

#include "page/page.hpp"
#include "tests/sweep/calls/dice.hpp"

namespace huefax::sweep {

// Lines of print with white between them, 1728 pixels wide at 204 x 196 dpi.
page::Page text_page(std::uint32_t rows, Dice& dice);

// The same form, filled in otherwise in these rows.
page::Page filled_in(page::Page form, std::uint32_t first_row, std::uint32_t rows, Dice& dice);

// One to twelve pages, short and long: text, blank pages, copies, near copies, and pictures of several ECM
// blocks. With `colour`, some are T.43.
std::vector<page::Page> make_document(Dice& dice, bool colour);

}  // namespace huefax::sweep
