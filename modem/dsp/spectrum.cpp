#include "modem/dsp/spectrum.hpp"

#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/dsp/spectrum.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace huefax::modem::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 8>;

constexpr std::array<double, Slice::probe_count> probe_hz = {1100, 2100, 1650, 1850, 1700, 1800, 600,
                                                             3000, 500,  2900, 1000, 2600, 1200, 2400};

// One for each probe, and spare ones to fill the vectors in which they are summed.
using Lanes = std::array<float, 16>;
static_assert(Slice::probe_count <= std::tuple_size_v<Lanes>);

// Phases count from the slice's middle, so that two samples equally far from it share one product.
constexpr std::size_t pair_count = Slice::size / 2;

struct Basis {
  alignas(64) std::array<Lanes, pair_count> cosines{};
  alignas(64) std::array<Lanes, pair_count> sines{};
};

// Scaled so that a sine at a probe's frequency gives its own power.
Basis make_basis() {
  Basis basis;
  for (std::size_t n = 0; n < pair_count; ++n) {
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

}  // namespace

void measure_in_vectors(Slice& slice) {
  static const Basis basis = make_basis();
  constexpr int size = Slice::size;
  std::array<std::int32_t, size> samples{};
  std::int32_t sum = 0;
  std::int64_t squares = 0;
  for (std::size_t n = 0; n < size; ++n) {
    samples[n] = slice.samples[n];
    sum += samples[n];
    squares += samples[n] * samples[n];
  }
  slice.power = static_cast<float>(squares * size - std::int64_t{sum} * sum) / (size * size);

  const float mean = static_cast<float>(sum) / size;
  std::array<float, pair_count> even{};
  std::array<float, pair_count> odd{};
  for (std::size_t n = 0; n < pair_count; ++n) {
    even[n] = static_cast<float>(samples[n] + samples[size - 1 - n]) - 2 * mean;
    odd[n] = static_cast<float>(samples[n] - samples[size - 1 - n]);
  }

  const Floats floats;
  alignas(64) Lanes real{};
  alignas(64) Lanes imaginary{};
  for (std::size_t lane = 0; lane < real.size(); lane += hn::Lanes(floats)) {
    auto along = hn::Zero(floats);
    auto across = hn::Zero(floats);
    for (std::size_t n = 0; n < pair_count; ++n) {
      along = hn::Add(along, hn::Mul(hn::Set(floats, even[n]), hn::Load(floats, &basis.cosines[n][lane])));
      across = hn::Add(across, hn::Mul(hn::Set(floats, odd[n]), hn::Load(floats, &basis.sines[n][lane])));
    }
    hn::Store(along, floats, &real[lane]);
    hn::Store(across, floats, &imaginary[lane]);
  }
  for (std::size_t probe = 0; probe < slice.spectrum.size(); ++probe) {
    slice.spectrum[probe] = {real[probe], imaginary[probe]};
  }
}

}  // namespace huefax::modem::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace huefax::modem {

HWY_EXPORT(measure_in_vectors);

void measure_spectrum(Slice& slice) { HWY_DYNAMIC_DISPATCH(measure_in_vectors)(slice); }

}  // namespace huefax::modem
#endif
