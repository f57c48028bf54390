#include "modem/dsp/viterbi.hpp"

#include <algorithm>

namespace huefax::modem {

void ViterbiDecoder::put(const Decisions& decisions, unsigned erased, std::vector<std::uint8_t>& labels) {
  extend_paths(*trellis_, decisions, erased, paths_, &survivors_[held_]);
  std::ranges::copy(decisions.cells, &cells_[held_]);
  held_ += block_symbols;
  if (held_ == capacity) {
    trace_back(capacity - depth, labels);
  }
}

// Gives the oldest `count` symbols of the best path.
void ViterbiDecoder::trace_back(std::size_t count, std::vector<std::uint8_t>& labels) {
  const Trellis& trellis = *trellis_;
  std::array<std::uint8_t, capacity> path{};
  std::size_t state = std::ranges::min_element(paths_) - paths_.begin();
  for (std::size_t n = held_; n-- > 0;) {
    const std::size_t branch = survivors_[n][state] & (branch_count - 1);
    path[n] = cells_[n]->labels[trellis.subset[branch][state]];
    state = trellis.from[branch][state];
  }
  labels.insert(labels.end(), path.data(), path.data() + count);
  held_ -= count;
  std::copy_n(survivors_.data() + count, held_, survivors_.data());
  std::copy_n(cells_.data() + count, held_, cells_.data());
}

}  // namespace huefax::modem
