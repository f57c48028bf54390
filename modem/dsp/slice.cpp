#include "modem/dsp/slice.hpp"

#include <algorithm>

#include "modem/dsp/spectrum.hpp"

namespace huefax::modem {
namespace {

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
  lost = find_lost(samples);
  measure_spectrum(*this);
}

const Slice* SliceCutter::cut(std::span<const std::int16_t>& samples, bool concealed) {
  const std::size_t count = std::min(samples.size(), slice_.samples.size() - filled_);
  slice_.concealed = concealed || (slice_.concealed && filled_ > 0);
  std::copy_n(samples.begin(), count, &slice_.samples[filled_]);
  samples = samples.subspan(count);
  filled_ = (filled_ + count) % slice_.samples.size();
  if (filled_ != 0) {
    return nullptr;
  }
  slice_.measure();
  return &slice_;
}

}  // namespace huefax::modem
