#pragma once

#include <optional>

#include "base/executor.hpp"
#include "t43/image.hpp"
#include "t43/options.hpp"
#include "terminal/t43_conversion.hpp"

// Chooses between the image types that can carry the same codes.
namespace huefax::terminal {

struct Entity {
  t43::Header header;
  Octets octets;
};

// The headers under which a page may go, of which there must be one. That of a palette lacks its table and
// number of planes, and that of grey may have fewer bits than the page's codes if they hold it exactly.
struct Candidates {
  std::optional<t43::Header> palette;
  std::optional<t43::Header> tones;  // grey or CIELAB
  int lightness_divisor = 1;         // from the page's L* codes to those of `tones`
};

Result<Entity> code_shortest(const IndexedPage& page, const Candidates& candidates,
                             t43::Interleave interleave, const Executor& executor);

// For samples that leave no choice.
Result<Entity> code_image(const t43::Image& image, t43::Interleave interleave, const Executor& executor);

}  // namespace huefax::terminal
