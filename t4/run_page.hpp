#pragma once

#include <optional>

#include "t4/run_decoder.hpp"
#include "t4/run_encoder.hpp"

namespace huefax::t4 {

// A flawless bilevel page, held in MMR. An ordinary fax goes from file to line to file like this, in a tenth
// of a raster's memory.
class RunPage {
 public:
  struct Strip {
    OctetView octets;
    RunDecoding decoding;
  };

  // From strips of one width, top first. Nothing if a row is damaged, if a strip of unknown height has no end
  // marker, or if the page is over a limit: decode_runs() then tells more.
  static std::optional<RunPage> read(std::span<const Strip> strips, Density density,
                                     const Limits& limits = {});

  std::uint32_t width() const { return width_; }
  std::uint32_t height() const { return height_; }
  Density density() const { return density_; }
  std::uint64_t black_pixels() const { return black_pixels_; }

  // What encode_runs() makes of the same page.
  Octets encode(const RunEncoding& encoding) const;
  // The size of that for each of these, from one pass over the page.
  std::vector<std::size_t> encoded_sizes(std::span<const RunEncoding> encodings) const;

  Result<Raster> paint(const Limits& limits = {}) const;

 private:
  RunPage() = default;

  void for_each_row(const auto& use) const;

  std::uint32_t width_ = 0;
  std::uint32_t height_ = 0;
  Density density_;
  std::uint64_t black_pixels_ = 0;
  Octets mmr_;  // in line order, with EOFB and then BitReader's padding
};

}  // namespace huefax::t4
