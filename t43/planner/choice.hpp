#pragma once

#include <optional>

#include "base/executor.hpp"
#include "t43/image.hpp"
#include "t43/options.hpp"
#include "t43/planner/conversion.hpp"

// Chooses between the image types that can carry the same codes.
namespace huefax::t43 {

struct Entity {
  Header header;
  Octets octets;
};

// The headers under which a page may go, of which there must be one. That of a palette lacks its table and
// number of planes, and that of grey may have fewer bits than the page's codes if they hold it exactly.
struct Candidates {
  std::optional<Header> palette;
  std::optional<Header> tones;  // grey or CIELAB
  int lightness_divisor = 1;    // from the page's L* codes to those of `tones`
};

Result<Entity> code_shortest(const IndexedPage& page, const Candidates& candidates, Interleave interleave,
                             const Executor& executor);

// For samples that leave no choice.
Result<Entity> code_image(const Image& image, Interleave interleave, const Executor& executor);

}  // namespace huefax::t43
