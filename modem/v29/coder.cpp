#include "modem/v29/coder.hpp"

namespace huefax::modem::v29 {
namespace {

// Table 2, by label.
// clang-format off
constexpr std::array<Point, 16> points = {{
    {3, 0}, {1, 1}, {0, 3}, {-1, 1}, {-3, 0}, {-1, -1}, {0, -3}, {1, -1},
    {5, 0}, {3, 3}, {0, 5}, {-3, 3}, {-5, 0}, {-3, -3}, {0, -5}, {3, -3}}};
// clang-format on

const SignalSpace& space_for(unsigned bits_per_symbol) {
  // A border between two points of one subset then falls between cells, or nearly.
  constexpr float scale = 24;
  if (bits_per_symbol == 4) {
    static const SignalSpace space({points.begin(), points.end()}, scale);
    return space;
  }
  static const SignalSpace space({points.begin(), points.begin() + 8}, scale);
  return space;
}

}  // namespace

// V.29 has no turn-off sequence. The ones carry the last data through the far end's equaliser.
Scheme Coder::scheme() const {
  static const Passband passband(1700, 2400, 0.25);
  return {.passband = &passband,
          .data = &space_for(bits_),
          .training = &space_for(bits_),
          .bits_per_symbol = bits_,
          .silence_before = 48,
          .ones_before = 48,
          .ones_after = 24};
}

Training Coder::train(bool /*long_training*/) {
  // Figure 4.
  const unsigned outer = bits_ == 4 ? 8 : 0;
  const unsigned a = 4;
  const unsigned b = outer + 7;
  const unsigned c = 0;
  const unsigned d = outer + 3;
  constexpr std::size_t pattern = 384;

  Training training{.alternation = 128, .period = 127};
  training.symbols.reserve(training.alternation + pattern);
  for (std::size_t n = 0; n < training.alternation; ++n) {
    training.symbols.push_back(points.at(n % 2 == 0 ? a : b));
  }
  unsigned generator = 0b0101010;  // Appendix I
  for (std::size_t n = 0; n < pattern; ++n) {
    const unsigned label = (generator & 1) == 0 ? c : d;
    generator = generator >> 1 | ((generator ^ generator >> 1) & 1) << 6;
    training.symbols.push_back(points.at(label));
    phase_ = label & 7;
  }
  scrambler_ = Scrambler();
  return training;
}

}  // namespace huefax::modem::v29
