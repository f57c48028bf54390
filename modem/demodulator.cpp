// All that reaches into spandsp's private state is in this file. docs/modem.md lists the defects.
#include "modem/demodulator.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>
#include <utility>
#include <variant>

#include "modem/spandsp.hpp"
#include "t30/line_meter.hpp"

namespace huefax::modem {
namespace {

using V17 = v17_rx_state_t;
using V29 = v29_rx_state_t;
using V27ter = v27ter_rx_state_t;

// Values of training_stage, which spandsp's headers do not name. The first three hold for each modem.
namespace stage {
constexpr int data = 0;
constexpr int finding_symbols = 1;
constexpr int reading_phase = 2;
constexpr int v17_short_alternation = 3;
constexpr int v17_bridge = 9;
}  // namespace stage

// Defect: short training tells symbol A from B by subtracting two signed angles, and takes the wrong one if
// that overflows. Turning the whole receiver until the first angle is zero keeps both clear of 180 degrees.
void turn_away_from_overflow(V17& rx) {
  constexpr float radians_per_unit = std::numbers::pi_v<float> / 0x1p31F;
  const std::int32_t angle = std::exchange(rx.start_angles[0], 0);
  rx.carrier_phase += static_cast<std::uint32_t>(angle);
  const std::complex<float> turn = std::polar(1.0F, -static_cast<float>(angle) * radians_per_unit);
  for (complexf_t& sample : rx.eq_buf) {
    const std::complex<float> turned = std::complex(sample.re, sample.im) * turn;
    sample = {turned.real(), turned.imag()};
  }
}

// Defect: short training keeps the gain of the long one, and 1 dB of change ruins 14,400 bit/s.
void follow_level(V17& rx, const complexf_t& symbol) {
  constexpr float training_power = 40;  // of V.17's points A to D
  const float ratio = training_power / (symbol.re * symbol.re + symbol.im * symbol.im + 1e-3F);
  rx.agc_scaling *= std::pow(std::clamp(ratio, 0.1F, 10.0F), 0.015F);
}

// Defect: once trained, V.27ter corrects its symbol clock too slowly to follow an error of 50 ppm.
void quicken_clock(V27ter& rx) { rx.gardner_step = 8; }

// Defect: V.17 steers its symbol clock in jumps, from the band edges alone, which makes bursts of errors when
// the two ends' clocks differ. Once it is trained, this loop steers instead, from the decisions (Mueller and
// Mueller's detector), and learns the drift.
class SymbolClock {
 public:
  void start(const V17& rx) {
    spandsp_steps_ = rx.total_baud_timing_correction;
    owed_ = 0;
    last_error_ = last_point_ = 0;
  }

  // `point` is the nearest of the constellation, or zero for a symbol that is not to be trusted.
  void steer(V17& rx, std::complex<float> symbol, std::complex<float> point) {
    constexpr float steps_per_symbol = 640;
    constexpr float point_power = 41;
    constexpr float pull = 0.01F;
    // What earlier symbols found, so that the receiver need not wait for this one's arithmetic.
    const auto steps = static_cast<int>(owed_);
    rx.eq_put_step += steps - (rx.total_baud_timing_correction - spandsp_steps_);
    rx.total_baud_timing_correction = spandsp_steps_;

    const std::complex<float> error = point == 0.0F ? 0 : symbol - point;
    const float early = (along(error, last_point_) - along(last_error_, point)) * (0.5F / point_power);
    last_error_ = error;
    last_point_ = point;
    owed_ += drift_ * steps_per_symbol - static_cast<float>(steps) + early * (pull * steps_per_symbol);
    drift_ += early * (pull * pull / 6);
  }

 private:
  static float along(std::complex<float> a, std::complex<float> b) {
    return a.real() * b.real() + a.imag() * b.imag();
  }

  int spandsp_steps_ = 0;
  float drift_ = 0;  // in symbols per symbol
  float owed_ = 0;   // in steps
  std::complex<float> last_error_;
  std::complex<float> last_point_;
};

// Short training learns nothing after it has the carrier's phase. So when a loss may hide the end of the
// alternation, wait out the rest by the count: the bridge is a stage that only counts, up to 64.
void skip_rest_of_short_training(V17& rx, int symbols_heard) {
  constexpr int symbols_before_scrambled_ones = 256 + 38;
  constexpr int filter_delay = 20;  // and the part of a slice that came before the training
  rx.training_stage = stage::v17_bridge;
  rx.training_count = 64 - (symbols_before_scrambled_ones + filter_delay - symbols_heard);
  rx.carrier_track_i = 100;
}

// Defect: spandsp's fill-in stops the symbol count, which a training cannot survive, and lets the gap's edges
// upset the loops. Here the receiver runs on through the zeros, but learns nothing from them.
template <typename Rx>
class Coasting {
 public:
  explicit Coasting(Rx& rx) : rx_(rx), before_(rx) {
    rx.carrier_track_p = 0;
    rx.carrier_track_i = 0;
    rx.eq_delta = 0;
  }
  Coasting(const Coasting&) = delete;
  Coasting& operator=(const Coasting&) = delete;

