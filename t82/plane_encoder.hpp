#pragma once

#include <vector>

#include "base/octets.hpp"
#include "t82/arithmetic_encoder.hpp"
#include "t82/model.hpp"

namespace huefax::t82 {

// Turns the rows of one plane into stripes, each an SDE with the ATMOVE segments that precede it.
// It checks nothing: Encoder does.
class alignas(64) PlaneEncoder {
 public:
  PlaneEncoder(std::uint32_t width, bool two_line_template, bool typical_prediction);

  // Takes effect from the next row, and lasts through SDRST.
  void move_at(std::uint8_t offset) { wanted_at_offset_ = offset; }

  // Whole packed rows. Their padding bits are ignored.
  void put_rows(OctetView rows);

  // Appends the rows put since the last call, ended by SDNORM or SDRST.
  void end_stripe(Octets& to, bool resets = false);

 private:
  void put_row(const std::uint8_t* row);
  void make_room();
  void reset();

  Model model_;
  bool typical_prediction_;
  std::uint8_t wanted_at_offset_ = 0;
  std::uint32_t rows_in_stripe_ = 0;
  Octets at_moves_;
  ArithmeticEncoder coder_;
  std::vector<std::uint32_t> words_;
  std::size_t words_used_ = 0;
  // They estimate not a pixel but whether it differs from the one to its left. That comes to the same, since
  // each context fixes that neighbour.
  std::array<ArithmeticEncoder::Context, context_count> contexts_{};
};

}  // namespace huefax::t82
