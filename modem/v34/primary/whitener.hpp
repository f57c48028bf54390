#pragma once

#include "modem/dsp/kernels.hpp"
#include "modem/v34/data/encoder.hpp"

namespace huefax::modem::v34 {

// From the equaliser's symbols to the channel output y(n), in the units of the grid. It undoes the non-linear
// encoder, and then applies the filter that the precoder has allowed for.
class Whitener {
 public:
  explicit Whitener(const DataMode& mode);

  Symbols whiten(const Symbols& equalised);
  float power() const { return power_; }  // of y(n)

  // What errors in the last block ask of the equaliser's symbols.
  Symbols blame(const Symbols& errors) const;
  // 9.7 leaves the average energy to the transmitter, and a line may squeeze the outer points. Both are
  // learnt from what blame() gave.
  void adapt_projection(const Symbols& blamed);

 private:
  static constexpr std::size_t taps = 3;

  std::array<Point, taps> h_{};
  bool precoded_;
  bool non_linear_;
  float scale_;
  float energy_;  // of x(n)
  float power_;
  float theta_ = theta;
  Points<taps + block_symbols> x_;  // with the end of the block before
};

// The nearest points of the grid.
Symbols sliced(const Symbols& symbols);

}  // namespace huefax::modem::v34
