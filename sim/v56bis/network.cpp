#include "sim/v56bis/network.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace huefax::sim::v56bis {
namespace {

constexpr double curve_step_hz = 100;

double value_at(const Curve& curve, double hertz) {
  const double place = std::clamp(hertz / curve_step_hz - 1, 0.0, static_cast<double>(curve.size()) - 1.001);
  const auto below = static_cast<std::size_t>(place);
  return std::lerp(curve[below], curve[below + 1], place - static_cast<double>(below));
}

// The inverse transform of the response, whose phase is the integral of its delay.
std::vector<float> taps_for(const Response& response, double fraction) {
  using std::numbers::pi;
  constexpr int bins = 200;
  constexpr double bin_hz = samples_per_second / 2.0 / bins;
  constexpr std::size_t ringing = 40;
  const auto spread =
      static_cast<std::size_t>(std::ranges::max(response.delay_ms) * samples_per_second / 1000);
  std::vector<double> sums(Filter::latency + spread + ringing);
  double phase = 0;
  for (int bin = 0; bin < bins; ++bin) {
    const double hertz = (bin + 0.5) * bin_hz;
    const double seconds =
        value_at(response.delay_ms, hertz) / 1000 + (Filter::latency + fraction) / samples_per_second;
    const double half_step = pi * bin_hz * seconds;
    std::complex<double> term =
        std::polar(double{amplitude_ratio(-value_at(response.loss_db, hertz))} / bins, -(phase + half_step));
    phase += 2 * half_step;
    const std::complex<double> turn = std::polar(1.0, 2 * pi * hertz / samples_per_second);
    for (double& sum : sums) {
      sum += term.real();
      term *= turn;
    }
  }
  constexpr double tapered = 12;
  std::vector<float> taps(sums.size());
  for (std::size_t n = 0; n < taps.size(); ++n) {
    const auto from_end = static_cast<double>(std::min(n + 1, taps.size() - n));
    taps[n] = static_cast<float>(sums[n] * (0.5 - 0.5 * std::cos(pi * std::min(from_end / tapered, 1.0))));
  }
  return taps;
}

// Clause 5 sets intermodulation with four tones of this power together. By O.42's method, the products that
// are measured then have half of (a P) squared for a x^2, and 27/64 of a^2 P^3 for a x^3.
const float four_tone_rms = rms_of_dbm0(-12);

float square_for(double ratio_db) { return std::sqrt(2.0F) * amplitude_ratio(-ratio_db) / four_tone_rms; }

float cube_for(double ratio_db) {
  return -std::sqrt(64.0F / 27) * amplitude_ratio(-ratio_db) / (four_tone_rms * four_tone_rms);
}

// Noise is measured in 3 of its 4 kHz (3.22).
float noise_rms_for(const Trunk& trunk, Loop near_loop) {
  const double tone_dbm = -9 - value_at(response_of(near_loop).loss_db, 1000) - trunk.loss_db;
  return rms_of_dbm0(trunk.tone_to_noise_db > 0 ? tone_dbm - trunk.tone_to_noise_db : -68) *
         std::sqrt(4.0F / 3);
}

}  // namespace

Filter::Filter(const Response& response, double fraction)
    : taps_(taps_for(response, fraction)), history_(taps_.size() - 1) {}

void Filter::apply(Waveform& block) {
  const float* const newest = history_.push(block).data() + taps_.size() - 1;
  Waveform sums{};
  for (std::size_t tap = 0; tap < taps_.size(); ++tap) {
    const float weight = taps_[tap];
    const float* const samples = newest - tap;
    for (std::size_t n = 0; n < block_samples; ++n) {
      sums[n] += weight * samples[n];
    }
  }
  block = sums;
}

Codecs::Codecs(const Trunk& trunk) : companding_(trunk.companding), robbed_bits_(trunk.robbed_bits) {
  constexpr double between_clocks = 0.37;
  filters_.reserve(trunk.pcm_links);
  for (int link = 0; link < trunk.pcm_links; ++link) {
    filters_.emplace_back(codec_response(trunk.pcm_links), between_clocks);
  }
  if (const int rate = 1000 * trunk.adpcm_kilobits; rate > 0) {
    encoder_.reset(g726_init(nullptr, rate, G726_ENCODING_LINEAR, G726_PACKING_NONE));
    decoder_.reset(g726_init(nullptr, rate, G726_ENCODING_LINEAR, G726_PACKING_NONE));
  }
}

