#include "modem/slice.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace huefax::modem {
namespace {

constexpr std::array<double, Slice::probe_count> probe_hz = {1100, 2100, 1650, 1850, 1700, 1800, 600,
                                                             3000, 500,  2900, 1000, 2600, 1200, 2400};

// The real and imaginary part of each probe, side by side so that they are summed as one vector.
using Lanes = std::array<float, 2 * Slice::probe_count>;

// Scaled so that a sine at a probe's frequency gives its own power.
std::array<Lanes, Slice::size> make_basis() {
  std::array<Lanes, Slice::size> basis{};
  for (std::size_t n = 0; n < basis.size(); ++n) {
    for (std::size_t probe = 0; probe < probe_hz.size(); ++probe) {
      const double angle =
          -2 * std::numbers::pi * probe_hz[probe] * static_cast<double>(n) / samples_per_second;
      const std::complex<double> weight = std::polar(std::numbers::sqrt2 / Slice::size, angle);
      basis[n][2 * probe] = static_cast<float>(weight.real());
      basis[n][2 * probe + 1] = static_cast<float>(weight.imag());
    }
  }
  return basis;
}

// A packet outlasts a slice, so a loss always reaches one of the slice's ends.
std::uint64_t find_lost(const std::array<std::int16_t, Slice::size>& samples) {
  constexpr int shortest_run = 5;  // a signal seldom has more zeros together than this
  const auto sounds = [](std::int16_t sample) { return sample != 0; };
  const auto head = std::find_if(samples.begin(), samples.end(), sounds) - samples.begin();
  const auto tail = std::find_if(samples.rbegin(), samples.rend(), sounds) - samples.rbegin();
  const auto run = [](std::ptrdiff_t length) {
    return length < shortest_run ? 0 : (std::uint64_t{1} << length) - 1;
  };
  return run(head) | run(tail) << (Slice::size - tail);
}

}  // namespace

void Slice::measure() {
  static const std::array<Lanes, size> basis = make_basis();
  lost = find_lost(samples);
  const float mean = static_cast<float>(std::accumulate(samples.begin(), samples.end(), 0)) / size;
  Lanes sums{};
  float energy = 0;
  for (std::size_t n = 0; n < samples.size(); ++n) {
    const float value = static_cast<float>(samples[n]) - mean;
    energy += value * value;
    for (std::size_t lane = 0; lane < sums.size(); ++lane) {
      sums[lane] += value * basis[n][lane];
    }
  }
  power = energy / size;
  for (std::size_t probe = 0; probe < spectrum.size(); ++probe) {
    spectrum[probe] = {sums[2 * probe], sums[2 * probe + 1]};
  }
}

}  // namespace huefax::modem
