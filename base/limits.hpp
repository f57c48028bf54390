#pragma once

#include <cstddef>
#include <cstdint>

#include "base/result.hpp"
#include "base/time.hpp"

namespace huefax::inline base {

// Every size that a file or the far end names meets these before anything is allocated.
// The defaults lie above real use: A3 at 1200 dpi bilevel, and A3 at 400 dpi with three 16-bit samples.
struct Limits {
  std::uint32_t max_width = 32'768;
  std::uint32_t max_height = 131'072;
  std::size_t max_page_memory = std::size_t{512} << 20;  // octets of one decoded page
  std::size_t max_coded_page = std::size_t{128} << 20;   // octets of one coded page
  std::size_t max_file_size = std::size_t{1} << 30;
  int max_pages = 2'000;
  Duration max_call_time = std::chrono::hours(24);

  // Whether a page of this size may be held. The error names the size and the limit.
  Status admit(std::uint64_t width, std::uint64_t height, int bits_per_pixel) const;
};

}  // namespace huefax::inline base
