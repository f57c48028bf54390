#pragma once

#include <cstdint>

#include "base/limits.hpp"
#include "t88/bitmap.hpp"

namespace huefax::t88::decoding {

// What decoding one page may take. A few octets of JBIG2 can ask for any amount of memory or time, so each
// procedure pays here before it starts. Work is counted in steps, each about the decoding of one pixel.
class Budget {
 public:
  // Steps for things that cost time however few pixels they have.
  static constexpr std::uint64_t segment_steps = 4096;
  static constexpr std::uint64_t symbol_steps = 256;
  static constexpr std::uint64_t number_steps = 32;
  static constexpr std::uint64_t row_steps = 8;
  // Octets that a symbol or pattern takes besides its pixels.
  static constexpr std::uint64_t symbol_overhead = 128;

  explicit Budget(const Limits& limits);

  const Limits& limits() const { return limits_; }

  // All the data that is about to be decoded. Bitmaps and memory beyond real use must be in proportion to it.
  void expect_data(std::uint64_t octets) { expected_octets_ = octets; }
  Status admit_area(std::uint64_t width, std::uint64_t height) const;

  // A larger page and longer data are allowed more work, up to what the limits set.
  void allow_for_pixels(std::uint64_t count);
  void allow_for_data(std::uint64_t octets);

  Status spend(std::uint64_t count, std::uint64_t steps_each = 1) {
    std::uint64_t steps = 0;
    if (__builtin_mul_overflow(count, steps_each, &steps) || steps > allowed_ - spent_) {
      return out_of_work();
    }
    spent_ += steps;
    return {};
  }
  static std::uint64_t steps_to_draw(const Bitmap& bitmap) { return 2 + bitmap.words().size() / 4; }

  // Memory besides the page buffer: dictionaries, tables, auxiliary buffers and the segment in hand.
  void set_held(std::uint64_t octets) { held_ = octets; }
  Status has_room(std::uint64_t count, std::uint64_t octets_each = 1) const;
  Status hold(std::uint64_t count, std::uint64_t octets_each = 1);

  // A bitmap that is dropped before anything more is held.
  Result<Bitmap> passing_bitmap(std::int64_t width, std::int64_t height, bool black = false);
  Result<Bitmap> held_bitmap(std::int64_t width, std::int64_t height, bool black = false);

  // Whether a region or a symbol may have these sides. Either may be 0.
  Status admit_sides(std::int64_t width, std::int64_t height) const;

 private:
  void allow(std::uint64_t steps);
  Error out_of_work() const;

  Limits limits_;
  std::uint64_t expected_octets_ = 0;
  std::uint64_t allowed_ = 0;
  std::uint64_t spent_ = 0;
  std::uint64_t held_ = 0;
};

inline Error corrupt(std::string message) { return {ErrorKind::corrupt, std::move(message)}; }

}  // namespace huefax::t88::decoding
