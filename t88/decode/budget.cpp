#include "t88/decode/budget.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/proportion.hpp"

namespace huefax::t88::decoding {
namespace {

// Real streams take about one step a pixel. The first allowance is for dictionaries that precede a small
// page.
constexpr std::uint64_t first_allowance = std::uint64_t{1} << 26;
constexpr std::uint64_t steps_per_pixel = 16;
constexpr std::uint64_t steps_per_octet = 1024;
constexpr std::uint64_t passes_over_largest_page = 4;

// Enough to refine a buffer as large as A3 at 1200 dpi.
constexpr std::uint64_t memory_without_data = std::uint64_t{144} << 20;
constexpr std::uint64_t memory_per_octet = 256;

// Keeps positions within an int, which the MMR coder counts in.
constexpr std::int64_t longest_side = std::int64_t{1} << 30;
// Keeps sums from overflowing under limits that stand for none.
constexpr std::uint64_t most_counted = std::uint64_t{1} << 50;

}  // namespace

Budget::Budget(const Limits& limits) : limits_(limits) { allow(first_allowance); }

void Budget::allow_for_pixels(std::uint64_t count) { allow(std::min(count, most_counted) * steps_per_pixel); }

void Budget::allow_for_data(std::uint64_t octets) { allow(octets * steps_per_octet); }

void Budget::allow(std::uint64_t steps) {
  const std::uint64_t largest_page = 8 * std::min<std::uint64_t>(limits_.max_page_memory, most_counted);
  allowed_ = std::min(allowed_ + steps, passes_over_largest_page * largest_page);
}

Error Budget::out_of_work() const {
  return {ErrorKind::over_limit,
          fmt::format("the work of decoding is over the limit of {} steps for this page", allowed_)};
}

Status Budget::admit_area(std::uint64_t width, std::uint64_t height) const {
  return admit_for_data(width, height, PixelKind::bilevel, expected_octets_);
}

Status Budget::has_room(std::uint64_t count, std::uint64_t octets_each) const {
  const std::uint64_t most = std::min<std::uint64_t>(
      limits_.max_page_memory, memory_without_data + memory_per_octet * expected_octets_);
  std::uint64_t octets = 0;
  if (__builtin_mul_overflow(count, octets_each, &octets) || held_ > most || octets > most - held_) {
    return Error{ErrorKind::over_limit,
                 fmt::format("the memory for dictionaries and buffers is over the limit of {} octets", most)};
  }
  return {};
}

Status Budget::hold(std::uint64_t count, std::uint64_t octets_each) {
  Status room = has_room(count, octets_each);
  held_ += room ? count * octets_each : 0;
  return room;
}

Result<Bitmap> Budget::passing_bitmap(std::int64_t width, std::int64_t height, bool black) {
  if (width > longest_side || height > longest_side) {
    return Error{ErrorKind::over_limit,
                 fmt::format("a bitmap of {} x {} pixels is over the limit of {} a side", width, height,
                             longest_side)};
  }
  const std::uint64_t words = Bitmap::words_for(width) * height;
  if (Status room = has_room(words, sizeof(std::uint64_t)); !room) {
    return room.error();
  }
  if (Status admitted = admit_area(width, height); !admitted) {
    return admitted.error();
  }
  if (Status paid = spend(words); !paid) {
    return paid.error();
  }
  return Bitmap(static_cast<std::uint32_t>(width), static_cast<std::uint32_t>(height), black);
}

Result<Bitmap> Budget::held_bitmap(std::int64_t width, std::int64_t height, bool black) {
  Result<Bitmap> bitmap = passing_bitmap(width, height, black);
  held_ += bitmap ? bitmap->words().size_bytes() : 0;
  return bitmap;
}

Status Budget::admit_sides(std::int64_t width, std::int64_t height) const {
  if (width < 0 || height < 0) {
    return corrupt(fmt::format("a symbol has a negative size ({} x {} pixels)", width, height));
  }
  if (width > limits_.max_width || height > limits_.max_height) {
    return Error{ErrorKind::over_limit, fmt::format("{} x {} pixels is over the limit of {} x {}", width,
                                                    height, limits_.max_width, limits_.max_height)};
  }
  return {};
}

}  // namespace huefax::t88::decoding
