#include "sim/companding.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "modem/spandsp.hpp"

namespace huefax::sim {
namespace {

std::uint8_t code_of(int sample, Companding companding) {
  return companding == Companding::mu_law ? linear_to_ulaw(sample) : linear_to_alaw(sample);
}

std::int16_t sample_of(std::uint8_t code, Companding companding) {
  return companding == Companding::mu_law ? ulaw_to_linear(code) : alaw_to_linear(code);
}

// By the bits of a sample. A line spends more time on G.711's branches than on anything else.
template <Companding companding>
const std::int16_t* round_trips() {
  static const std::vector<std::int16_t> table = [] {
    std::vector<std::int16_t> made(1 << 16);
    for (std::size_t bits = 0; bits < made.size(); ++bits) {
      made[bits] = sample_of(code_of(static_cast<std::int16_t>(bits), companding), companding);
    }
    return made;
  }();
  return table.data();
}

}  // namespace

void quantise(std::span<const float> values, Companding companding, std::span<std::int16_t> samples) {
  std::ranges::transform(values, samples.begin(), [](float value) {
    const float bounded = std::clamp(value, -32767.0F, 32767.0F);
    return static_cast<std::int16_t>(bounded + std::copysign(0.5F, bounded));
  });
  if (companding != Companding::none) {
    const std::int16_t* const table = companding == Companding::mu_law ? round_trips<Companding::mu_law>()
                                                                       : round_trips<Companding::a_law>();
    for (std::int16_t& sample : samples) {
      sample = table[static_cast<std::uint16_t>(sample)];
    }
  }
}

std::int16_t rob_bit(std::int16_t sample, Companding companding, bool signalling_bit) {
  return sample_of(static_cast<std::uint8_t>((code_of(sample, companding) & 0xFE) | (signalling_bit ? 1 : 0)),
                   companding);
}

}  // namespace huefax::sim
