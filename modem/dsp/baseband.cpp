#include "modem/dsp/baseband.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace huefax::modem {
namespace {

constexpr double filter_reach = filter_length / 2.0;
constexpr std::size_t symbols_ahead = equaliser_span + block_symbols - equaliser_cursor;

}  // namespace

void Baseband::hear(const Slice& slice) {
  if (slice.lost != 0) {
    const Gap gap{end() + std::countr_zero(slice.lost),
                  end() + static_cast<double>(std::bit_width(slice.lost))};
    if (!gaps_.empty() && gaps_.back().end == gap.start) {
      gaps_.back().end = gap.end;
    } else {
      gaps_.push_back(gap);
    }
  }
  samples_.insert(samples_.end(), slice.samples.begin(), slice.samples.end());
}

void Baseband::forget_before(double block_time) {
  constexpr std::int64_t worth_moving = 1024;
  const double needed = block_time - symbols(equaliser_span) - filter_reach;
  const std::int64_t count = std::min(static_cast<std::int64_t>(needed) - first_, std::ssize(samples_));
  if (count >= worth_moving) {
    samples_.erase(samples_.begin(), samples_.begin() + count);
    first_ += count;
    std::erase_if(gaps_, [needed](const Gap& gap) { return gap.end < needed; });
  }
}

bool Baseband::reaches(double block_time) const {
  return block_time + symbols(symbols_ahead) + filter_reach + 2 <= end();
}

Window Baseband::window(double block_time) const {
  Window window;
  for (std::size_t blocks = equaliser_span / block_symbols + 1; blocks-- > 0;) {
    advance(window, block_time - symbols(blocks * block_symbols));
  }
  return window;
}

// Where samples are lacking, the baseband is silent.
void Baseband::advance(Window& window, double block_time) const {
  constexpr double fixed_point = 0x1p32;
  const double start = block_time + symbols(symbols_ahead - block_symbols) - (filter_reach - 1);
  if (start < static_cast<double>(first_) || !reaches(block_time)) {
    for (auto& half : window) {
      std::fill(std::shift_left(half.re.begin(), half.re.end(), block_symbols), half.re.end(), 0.0F);
      std::fill(std::shift_left(half.im.begin(), half.im.end(), block_symbols), half.im.end(), 0.0F);
    }
    return;
  }
  const auto sample = static_cast<std::int64_t>(start);
  advance_window({.samples = &samples_[sample - first_],
                  .rows = passband_->matched_rows.data(),
                  .phase_bits = passband_->phase_bits,
                  .carrier = &passband_->carrier_at_samples[sample % passband_->carrier_period],
                  .time = static_cast<std::uint64_t>((start - static_cast<double>(sample)) * fixed_point),
                  .half_symbol = static_cast<std::uint64_t>(symbol() / 2 * fixed_point)},
                 window);
}

unsigned Baseband::erased(double block_time) const {
  const auto symbols_before = [&](double time) {
    return (1U << static_cast<int>(std::clamp((time - block_time) / symbol(), 0.0, 1.0 * block_symbols))) - 1;
  };
  unsigned mask = 0;
  for (const Gap& gap : gaps_) {
    mask |= symbols_before(gap.end + symbols(2)) & ~symbols_before(gap.start);
  }
  return mask;
}

bool Baseband::whole(double block_time) const {
  const double from = block_time - symbols(equaliser_cursor);
  const double to = block_time + symbols(symbols_ahead);
  return from >= 0 &&
         std::ranges::none_of(gaps_, [&](const Gap& gap) { return gap.start < to && gap.end > from; });
}

}  // namespace huefax::modem
