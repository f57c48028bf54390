#include "modem/dsp/detectors.hpp"

#include <algorithm>
#include <cmath>

namespace huefax::modem {
namespace {

using namespace std::chrono_literals;

// Longer than two lost packets, and shorter than T.30's least gap between signals, 55 ms.
constexpr int zeros_that_are_silence = slices_in(50ms);

}  // namespace

void NoiseMeter::hear_idle(const Slice& slice) {
  zero_slices_ = slice.all_lost() && !slice.concealed ? zero_slices_ + 1 : 0;
  if (zero_slices_ >= zeros_that_are_silence) {
    log_power_ = 0;
    recent_ = {};
  } else if (!slice.all_lost() && !slice.narrow_band()) {
    // The least of the last few leaves out the start of a signal that is not yet recognised.
    recent_ = {recent_[1], recent_[2], recent_[3], slice.power};
    log_power_ += (std::log(std::ranges::min(recent_) + 1) - log_power_) / 8;
  }
}

float NoiseMeter::power() const { return std::exp(log_power_); }

bool NoiseMeter::silent() const {
  constexpr float rounds_to_zeros = 20;  // about half a step of G.711, squared
  return power() < rounds_to_zeros;
}

void EndDetector::hear(const Slice& slice, float power) {
  if (slice.all_lost()) {
    ++zero_slices_;
    concealed_ = concealed_ || slice.concealed;
    return;
  }
  // Midway between noise and signal in dB, but near enough the signal to allow for noise that has grown.
  const float threshold = std::clamp(std::sqrt(level_ * noise_), level_ / 8, level_ / 2.5F);
  if (power < threshold) {
    ++quiet_slices_;
    return;
  }
  quiet_slices_ = 0;
  zero_slices_ = 0;
  concealed_ = false;
  // A click must not lift the threshold over the signal.
  level_ += (std::min(power, 3 * level_) - level_) / 64;
}

bool EndDetector::ended(bool end_due) const {
  constexpr int quiet_limit = slices_in(15ms);
  constexpr int longest_loss = slices_in(210ms);
  if (quiet_slices_ >= quiet_limit) {
    return true;
  }
  if (silent_line_ && !concealed_) {
    return slices_missing() >= (end_due ? quiet_limit : zeros_that_are_silence);
  }
  return zero_slices_ >= longest_loss;
}

bool ToneDetector::hear(const Slice& slice) {
  constexpr int needed = slices_in(350ms);  // CNG may be as short as 425 ms
  constexpr int miss = 4;                   // cheap enough to ride out ANSam's phase reversals
  if (slice.like_tone(probe_) && slice.power > weakest_signal_power) {
    score_ = std::min(score_ + 1, needed);
  } else {
    score_ = std::max(score_ - (slice.lost != 0 ? 1 : miss), 0);
  }
  const bool news = score_ == needed && !reported_;
  reported_ = news || (reported_ && score_ > 0);
  return news;
}

Band band_of(t30::Rate rate) {
  if (rate.modulation == Modulation::v17) {
    return {Probe::v17_low, Probe::carrier_1800, Probe::v17_high};
  }
  if (rate.modulation == Modulation::v29) {
    return {Probe::v29_low, Probe::carrier_1700, Probe::v29_high};
  }
  if (rate.bits_per_second == 4800) {
    return {Probe::v27ter_4800_low, Probe::carrier_1800, Probe::v27ter_4800_high};
  }
  return {Probe::v27ter_2400_low, Probe::carrier_1800, Probe::v27ter_2400_high};
}

bool like_training_start(const Slice& slice, Band band, float noise) {
  const float low = slice.share_at(band.low);
  const float high = slice.share_at(band.high);
  const float carrier = slice.share_at(band.carrier);
  const float all = low + high + carrier;
  // As sent, the edges hold half the power or more. A line may take 12 dB off both, or more off one.
  // But they must stand well clear of the noise, of which each probe takes a twentieth.
  const float clear = 0.7F * noise / (slice.power + 1);
  const float beside_strongest = all - std::max({low, high, carrier});
  return slice.power > weakest_signal_power && all > 0.75F && low + high > std::max(0.04F, clear) &&
         beside_strongest > std::max(0.015F, clear);
}

void SymbolClockDetector::hear(const Slice& slice) {
  constexpr float weight = 1.0F / 32;  // noise then leaves an agreement of about 0.13
  constexpr float gone = 0.25F;
  constexpr float back = 0.4F;
  constexpr float above_leakage = 0.004F;
  if (slice.lost != 0) {
    return;
  }
  const bool counts = !slice.narrow_band() && slice.power > weakest_signal_power;
  const std::complex<float> step = slice.at(band_.high) * std::conj(slice.at(band_.low));
  const float scale = counts ? 1 / (std::sqrt(std::norm(step)) + 1) : 0;
  agreement_ += (step * scale - agreement_) * weight;
  const bool filled = std::min(slice.share_at(band_.low), slice.share_at(band_.high)) > above_leakage;
  edges_filled_ += ((filled ? 1.0F : 0.0F) - edges_filled_) * weight;
  if (std::norm(agreement_) < gone * gone) {
    ++slices_absent_;
  } else if (std::norm(agreement_) > back * back) {
    slices_absent_ = 0;
  }
}

bool SymbolClockDetector::present() const {
  constexpr float sure = 0.55F;
  // What a tone leaks into the two edges keeps step too, but it is little.
  return std::norm(agreement_) > sure * sure && edges_filled_ > sure;
}

}  // namespace huefax::modem
