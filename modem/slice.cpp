#include "modem/slice.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace huefax::modem {
namespace {

constexpr std::array<double, Slice::probe_count> probe_hz = {1100, 2100, 1650, 1850, 1700, 1800, 600,
                                                             3000, 500,  2900, 1000, 2600, 1200, 2400};

// One for each probe, and spare ones to fill the vectors in which they are summed.
using Lanes = std::array<float, 16>;
static_assert(Slice::probe_count <= std::tuple_size_v<Lanes>);

// Phases count from the slice's middle, so that two samples equally far from it share one product.
struct Basis {
  std::array<Lanes, Slice::size / 2> cosines{};
  std::array<Lanes, Slice::size / 2> sines{};
};

// Scaled so that a sine at a probe's frequency gives its own power.
Basis make_basis() {
  Basis basis;
  for (std::size_t n = 0; n < basis.sines.size(); ++n) {
    for (std::size_t probe = 0; probe < probe_hz.size(); ++probe) {
      const double time = (static_cast<double>(n) - (Slice::size - 1) / 2.0) / samples_per_second;
      const std::complex<double> weight =
          std::polar(std::numbers::sqrt2 / Slice::size, -2 * std::numbers::pi * probe_hz[probe] * time);
      basis.cosines[n][probe] = static_cast<float>(weight.real());
      basis.sines[n][probe] = static_cast<float>(weight.imag());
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
  static const Basis basis = make_basis();
  lost = find_lost(samples);
  const std::int64_t sum = std::accumulate(samples.begin(), samples.end(), 0);
  const std::int64_t squares =
      std::inner_product(samples.begin(), samples.end(), samples.begin(), std::int64_t{0});
  power = static_cast<float>(squares * size - sum * sum) / (size * size);
  const float mean = static_cast<float>(sum) / size;
  Lanes real{};
  Lanes imaginary{};
  for (std::size_t n = 0; n < basis.sines.size(); ++n) {
    const float even = static_cast<float>(samples[n] + samples[size - 1 - n]) - 2 * mean;
    const auto odd = static_cast<float>(samples[n] - samples[size - 1 - n]);
    for (std::size_t lane = 0; lane < real.size(); ++lane) {
      real[lane] += even * basis.cosines[n][lane];
      imaginary[lane] += odd * basis.sines[n][lane];
    }
  }
  for (std::size_t probe = 0; probe < spectrum.size(); ++probe) {
    spectrum[probe] = {real[probe], imaginary[probe]};
  }
}

}  // namespace huefax::modem
