#pragma once

#include "t88/page_writer.hpp"

namespace huefax::t88 {

struct PageCoding {
  Drafts regions;
  bool lossless = true;
};

// The smallest of the ways in which the page may be coded.
PageCoding code_page(const Patch& page, const PageLayout& layout);

}  // namespace huefax::t88
