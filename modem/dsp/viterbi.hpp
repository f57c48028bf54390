#pragma once

#include <vector>

#include "modem/dsp/kernels.hpp"

namespace huefax::modem {

// Finds the likeliest points of a trellis-coded signal.
class ViterbiDecoder {
 public:
  explicit ViterbiDecoder(const Trellis& trellis) : trellis_(&trellis) {}

  // Appends the labels of such earlier symbols as are now settled. Bit n of `erased`: symbol n tells nothing.
  void put(const Decisions& decisions, unsigned erased, std::vector<std::uint8_t>& labels);

  // Appends the rest.
  void finish(std::vector<std::uint8_t>& labels) { trace_back(held_, labels); }

 private:
  static constexpr std::size_t depth = 2 * block_symbols;  // by which the paths have merged
  static constexpr std::size_t capacity = 3 * depth;

  void trace_back(std::size_t count, std::vector<std::uint8_t>& labels);

  const Trellis* trellis_;
  Metrics paths_{};
  std::array<Metrics, capacity> survivors_{};
  std::array<const Cell*, capacity> cells_{};
  std::size_t held_ = 0;
};

}  // namespace huefax::modem
