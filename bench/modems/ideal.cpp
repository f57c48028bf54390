#include "bench/modems/ideal.hpp"

#include <algorithm>
#include <limits>

#include "modem/v17/coder.hpp"
#include "sim/impairments.hpp"

namespace huefax::bench {
namespace {

constexpr std::size_t states = 8;

struct Branch {
  std::uint8_t from = 0;
  std::uint8_t label = 0;
};
using Lengths = std::array<double, states>;

std::array<Branch, states> extend(const modem::SignalSpace& space, modem::Point heard, Lengths& lengths) {
  Lengths distances;
  distances.fill(std::numeric_limits<double>::max());
  Lengths longer = distances;
  std::array<std::uint8_t, states> nearest{};
  for (std::size_t label = 0; label < space.size(); ++label) {
    if (const double distance = std::norm(heard - space[label]); distance < distances[label % 8]) {
      distances[label % 8] = distance;
      nearest[label % 8] = static_cast<std::uint8_t>(label);
    }
  }
  std::array<Branch, states> branches{};
  for (std::uint8_t state = 0; state < states; ++state) {
    for (unsigned y = 0; y < 4; ++y) {
      const auto [y0, next] = modem::v17::convolve(state, y);
      if (const double length = lengths[state] + distances[2 * y + y0]; length < longer[next]) {
        longer[next] = length;
        branches[next] = {state, nearest[2 * y + y0]};
      }
    }
  }
  lengths = longer;
  return branches;
}

}  // namespace

modem::BitString receive_ideally(int bits_per_second, const modem::BitString& bits, double snr_db,
                                 std::uint64_t seed) {
  modem::v17::Coder encoder(bits_per_second);
  modem::v17::Coder decoder = encoder;
  const modem::SignalSpace& space = *encoder.scheme().data;
  const unsigned width = encoder.scheme().bits_per_symbol;
  // A matched filter passes 2,400 of the 4,000 Hz, half of it in each coordinate.
  const float rms = std::sqrt(space.power() * 0.6F / 2) * sim::amplitude_ratio(-snr_db);
  std::mt19937_64 random(seed);
  sim::Waveform noise{};
  Lengths lengths{};
  std::vector<std::array<Branch, states>> steps(bits.size / width);
  for (std::size_t symbol = 0; symbol < steps.size(); ++symbol) {
    const std::size_t at = 2 * symbol % noise.size();
    if (at == 0) {
      noise = {};
      sim::add_noise(noise, rms, random);
    }
    unsigned group = 0;
    for (unsigned bit = 0; bit < width; ++bit) {
      group |= bits[symbol * width + bit] << bit;
    }
    steps[symbol] =
        extend(space, space[encoder.encode(group)] + modem::Point(noise[at], noise[at + 1]), lengths);
  }
  std::vector<std::uint8_t> labels(steps.size());
  std::size_t state = std::ranges::min_element(lengths) - lengths.begin();
  for (std::size_t symbol = steps.size(); symbol-- > 0;) {
    labels[symbol] = steps[symbol][state].label;
    state = steps[symbol][state].from;
  }
  modem::BitString decoded;
  for (const std::uint8_t label : labels) {
    decoded.push(decoder.decode(label), width);
  }
  return decoded;
}

}  // namespace huefax::bench
