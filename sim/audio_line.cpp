#include "sim/audio_line.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "sim/impairments.hpp"
#include "sim/loss_chain.hpp"
#include "sim/playout.hpp"
#include "sim/v56bis/network.hpp"

namespace huefax::sim {
namespace {

constexpr double sent_rms = 3217;  // -14 dBm0, where a sine at full scale is +3.14 dBm0 (G.711)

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
        loss_(settings.loss_percent, settings.loss_burst),
        interruptions_(settings.interruptions.at(from_caller ? 0 : 1)),
        hits_(settings.hits.at(from_caller ? 0 : 1)),
        playout_(settings.concealment, hits_),
        noise_random_(seeded_random(settings.seed, from_caller ? 0 : 1)),
        loss_random_(seeded_random(settings.seed, from_caller ? 2 : 3)) {
    std::size_t latency = playout_.latency();
    if (settings.frequency_shift_hz != 0 || std::ranges::count(hits_, Hit::Kind::phase, &Hit::kind) > 0) {
      shift_.emplace(settings.frequency_shift_hz);
      latency += FrequencyShift::latency;
    }
    if (settings.clock_error_ppm != 0) {
      latency += clock_.emplace(from_caller ? settings.clock_error_ppm : -settings.clock_error_ppm).latency();
    }
    const std::int64_t wanted = std::chrono::round<SampleCount>(settings.delay).count();
    const auto one_way = static_cast<std::size_t>(std::max(wanted, static_cast<std::int64_t>(latency)));
    delay_ = Delay(settings.network ? 0 : one_way - latency);
    echo_delay_ = Delay(2 * one_way);
  }

  void carry(Instant now, Waveform far, const Waveform& own, AudioLine::Block heard) {
    const Interruption* interruption = interruption_at(interruptions_, now);
    if (clock_) {
      clock_->apply(far);
    }
    if (shift_) {
      shift_->apply(far, degrees_of_hits(now));
    }
    delay_.apply(far);
    interrupt(far, interruption);
    std::ranges::transform(far, far.begin(), [this](float sample) { return sample * gain_; });
    apply_hits(far, now, hits_, gain_ * float{sent_rms});
    if (echo_gain_ > 0) {
      add_echo(far, own);
    }
    if (noise_rms_ > 0) {
      add_noise(far, noise_rms_, noise_random_);
    }
    quantise(far, companding_, heard);
    playout_.play(now, heard, loss_.loses(static_cast<double>(loss_random_() >> 11) * 0x1p-53));
    if (interruption != nullptr && interruption->kind != Interruption::Kind::fade) {
      std::ranges::fill(heard, 0);
    }
  }

 private:
  double degrees_of_hits(Instant now) const {
    double degrees = 0;
    for (const Hit& hit : hits_) {
      degrees += hit.kind == Hit::Kind::phase && hit.holds_at(now) ? hit.size : 0;
    }
    return degrees;
  }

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
  LossChain loss_;
  std::vector<Interruption> interruptions_;
  std::vector<Hit> hits_;
  Playout playout_;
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

void AudioLineSettings::use(const v56bis::Connection& connection) {
  network = connection;
  delay = Duration(std::chrono::milliseconds(connection.trunk.round_trip_ms)) / 2;
  gain_db = 0;
  snr_db.reset();
  frequency_shift_hz = 0;
  companding = Companding::none;
}

struct AudioLine::State {
  explicit State(const AudioLineSettings& settings)
      : to_answerer(settings, true), to_caller(settings, false), tap(settings.tap) {
    if (settings.network) {
      network.emplace(*settings.network, settings.delay, settings.seed);
    }
  }

  std::optional<v56bis::Network> network;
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
  Waveform to_answerer = from_caller;
  Waveform to_caller = from_answerer;
  if (state_->network) {
    state_->network->carry(to_answerer, to_caller);
  }
  state_->to_answerer.carry(state_->now, to_answerer, from_answerer, answerer);
  state_->to_caller.carry(state_->now, to_caller, from_caller, caller);
  if (state_->tap) {
    state_->tap(state_->now, Role::caller, answerer);
    state_->tap(state_->now, Role::answerer, caller);
  }
  state_->now += SampleCount(block_samples);
}

}  // namespace huefax::sim
