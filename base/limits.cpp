#include "base/limits.hpp"

#include <fmt/format.h>

namespace huefax::inline base {

Status Limits::admit(std::uint64_t width, std::uint64_t height, int bits_per_pixel) const {
  if (width == 0 || height == 0) {
    return Error{ErrorKind::corrupt, fmt::format("the page is empty ({} x {} pixels)", width, height)};
  }
  if (width > max_width || height > max_height) {
    return Error{ErrorKind::over_limit, fmt::format("{} x {} pixels is over the limit of {} x {}", width,
                                                    height, max_width, max_height)};
  }
  const std::uint64_t row_octets = (width * bits_per_pixel + 7) / 8;
  if (row_octets > max_page_memory / height) {
    return Error{ErrorKind::over_limit,
                 fmt::format("{} x {} pixels of {} bits is over the limit of {} octets", width, height,
                             bits_per_pixel, max_page_memory)};
  }
  return {};
}

}  // namespace huefax::inline base
