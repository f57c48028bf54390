#include "modem/v34/probe.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

#include "modem/level.hpp"
#include "modem/v34/primary/prediction.hpp"

namespace huefax::modem::v34 {
namespace {

constexpr std::size_t tone_count = probing_tones.size();
constexpr double tone_spacing_hz = 150;

// e to the i times each 160th of a turn.
const std::array<std::complex<float>, probe_period>& period_turns() {
  static const auto turns = [] {
    std::array<std::complex<float>, probe_period> table;
    for (std::size_t n = 0; n < table.size(); ++n) {
      table[n] = std::polar(1.0F, 2 * std::numbers::pi_v<float> * static_cast<float>(n) / probe_period);
    }
    return table;
  }();
  return turns;
}

std::complex<float> tone_at(int tone, std::size_t sample) {
  return period_turns()[3 * static_cast<std::size_t>(std::abs(tone)) * sample % probe_period];
}

double hertz_of(std::size_t tone) { return tone_spacing_hz * std::abs(probing_tones.at(tone)); }

// Between the tones, in decibels.
double db_at(const std::array<float, tone_count>& powers, double hertz) {
  std::size_t above = 1;
  while (above + 1 < tone_count && hertz_of(above) < hertz) {
    ++above;
  }
  const double place = (hertz - hertz_of(above - 1)) / (hertz_of(above) - hertz_of(above - 1));
  return 10 * std::lerp(std::log10(powers[above - 1] + 1e-3), std::log10(powers[above] + 1e-3), place);
}

constexpr int points_in_band = 32;

double hertz_in(const Band& band, int point) {
  return band.carrier_hz() + ((point + 0.5) / points_in_band - 0.5) * band.symbol_rate().per_second();
}

// Where the line's loss is undone by half, an equaliser raises the noise least.
int choose_pre_emphasis(const LineProfile& line, Band band) {
  std::array<double, pre_emphasis_filters> unevenness{};
  for (int index = 0; index < pre_emphasis_filters; ++index) {
    double sent = 0;
    double needed = 0;
    for (int point = points_in_band / 16; point < points_in_band - points_in_band / 16; ++point) {
      const double hertz = hertz_in(band, point);
      const double emphasis = pre_emphasis_db(index, hertz / band.symbol_rate().per_second());
      sent += std::pow(10, emphasis / 10);
      needed += std::pow(10, -(emphasis + db_at(line.signal, hertz)) / 10);
    }
    unevenness.at(index) = sent * needed;
  }
  return static_cast<int>(std::ranges::min_element(unevenness) - unevenness.begin());
}

// With the precoder that would suit the noise. It is not rounded to a rate that V.34 has, so that of two
// bands which give the same, the one with more to spare wins.
double projected_rate(const LineProfile& line, const Band& band) {
  // A periodic signal hides the noise of G.711, and an equaliser cannot follow every edge.
  constexpr double hidden_noise = 1.5e-4;
  constexpr double gap_to_capacity = 3.2;
  const SymbolRate& symbol_rate = band.symbol_rate();
  const double crowding = symbol_rate.per_second() / (tone_spacing_hz * tone_count);
  const double strongest_db = 10 * std::log10(std::ranges::max(line.signal) + 1e-3);
  Autocorrelation lags{};
  for (int point = 0; point < points_in_band; ++point) {
    const double hertz = hertz_in(band, point);
    const double signal_db = db_at(line.signal, hertz);
    const double noise = crowding * std::pow(10, (db_at(line.noise, hertz) - signal_db) / 10) +
                         hidden_noise * std::pow(10, (strongest_db - signal_db) / 15);
    for (std::size_t lag = 0; lag < lags.size(); ++lag) {
      lags[lag] += std::polar(noise / points_in_band,
                              2 * std::numbers::pi * static_cast<double>(lag) * point / points_in_band);
    }
  }
  return symbol_rate.per_second() * std::log2(1 + 1 / (gap_to_capacity * (predict(lags).noise + 1e-9)));
}

}  // namespace

ProbeTransmitter::ProbeTransmitter() {
  const float peak = 2 * level_rms * std::sqrt(2.0F / tone_count);
  for (std::size_t n = 0; n < l1_.size(); ++n) {
    float sum = 0;
    for (const int tone : probing_tones) {
      sum += (tone < 0 ? -peak : peak) * tone_at(tone, n).real();
    }
    l1_[n] = static_cast<std::int16_t>(std::lround(sum));
  }
}

std::size_t ProbeTransmitter::play(std::span<std::int16_t> block) {
  if (stopped_) {
    return 0;
  }
  for (std::int16_t& sample : block) {
    sample = static_cast<std::int16_t>(l1_[played_ % probe_period] /
                                       (played_ < l1_periods * probe_period ? 1 : 2));
    ++played_;
  }
  return block.size();
}

void ProbeReceiver::hear(const Slice& slice) {
  samples_.insert(samples_.end(), slice.samples.begin(), slice.samples.end());
  spoiled_ = spoiled_ || slice.lost != 0;
  if (samples_.size() == probe_period) {
    end_period();
    samples_.clear();
    spoiled_ = false;
  }
}

void ProbeReceiver::end_period() {
  Spectrum spectrum{};
  float in_tones = 0;
  float in_strongest = 0;
  for (std::size_t tone = 0; tone < tone_count; ++tone) {
    for (std::size_t n = 0; n < probe_period; ++n) {
      spectrum[tone] += samples_[n] * std::conj(tone_at(probing_tones[tone], n));
    }
    spectrum[tone] *= std::numbers::sqrt2_v<float> / probe_period;
    in_tones += std::norm(spectrum[tone]);
    in_strongest = std::max(in_strongest, std::norm(spectrum[tone]));
  }
  const float power =
      std::inner_product(samples_.begin(), samples_.end(), samples_.begin(), 0.0F) / probe_period;
  const bool probe =
      !spoiled_ && in_tones > std::max(0.65F * power, weakest_signal_power) && in_strongest < 0.4F * in_tones;
  periods_ += probe || begun() ? 1 : 0;
  const bool l2 = probe && periods_ > l1_periods + 1;
  if (l2 && last_) {
    pairs_.emplace_back(*last_, spectrum);
  }
  last_ = l2 ? std::optional(spectrum) : std::nullopt;
}

// 12.2.1.2.5 allows 500 ms of L2.
bool ProbeReceiver::done() const { return pairs_.size() >= 10 || periods_ >= l1_periods + 24; }

// Noise is what differs from one period to the next, once a shift of frequency is allowed for. A pair that a
// hit has spoiled differs far more than the others.
std::optional<LineProfile> ProbeReceiver::profile() const {
  if (pairs_.size() < 3) {
    return std::nullopt;
  }
  std::vector<LineProfile> profiles;
  for (const auto& [first, second] : pairs_) {
    std::complex<float> turn = 1e-9F;
    for (std::size_t tone = 0; tone < tone_count; ++tone) {
      turn += second[tone] * std::conj(first[tone]);
    }
    LineProfile& profile = profiles.emplace_back();
    for (std::size_t tone = 0; tone < tone_count; ++tone) {
      profile.signal[tone] = std::norm(second[tone]);
      profile.noise[tone] = 1.5F * std::norm(second[tone] - first[tone] * turn / std::abs(turn));
    }
  }
  const auto total_noise = [](const LineProfile& each) {
    return std::accumulate(each.noise.begin(), each.noise.end(), 0.0F);
  };
  std::ranges::sort(profiles, {}, total_noise);
  const float limit = 3 * total_noise(profiles[profiles.size() / 3]);
  std::erase_if(profiles, [&](const LineProfile& each) { return total_noise(each) > limit; });
  LineProfile mean;
  const auto count = static_cast<float>(profiles.size());
  for (const LineProfile& each : profiles) {
    for (std::size_t tone = 0; tone < tone_count; ++tone) {
      const float beside =
          each.noise[tone == 0 ? 1 : tone - 1] + each.noise[std::min(tone + 1, tone_count - 1)];
      mean.signal[tone] += each.signal[tone] / count;
      mean.noise[tone] += (each.noise[tone] + beside) / (3 * count);
    }
  }
  return mean;
}

InfoH choose_band(const LineProfile& line, const Info0& source, const t30::V34Options& options) {
  InfoH best{.trn_length = 14, .sixteen_point_trn = true};
  double best_rate = -1e9;
  for (std::size_t index = 0; index < 2 * symbol_rates.size(); ++index) {
    const Band band{index / 2, index % 2 == 1};
    const SymbolRate& symbol_rate = band.symbol_rate();
    if (!source.bands.at(index / 2).at(index % 2) || symbol_rate.least_rate > options.max_bits_per_second) {
      continue;
    }
    const double projected = projected_rate(line, band);
    const double most = std::min(symbol_rate.most_rate, options.max_bits_per_second);
    const bool asked_for = options.symbol_rate.value_or(symbol_rate.nominal) == symbol_rate.nominal &&
                           options.high_carrier.value_or(band.high_carrier) == band.high_carrier;
    // Where even its least rate would barely hold, a band leaves no way down.
    const bool too_fast = index >= 2 && projected < symbol_rate.least_rate + rate_step;
    const double rate =
        std::min(projected, most) + projected / 100 - (too_fast ? 1e4 : 0) + (asked_for ? 1e5 : 0);
    if (rate > best_rate) {
      best_rate = rate;
      best.band = band;
    }
  }
  best.band.pre_emphasis = choose_pre_emphasis(line, best.band);
  // Above -9 dBm0, the peaks of the largest constellations come near to overloading a codec.
  const float excess =
      std::accumulate(line.signal.begin(), line.signal.end(), 1.0F) / (3.16F * level_rms * level_rms);
  best.power_reduction_db =
      source.can_reduce_power ? std::clamp(static_cast<int>(std::ceil(10 * std::log10(excess))), 0, 7) : 0;
  return best;
}

}  // namespace huefax::modem::v34
