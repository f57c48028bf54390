#pragma once

#include <optional>

#include "t88/encode/page_writer.hpp"
#include "t88/encode/pictures.hpp"

// Pattern dictionaries and halftone regions (T.88 6.6, 6.7, 7.4.4, 7.4.5, Annex C).
namespace huefax::t88 {

struct PictureCoding {
  Drafts regions;
  bool lossless = true;
};

// The smallest that the rules allow, as generic or halftone regions. Patterns may take `memory` octets.
PictureCoding code_picture(const Picture& picture, bool lossy, std::uint64_t memory,
                           const PageLayout& layout);

}  // namespace huefax::t88