  ~Coasting() {
    // A new stage may have set its own rates.
    restore(rx_.carrier_track_p, before_.carrier_track_p);
    restore(rx_.carrier_track_i, before_.carrier_track_i);
    restore(rx_.eq_delta, before_.eq_delta);
  }

  void after_symbol() {
    rx_.training_error = 0;
    rx_.eq_put_step -= rx_.total_baud_timing_correction - before_.total_baud_timing_correction;
    rx_.total_baud_timing_correction = before_.total_baud_timing_correction;
    if (rx_.training_stage == stage::finding_symbols) {
      rx_.training_count = before_.training_count;
    }
  }

 private:
  static void restore(float& rate, float before) { rate = rate == 0 ? before : rate; }

  Rx& rx_;
  Rx before_;
};

// Defect: the carrier detectors have fixed thresholds, so noise holds them on, and a lost packet drops them.
// They also stop the receiver whenever their meter reads zero.
template <typename Rx>
void hold_carrier_on(Rx& rx) {
  constexpr int outlasts_a_slice = 256;
  rx.carrier_on_power = 1;
  rx.carrier_off_power = std::numeric_limits<std::int32_t>::min();
  rx.low_samples = 0;
  rx.power.reading = std::max(rx.power.reading, outlasts_a_slice);
}

void feed(V17& rx, const Slice& slice) { v17_rx(&rx, slice.samples.data(), Slice::size); }
void feed(V29& rx, const Slice& slice) { v29_rx(&rx, slice.samples.data(), Slice::size); }
void feed(V27ter& rx, const Slice& slice) { v27ter_rx(&rx, slice.samples.data(), Slice::size); }

}  // namespace

void work_around_defects(V17& v17, V27ter& v27ter) {
  const auto on_v17_symbol = [](void* self, const complexf_t* symbol, const complexf_t*, int) {
    V17& rx = *static_cast<V17*>(self);
    if (rx.short_train != 0 && rx.training_stage == stage::reading_phase) {
      turn_away_from_overflow(rx);
    } else if (rx.training_stage == stage::v17_short_alternation) {
      follow_level(rx, *symbol);
    }
  };
  const auto on_v27ter_symbol = [](void* self, const complexf_t*, const complexf_t*, int) {
    V27ter& rx = *static_cast<V27ter*>(self);
    if (rx.training_stage == stage::data) {
      quicken_clock(rx);
    }
  };
  v17_rx_set_qam_report_handler(&v17, on_v17_symbol, &v17);
  v27ter_rx_set_qam_report_handler(&v27ter, on_v27ter_symbol, &v27ter);
}

struct Demodulator::State {
  Workarounds workarounds;
  std::variant<V17, V29, V27ter> receiver;
  std::optional<V17> trained_v17;  // what a short training starts from
  Progress progress = Progress::failed;
  BitString* bits = nullptr;
  t30::LineMeter* meter = nullptr;
  t30::Rate rate_heard;
  SymbolClock symbol_clock;
  int training_symbols = 0;
  int slices_to_coast = 0;
  std::variant<std::monostate, Coasting<V17>, Coasting<V29>, Coasting<V27ter>> coasting;

  // Bits enter at the top, above a one that marks where they begin.
  static constexpr unsigned gather_top = BitString::most_pushed;
  static constexpr std::uint64_t none_gathered = std::uint64_t{1} << gather_top;
  std::uint64_t gathered = none_gathered;

  [[gnu::noinline]] void hand_over_bits() {
    const auto mark = static_cast<unsigned>(std::countr_zero(gathered));
    bits->push(std::exchange(gathered, none_gathered) >> mark >> 1, gather_top - mark);
  }

  static void on_bit(void* self, int bit) {
    State& state = *static_cast<State*>(self);
    if (bit >= 0) {
      state.gathered = state.gathered >> 1 | static_cast<std::uint64_t>(bit) << gather_top;
      if ((state.gathered & 1) != 0) {
        state.hand_over_bits();
      }
    } else if (bit == SIG_STATUS_TRAINING_SUCCEEDED) {
      state.progress = Progress::trained;
    } else if (bit == SIG_STATUS_TRAINING_FAILED) {
      state.progress = Progress::failed;
    }
  }

  template <typename Rx>
  static void on_symbol(void* self, const complexf_t* symbol, const complexf_t* target, int /*index*/) {
    State& state = *static_cast<State*>(self);
    if (auto* coasting = std::get_if<Coasting<Rx>>(&state.coasting)) {
      coasting->after_symbol();
    }
    if (symbol != nullptr) {
      state.work_around(std::get<Rx>(state.receiver), *symbol, *target);
    }
    if (state.meter != nullptr && symbol != nullptr && state.slices_to_coast == 0) {
      state.meter->add_symbol(state.rate_heard, {symbol->re, symbol->im}, {target->re, target->im});
    }
  }

