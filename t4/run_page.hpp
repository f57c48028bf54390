#pragma once

#include <array>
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
  // The size of that as the line has it: with an end marker, no fill, and a K that mr_k() gives.
  std::size_t line_octets(Coding coding, int k) const;

  Raster paint() const;

 private:
  RunPage() = default;

  // Keeps the strip's own octets, if they are what recoding would give.
  static std::optional<RunPage> adopt(const Strip& strip, const Limits& limits);
  static std::optional<RunPage> recode(std::span<const Strip> strips, const Limits& limits);

  void count_row(const Changes& row, std::size_t bits_2d);
  void for_each_row(const auto& use) const;

  std::uint32_t width_ = 0;
  std::uint32_t height_ = 0;
  Density density_;
  std::uint64_t black_pixels_ = 0;
  std::array<std::size_t, 3> code_bits_{};  // without EOLs, for K of 1 (which is MH), 2 and 4
  Octets mmr_;                              // in line order, with EOFB and then BitReader's padding
};

}  // namespace huefax::t4
