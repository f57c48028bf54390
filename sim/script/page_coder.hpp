#pragma once

#include "sim/script/script.hpp"
#include "t30/capabilities.hpp"

namespace huefax::sim {

// The step's page, at the size that this DCS gives it.
TestPage page_under(const PageStep& step, const t4::PageFormat& format);

// As it goes on the line, with the fill that the scan line time needs.
Result<Octets> code_test_page(const PageStep& step, const t30::Selection& selection);

}  // namespace huefax::sim
