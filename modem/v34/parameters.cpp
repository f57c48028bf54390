#include "modem/v34/parameters.hpp"

#include <algorithm>
#include <cmath>
#include <string_view>

namespace huefax::modem::v34 {

// Figure 2 leaves open what lies between 0.4 and 0.8.
double pre_emphasis_db(int index, double frequency) {
  if (index <= 5) {
    return 2 * index * frequency;
  }
  const double beta = 0.5 * (index - 5);
  const double gamma = 2 * beta;
  return frequency < 0.8 ? beta * std::max(frequency - 0.4, 0.0) / 0.4
                         : beta + gamma * (frequency - 0.8) / 0.4;
}

Framing::Framing(const DataMode& mode)
    : data_frames(symbol_rates.at(mode.symbol_rate_index).data_frames),
      mapping_frames(symbol_rates.at(mode.symbol_rate_index).mapping_frames) {
  const std::size_t data_frame_bits = static_cast<std::size_t>(mode.bits_per_second) * 28 / 100 / data_frames;
  frame_bits = static_cast<unsigned>((data_frame_bits + mapping_frames - 1) / mapping_frames);
  high_frames = static_cast<unsigned>(data_frame_bits - (frame_bits - 1) * mapping_frames);
  for (shell_bits = std::max(frame_bits, 12U) - 12; shell_bits >= 32; shell_bits -= 8) {
    ++uncoded_bits;
  }
  const double root = std::exp2(shell_bits / 8.0);
  const double least = std::ceil(root);
  // Where 1.25 times the root ends in a half, Table 10 rounds up.
  rings =
      static_cast<unsigned>(mode.coding.expanded_shaping ? std::max(std::round(1.25 * root), least) : least);
}

// 8.2: the counter overflows in a high frame.
bool Framing::is_high(std::size_t mapping_frame) const {
  return (mapping_frame + 1) * high_frames % mapping_frames < high_frames;
}

// Table 12.
bool Framing::inverts(std::size_t symbol_4d) const {
  const std::size_t half_data_frame = 2 * mapping_frames;
  const std::string_view pattern = data_frames == 8 ? "0111011111111010" : "01110111111110";
  return symbol_4d % half_data_frame == 0 && pattern[symbol_4d / half_data_frame % pattern.size()] == '1';
}

}  // namespace huefax::modem::v34
