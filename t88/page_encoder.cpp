#include "t88/page_encoder.hpp"

#include "t88/generic_encoder.hpp"

namespace huefax::t88 {

PageCoding code_page(const Patch& page, const PageLayout& layout) {
  return {best_generic_regions(page, layout).regions};
}

}  // namespace huefax::t88