  void work_around(V17& rx, const complexf_t& symbol, const complexf_t& point) {
    if (rx.training_stage != stage::data) {
      symbol_clock.start(rx);
      if (rx.short_train != 0) {
        mend_short_training(rx, symbol);
      }
    } else if (workarounds.v17_clock) {
      const float trust = slices_to_coast > 0 ? 0 : 1;
      symbol_clock.steer(rx, {symbol.re, symbol.im}, {point.re * trust, point.im * trust});
    }
  }
  void mend_short_training(V17& rx, const complexf_t& symbol) {
    ++training_symbols;
    if (rx.training_stage == stage::reading_phase && workarounds.short_training_phase) {
      turn_away_from_overflow(rx);
    } else if (rx.training_stage == stage::v17_short_alternation && slices_to_coast > 0) {
      skip_rest_of_short_training(rx, training_symbols);
    } else if (rx.training_stage == stage::v17_short_alternation && workarounds.short_training_gain) {
      follow_level(rx, symbol);
    }
  }
  void work_around(V29& /*rx*/, const complexf_t& /*symbol*/, const complexf_t& /*point*/) {}
  void work_around(V27ter& rx, const complexf_t& /*symbol*/, const complexf_t& /*point*/) const {
    if (rx.training_stage == stage::data && workarounds.v27ter_clock) {
      quicken_clock(rx);
    }
  }

  bool start_v17(int rate, bool long_training) {
    V17& rx = receiver.emplace<V17>();
    if (!long_training && trained_v17) {
      rx = *trained_v17;
      return v17_rx_restart(&rx, rate, 1) == 0;
    }
    symbol_clock = {};
    const bool known_rate = v17_rx_init(&rx, rate, on_bit, this) != nullptr;
    v17_rx_set_qam_report_handler(&rx, on_symbol<V17>, this);
    return known_rate;
  }

  bool start_v29(int rate) {
    V29& rx = receiver.emplace<V29>();
    const bool known_rate = v29_rx_init(&rx, rate, on_bit, this) != nullptr;
    v29_rx_set_qam_report_handler(&rx, on_symbol<V29>, this);
    return known_rate;
  }

  bool start_v27ter(int rate) {
    V27ter& rx = receiver.emplace<V27ter>();
    const bool known_rate = v27ter_rx_init(&rx, rate, on_bit, this) != nullptr;
    v27ter_rx_set_qam_report_handler(&rx, on_symbol<V27ter>, this);
    return known_rate;
  }

  template <typename Rx>
  void hear(Rx& rx, const Slice& slice) {
    // The zeros stay in the filter and the equaliser for this long.
    constexpr int slices_to_drain = std::is_same_v<Rx, V17> ? 2 : std::is_same_v<Rx, V29> ? 3 : 4;
    if (slice.lost != 0 && rx.signal_present > 0 && workarounds.coast_through_loss) {
      slices_to_coast = 1 + slices_to_drain;
    }
    if (slices_to_coast > 0) {
      coasting.emplace<Coasting<Rx>>(rx);
    }
    hold_carrier_on(rx);
    feed(rx, slice);
    coasting.emplace<std::monostate>();
    slices_to_coast = std::max(slices_to_coast - 1, 0);
  }
};

Demodulator::Demodulator(const Workarounds& workarounds) : state_(std::make_unique<State>()) {
  state_->workarounds = workarounds;
}

Demodulator::~Demodulator() = default;

void Demodulator::start(t30::ImageCarrier carrier) {
  const int rate = carrier.rate.bits_per_second;
  bool started = false;
  switch (carrier.rate.modulation) {
    case Modulation::v17:
      started = state_->start_v17(rate, carrier.long_training);
      break;
    case Modulation::v29:
      started = state_->start_v29(rate);
      break;
    case Modulation::v27ter:
      started = state_->start_v27ter(rate);
      break;
    default:
      break;
  }
  state_->progress = started ? Progress::training : Progress::failed;
  state_->rate_heard = carrier.rate;
  state_->training_symbols = 0;
  state_->slices_to_coast = 0;
}

Demodulator::Progress Demodulator::hear(const Slice& slice, BitString& bits, t30::LineMeter* meter) {
  State& state = *state_;
  const Progress before = state.progress;
  if (before == Progress::failed) {
    return before;
  }
  state.bits = &bits;
  state.meter = before == Progress::trained ? meter : nullptr;
  std::visit([&](auto& rx) { state.hear(rx, slice); }, state.receiver);
  state.hand_over_bits();
  const V17* v17 = std::get_if<V17>(&state.receiver);
  if (v17 != nullptr && before == Progress::training && state.progress == Progress::trained) {
    state.trained_v17 = *v17;
  }
  return state.progress;
}

}  // namespace huefax::modem
