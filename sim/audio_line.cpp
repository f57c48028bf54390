#include "sim/audio_line.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "modem/spandsp.hpp"
#include "sim/impairments.hpp"

namespace huefax::sim {
namespace {

constexpr double sent_rms = 3217;  // -14 dBm0, where a sine at full scale is +3.14 dBm0 (G.711)

float amplitude_ratio(double decibels) { return static_cast<float>(std::pow(10.0, decibels / 20)); }

std::int16_t quantise(float value, Companding companding) {
  const float bounded = std::clamp(value, -32767.0F, 32767.0F);
  const auto sample = static_cast<std::int16_t>(bounded + std::copysign(0.5F, bounded));
  switch (companding) {
    case Companding::mu_law:
      return ulaw_to_linear(linear_to_ulaw(sample));
    case Companding::a_law:
      return alaw_to_linear(linear_to_alaw(sample));
    case Companding::none:
      break;
  }
  return sample;
}

// The way to one end's ear.
class Path {
 public:
  // The clock error has opposite signs in the two directions, as one end's clock is the faster.
  Path(const AudioLineSettings& settings, bool from_caller)
      : gain_(amplitude_ratio(settings.gain_db)),
        noise_rms_(settings.snr_db ? amplitude_ratio(settings.gain_db - *settings.snr_db) * float{sent_rms}
                                   : 0),
        echo_gain_(settings.echo_loss_db ? amplitude_ratio(-*settings.echo_loss_db) : 0),
        companding_(settings.companding),
        loss_share_(settings.loss_percent / 100),
        interruptions_(settings.interruptions.at(from_caller ? 0 : 1)) {
    const auto low = static_cast<std::uint32_t>(settings.seed);
    const auto high = static_cast<std::uint32_t>(settings.seed >> 32);
    std::seed_seq noise_seed{low, high, from_caller ? 0U : 1U};
    std::seed_seq loss_seed{low, high, from_caller ? 2U : 3U};
    noise_random_.seed(noise_seed);
    loss_random_.seed(loss_seed);

    std::size_t latency = 0;
    if (settings.frequency_shift_hz != 0) {
      shift_.emplace(settings.frequency_shift_hz);
      latency += FrequencyShift::latency;
    }
    if (settings.clock_error_ppm != 0) {
      latency += clock_.emplace(from_caller ? settings.clock_error_ppm : -settings.clock_error_ppm).latency();
    }
    const std::int64_t wanted = std::chrono::round<SampleCount>(settings.delay).count();
    const auto one_way = static_cast<std::size_t>(std::max(wanted, static_cast<std::int64_t>(latency)));
    delay_ = Delay(one_way - latency);
    echo_delay_ = Delay(2 * one_way);
  }

  void carry(Instant now, Waveform far, const Waveform& own, AudioLine::Block heard) {
    const Interruption* interruption = interruption_at(interruptions_, now);
    if (clock_) {
      clock_->apply(far);
    }
    if (shift_) {
      shift_->apply(far);
    }
    delay_.apply(far);
    interrupt(far, interruption);
    std::ranges::transform(far, far.begin(), [this](float sample) { return sample * gain_; });
    if (echo_gain_ > 0) {
      add_echo(far, own);
    }
    if (noise_rms_ > 0) {
      add_noise(far, noise_rms_, noise_random_);
    }
    const bool zeroed = interruption != nullptr && interruption->kind != Interruption::Kind::fade;
    if (static_cast<double>(loss_random_() >> 11) * 0x1p-53 < loss_share_ || zeroed) {
      std::ranges::fill(heard, 0);
    } else {
      std::ranges::transform(far, heard.begin(),
                             [this](float value) { return quantise(value, companding_); });
    }
  }

 private:
  // A stall lengthens the delay for the rest of the call.
  void interrupt(Waveform& block, const Interruption* interruption) {
    const bool stalled = interruption != nullptr && interruption->kind == Interruption::Kind::stall;
    if (stalled || !held_.empty()) {
      held_.push_back(block);
    }
    if (!stalled && !held_.empty()) {
      block = held_.front();
      held_.pop_front();
    }
    if (interruption != nullptr) {
      block.fill(0);
    }
  }

  void add_echo(Waveform& to, Waveform own) {
    echo_delay_.apply(own);
    for (std::size_t n = 0; n < to.size(); ++n) {
      to[n] += own[n] * echo_gain_;
    }
  }

  float gain_;
  float noise_rms_;
  float echo_gain_;
  Companding companding_;
  double loss_share_;
  std::vector<Interruption> interruptions_;
  std::deque<Waveform> held_;
  std::optional<ClockError> clock_;
  std::optional<FrequencyShift> shift_;
  Delay delay_{0};
  Delay echo_delay_{0};
  std::mt19937_64 noise_random_;
  std::mt19937_64 loss_random_;
};

Waveform to_signal(AudioLine::Block block) {
  Waveform signal{};
  std::ranges::copy(block, signal.begin());
  return signal;
}

}  // namespace

struct AudioLine::State {
  explicit State(const AudioLineSettings& settings)
      : to_answerer(settings, true), to_caller(settings, false), tap(settings.tap) {}

  Path to_answerer;
  Path to_caller;
  AudioTap tap;
  Instant now;
};

AudioLine::AudioLine(const AudioLineSettings& settings) : state_(std::make_unique<State>(settings)) {}
AudioLine::~AudioLine() = default;

void AudioLine::exchange(Block caller, Block answerer) {
  const Waveform from_caller = to_signal(caller);
  const Waveform from_answerer = to_signal(answerer);
  state_->to_answerer.carry(state_->now, from_caller, from_answerer, answerer);
  state_->to_caller.carry(state_->now, from_answerer, from_caller, caller);
  if (state_->tap) {
    state_->tap(state_->now, Role::caller, answerer);
    state_->tap(state_->now, Role::answerer, caller);
  }
  state_->now += SampleCount(block_samples);
}

}  // namespace huefax::sim
