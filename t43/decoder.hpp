#pragma once

#include <optional>
#include <span>

#include "base/executor.hpp"
#include "base/limits.hpp"
#include "t43/entries.hpp"
#include "t43/options.hpp"
#include "t43/planes.hpp"
#include "t82/decoder.hpp"

namespace huefax::t43 {

// What an entity says of itself, found without decoding a pixel.
struct Outline {
  Header header;
  std::uint32_t width = 0;
  std::uint32_t height = 0;  // after any NEWLEN
  Interleave interleave = Interleave::stripe;
  std::uint32_t stripe_rows = 0;
  std::size_t size = 0;  // octets up to and including FF A9
};

// Chunks of an entity in, rows of samples out. It holds the planes of 128 rows, and the coded data of rows
// not yet read. Under stripe interleave rows are ready a stripe at a time; under plane interleave none is
// until the last plane starts to come.
class Decoder {
 public:
  explicit Decoder(const Limits& limits = {}, const Executor& executor = {})
      : limits_(limits), executor_(executor), coder_(limits, executor) {}

  // Ignores whatever follows the ending marker. An error is final, but the rows that were ready can still be
  // read.
  Status feed(OctetView chunk);

  // Says that no input follows. Fails unless the entity was whole.
  Status finish();

  // Whether the ending marker has come.
  bool ended() const { return ending_.size() == ending_marker.size() && status_; }

  // Known before any row is ready. Until the entity has ended, size is 0, and NEWLEN may still reduce the
  // height, which can start as 0xFFFFFFFF.
  const std::optional<Outline>& outline() const { return outline_; }

  std::uint32_t rows_ready() const { return admitted_rows_ - rows_read_; }

  void be_strict() { coder_.be_strict(); }

  // Decodes the next rows, laid out as in Image: any whole number up to rows_ready().
  Status read(std::span<std::uint16_t> samples);

 private:
  Status feed_header(OctetView& chunk);
  Status feed_image(OctetView& chunk);
  Status feed_ending(OctetView chunk);
  Status follow_coder();

  Limits limits_;
  Executor executor_;
  HeaderReader header_;
  t82::Decoder coder_;
  Octets ending_;
  std::optional<Outline> outline_;
  std::uint32_t admitted_rows_ = 0;
  std::uint32_t rows_read_ = 0;
  PlaneBuffer band_;
  Status status_;
};

}  // namespace huefax::t43
