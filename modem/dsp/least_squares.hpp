#pragma once

#include <optional>
#include <vector>

#include "modem/dsp/kernels.hpp"

namespace huefax::modem {

// Finds the equaliser that comes nearest to giving the symbols wanted of it.
class LeastSquares {
 public:
  // `follows`: the window is the last one, moved on by a block.
  void add(const Window& window, const Symbols& wanted, bool follows);
  std::size_t blocks() const { return blocks_; }

  // As if there were noise of that share of the signal, which keeps the taps small where the line passes
  // nothing. None if there was no signal.
  std::optional<Taps> solve(double loading = 1e-4) const;

 private:
  using Seen = std::array<std::complex<double>, 2 * equaliser_span>;  // by each tap, at one symbol

  static Seen seen_at(const Window& window, std::size_t symbol);

  // Two taps a symbol apart see the same, but for the ends of each run of blocks. So two columns of the
  // normal equations and those ends give all the rest.
  std::array<Taps, 2> columns_{};
  std::vector<std::pair<Seen, Seen>> runs_;  // at the first symbol, and after the last
  Taps wanted_{};
  std::size_t blocks_ = 0;
};

}  // namespace huefax::modem
