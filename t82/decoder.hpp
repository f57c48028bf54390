#pragma once

#include <optional>
#include <span>
#include <vector>

#include "base/executor.hpp"
#include "base/limits.hpp"
#include "t82/parser.hpp"
#include "t82/plane_decoder.hpp"

namespace huefax::t82 {

// Chunks of a BIE in, packed rows out. It holds only coded data: that of the rows not yet read.
class Decoder {
 public:
  explicit Decoder(const Limits& limits = {}, Executor executor = {})
      : limits_(limits), executor_(std::move(executor)) {}

  // Returns how many octets it read, which is all of them unless the BIE has ended. An error is final, but
  // the rows that were ready can still be read.
  Result<std::size_t> feed(OctetView chunk);

  // Says that no input follows. Fails if the BIE is incomplete. With VLENGTH the last rows wait for this,
  // or for an octet after the BIE.
  Status finish();

  // The header, the height and the end of the BIE.
  const Parser& parser() const { return parser_; }

  std::uint32_t rows_ready() const { return admitted_rows_ - rows_read_; }

  // From now on read() fails, for good, at a stripe whose data is too short or too long for its rows. That is
  // the only sign of damage or of a false size. Without this, such rows come out as noise.
  void be_strict() { strict_ = true; }

  // Decodes the next rows: for each plane, the same number of whole packed rows, at most rows_ready().
  Status read(std::span<const std::span<std::uint8_t>> planes);

 private:
  Status parse(OctetView& chunk);
  Status start();
  Status accept(Segment segment);
  Status admit_rows();

  Limits limits_;
  Executor executor_;
  Parser parser_;
  std::vector<PlaneDecoder> planes_;
  std::size_t overhead_ = 0;  // of keeping segments, which counts against the limit on coded data
  std::uint32_t admitted_rows_ = 0;
  std::uint32_t rows_read_ = 0;
  bool strict_ = false;
  Status status_;
};

}  // namespace huefax::t82