// 4.6: bits are robbed on the first link, and ADPCM is on the second if there is one.
void Codecs::apply(Waveform& block) {
  for (std::size_t link = 0; link < filters_.size(); ++link) {
    filters_[link].apply(block);
    std::array<std::int16_t, block_samples> samples{};
    quantise(block, companding_, samples);
    if (encoder_ && link == std::min<std::size_t>(filters_.size() - 1, 1)) {
      std::array<std::uint8_t, block_samples> codes{};
      g726_encode(encoder_.get(), codes.data(), samples.data(), block_samples);
      g726_decode(decoder_.get(), samples.data(), codes.data(), block_samples);
      std::ranges::copy(samples, block.begin());
      quantise(block, companding_, samples);
    }
    for (std::size_t n = 0; n < block_samples && robbed_bits_ && link == 0; ++n) {
      frame_ = (frame_ + 1) % 12;
      samples[n] = frame_ % 6 == 0 ? rob_bit(samples[n], companding_, frame_ == 0) : samples[n];
    }
    std::ranges::copy(samples, block.begin());
  }
}

Network::Direction::Direction(const Connection& connection, bool from_a, Duration one_way, std::uint64_t seed)
    : from_a_(from_a),
      near_loop_(response_of(from_a ? connection.loops.a : connection.loops.b)),
      far_loop_(response_of(from_a ? connection.loops.b : connection.loops.a)),
      echo_gain_(amplitude_ratio(-connection.trunk.transhybrid_loss_db)),
      distortion_(trunk_response(connection.trunk.attenuation_curve, connection.trunk.delay_curve)),
      square_(square_for(connection.trunk.second_order_db)),
      cube_(cube_for(connection.trunk.third_order_db)),
      gain_(amplitude_ratio(-connection.trunk.loss_db)),
      noise_rms_(noise_rms_for(connection.trunk, from_a ? connection.loops.a : connection.loops.b)),
      random_(seeded_random(seed, from_a ? 4 : 5)),
      codecs_(connection.trunk) {
  const Trunk& trunk = connection.trunk;
  std::size_t latency = block_samples + Filter::latency + codecs_.latency();
  if (trunk.jitter_degrees > 0) {
    carrier_.emplace(from_a ? trunk.offset_to_b_hz : trunk.offset_to_a_hz, trunk.jitter_degrees);
    latency += FrequencyShift::latency;
  }
  const auto wanted = static_cast<std::size_t>(std::chrono::round<SampleCount>(one_way).count());
  delay_ = Delay(std::max(wanted, latency) - latency);
}

void Network::Direction::carry(Waveform& block, const Waveform& returning) {
  near_loop_.apply(block);
  for (std::size_t n = 0; n < block_samples; ++n) {
    block[n] += returning[n] * echo_gain_;
  }
  cross_trunk(block);
  std::swap(block, arriving_);
  far_loop_.apply(block);
}

void Network::Direction::cross_trunk(Waveform& block) {
  if (!from_a_) {
    codecs_.apply(block);
  }
  delay_.apply(block);
  distortion_.apply(block);
  for (float& sample : block) {
    sample = gain_ * sample * (1 + sample * (square_ + sample * cube_));
  }
  if (carrier_) {
    carrier_->apply(block);
  }
  add_noise(block, noise_rms_, random_);
  if (from_a_) {
    codecs_.apply(block);
  }
}

Network::Network(const Connection& connection, Duration one_way, std::uint64_t seed)
    : to_b_(connection, true, one_way, seed), to_a_(connection, false, one_way, seed) {}

void Network::carry(Waveform& from_a, Waveform& from_b) {
  const Waveform at_b = to_b_.arriving();
  to_b_.carry(from_a, to_a_.arriving());
  to_a_.carry(from_b, at_b);
}

}  // namespace huefax::sim::v56bis
