#include "t88/encode/page_encoder.hpp"

#include "t88/encode/generic_encoder.hpp"
#include "t88/encode/halftone_encoder.hpp"

namespace huefax::t88 {
namespace {

void add_pictures(PageCoding& coding, const std::vector<Picture>& pictures, bool lossy,
                  const PageLayout& layout) {
  for (const Picture& picture : pictures) {
    const PictureCoding part = code_picture(picture, lossy, pattern_memory / pictures.size(), layout);
    coding.regions.insert(coding.regions.end(), part.regions.begin(), part.regions.end());
    coding.lossless = coding.lossless && part.lossless;
  }
}

}  // namespace

PageCoding code_page(const Patch& page, Density density, const SymbolStore* store, bool lossy_halftone,
                     const PageLayout& layout) {
  const GenericChoice whole = best_generic_regions(page, layout);
  PageCoding best{whole.regions};
  if (!layout.rules.symbols) {
    return best;
  }
  const std::vector<Picture> pictures = find_pictures(page.bitmap, density);
  if (pictures.empty()) {
    keep_smaller(best, code_with_symbols(page.bitmap, {}, whole.style, store, layout));
    return best;
  }

  // Pictures have statistics of their own, and their dots are no glyphs.
  Patch rest = page;
  std::vector<Patch> blocks;
  for (const Picture& picture : pictures) {
    rest.bitmap.draw(picture.patch.bitmap, picture.patch.x, picture.patch.y, Combination::bit_xor);
    blocks.push_back(picture.patch);
  }
  const GenericChoice around = best_generic_regions(rest, layout);
  PageCoding parted{around.regions};
  if (layout.rules.text_in_own_stripes) {
    // As a symbol, a picture may share a stripe with text.
    keep_smaller(best, code_with_symbols(rest.bitmap, blocks, whole.style, store, layout));
  } else {
    keep_smaller(parted, code_with_symbols(rest.bitmap, {}, around.style, store, layout));
  }
  add_pictures(parted, pictures, lossy_halftone, layout);
  keep_smaller(best, std::move(parted));
  return best;
}

}  // namespace huefax::t88
