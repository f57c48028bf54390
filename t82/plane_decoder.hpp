#pragma once

#include <deque>
#include <span>
#include <vector>

#include "base/octets.hpp"
#include "t82/arithmetic_decoder.hpp"
#include "t82/model.hpp"

namespace huefax::t82 {

using Estimates = std::array<Estimate, context_count>;

// Keeps the stripes of one plane in coded form, and turns them into rows on demand.
// It checks nothing: Parser and Decoder do.
class alignas(64) PlaneDecoder {
 public:
  explicit PlaneDecoder(const Header& header);

  // Moves come in the order of their rows, and before their stripe.
  void add_at_move(AtMove move) { at_moves_.push_back(move); }
  // The data has had its stuffing removed. `resets` says that SDRST ended it.
  void add_stripe(Octets data, bool resets);

  // A measure of the work in the next rows: the octets of their stripes.
  std::size_t coded_size(std::uint32_t row_count) const;

  // The next whole packed rows, whose stripes must have been added. Padding bits are 0.
  // If `strict`, it stops for good, and gives false, at a stripe whose data is not of the length of its rows.
  bool get_rows(std::span<std::uint8_t> rows, bool strict);

 private:
  struct Stripe {
    Octets data;
    bool resets;
  };

  void get_row();
  bool data_fits_rows() const;

  Model model_;
  bool typical_prediction_;
  std::uint32_t stripe_rows_;
  std::uint32_t next_row_ = 0;
  std::uint32_t rows_left_in_stripe_ = 0;
  std::deque<Stripe> stripes_;
  std::deque<AtMove> at_moves_;
  ArithmeticDecoder coder_;
  Estimates contexts_{};
};

}  // namespace huefax::t82
