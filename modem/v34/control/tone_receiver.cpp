#include "modem/v34/control/tone_receiver.hpp"

#include <algorithm>
#include <numeric>

namespace huefax::modem::v34 {

bool ToneReceiver::hear(const NarrowSlice& samples, bool near_gap, bool beside_probe) {
  constexpr int step = 4;
  constexpr int steady_count = 60;  // 25 ms: longer than any run of zeros in INFO0
  constexpr int most_count = 160;
  constexpr int reversal_within = 24;
  std::ranges::copy(samples, std::shift_left(recent_.begin(), recent_.end(), Narrowband::per_slice));
  bool reversed = false;
  for (std::size_t first = step; first <= samples.size(); first += step) {
    const Point* const from = &recent_[first];
    const Point earlier = std::accumulate(from, from + window, Point()) / float{window};
    const Point later = std::accumulate(from + window, from + 2 * window, Point()) / float{window};
    const float power = std::accumulate(from + window, from + 2 * window, 0.0F,
                                        [](float sum, Point sample) { return sum + std::norm(sample); });
    const bool tone = std::norm(later) > std::max((beside_probe ? 0.05F : 0.8F) * power / window,
                                                  weakest_signal_power / 2) &&
                      std::norm(later - earlier) < 0.2F * std::norm(later);
    count_ = tone ? std::min(count_ + step, most_count) : std::max(count_ - (near_gap ? 0 : 4 * step), 0);
    since_steady_ = tone && count_ >= steady_count ? 0 : std::min(since_steady_ + step, 1000);
    tone_ = tone ? earlier : tone_;
    if (since_steady_ <= reversal_within && (later * std::conj(tone_)).real() < -0.55F * std::norm(tone_)) {
      reversed = true;
      since_steady_ = 1000;
      count_ = 0;
    }
  }
  return reversed;
}

std::optional<Bits> InfoReceiver::hear(const NarrowSlice& samples) {
  constexpr std::ptrdiff_t kept = 128;
  for (std::size_t n = 0; n < samples.size(); ++n) {
    Bits& bits = bits_[n % timings];
    bits.push_back((samples[n] * std::conj(last_[n % timings])).real() < 0 ? 1 : 0);
    last_[n % timings] = samples[n];
    for (const std::size_t length : lengths_) {
      if (const BitView info = info_at_end(bits, length); !info.empty()) {
        Bits found(info.begin(), info.end());
        bits_ = {};
        return found;
      }
    }
    if (bits.size() > 2 * kept) {
      bits.erase(bits.begin(), bits.end() - kept);
    }
  }
  return std::nullopt;
}

}  // namespace huefax::modem::v34
