#pragma once

#include <cstdint>
#include <span>

namespace huefax::sim {

enum class Companding { none, mu_law, a_law };

// The values as they come out of G.711, or only rounded.
void quantise(std::span<const float> values, Companding companding, std::span<std::int16_t> samples);

// The sample, with the lowest bit of its G.711 code taken for signalling.
std::int16_t rob_bit(std::int16_t sample, Companding companding, bool signalling_bit);

}  // namespace huefax::sim
