#pragma once

#include <span>

#include "t88/encode/page_writer.hpp"

// Text region segments (T.88 6.4, 7.4.3).
namespace huefax::t88 {

struct TextInstance {
  std::uint32_t id = 0;
  const Bitmap* symbol = nullptr;
  Box symbol_box;                   // on the page
  const Bitmap* refined = nullptr;  // the true ink, if it is not the symbol's
  Box ink;                          // on the page

  Box box() const { return symbol_box.joined(ink); }
};

// One region for each stripe that the instances touch. The dictionaries export `symbol_count` symbols. They
// are one or two, and with Huffman coding no instance may be refined.
Drafts text_regions(std::span<const TextInstance> instances, const Drafts& dictionaries,
                    std::size_t symbol_count, bool huffman, const PageLayout& layout);

}  // namespace huefax::t88
