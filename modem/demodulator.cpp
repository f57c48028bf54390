// All that reaches into spandsp's private state is in this file. docs/modem.md lists the defects.
#include "modem/demodulator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <variant>

#include "modem/spandsp.hpp"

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

constexpr std::uint32_t half_turn = 0x80000000U;

// Defect: short training tells symbol A from B by subtracting two signed angles, and takes the wrong one if
// that overflows. Turning the whole receiver half round keeps both clear of 180 degrees.
void turn_away_from_overflow(V17& rx) {
  const auto angle = static_cast<std::uint32_t>(rx.start_angles[0]);
  if (angle + half_turn / 2 < half_turn) {
    return;
  }
  rx.start_angles[0] = static_cast<std::int32_t>(angle + half_turn);
  rx.carrier_phase += half_turn;
  for (complexf_t& sample : rx.eq_buf) {
    sample = {-sample.re, -sample.im};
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
  constexpr int outlasts_a_slice = 64;
  rx.carrier_on_power = 1;
  rx.carrier_off_power = std::numeric_limits<std::int32_t>::min();
  rx.low_samples = 0;
  rx.power.reading = std::max(rx.power.reading, outlasts_a_slice);
}

void feed(V17& rx, const Slice& slice) { v17_rx(&rx, slice.samples.data(), Slice::size); }
void feed(V29& rx, const Slice& slice) { v29_rx(&rx, slice.samples.data(), Slice::size); }
void feed(V27ter& rx, const Slice& slice) { v27ter_rx(&rx, slice.samples.data(), Slice::size); }

}  // namespace

struct Demodulator::State {
  Workarounds workarounds;
  std::variant<V17, V29, V27ter> receiver;
  std::optional<V17> trained_v17;  // what a short training starts from
  Progress progress = Progress::failed;
  BitString* bits = nullptr;
  int training_symbols = 0;
  int slices_to_coast = 0;
  std::variant<std::monostate, Coasting<V17>, Coasting<V29>, Coasting<V27ter>> coasting;

  static void on_bit(void* self, int bit) {
    State& state = *static_cast<State*>(self);
    if (bit >= 0) {
      state.bits->push(static_cast<unsigned>(bit));
    } else if (bit == SIG_STATUS_TRAINING_SUCCEEDED) {
      state.progress = Progress::trained;
    } else if (bit == SIG_STATUS_TRAINING_FAILED) {
      state.progress = Progress::failed;
    }
  }

  template <typename Rx>
  static void on_symbol(void* self, const complexf_t* symbol, const complexf_t* /*target*/, int /*index*/) {
    State& state = *static_cast<State*>(self);
    if (auto* coasting = std::get_if<Coasting<Rx>>(&state.coasting)) {
      coasting->after_symbol();
    }
    if (symbol != nullptr) {
      state.cure(std::get<Rx>(state.receiver), *symbol);
    }
  }

  void cure(V17& rx, const complexf_t& symbol) {
    if (rx.training_stage == stage::data || rx.short_train == 0) {
      return;
    }
    ++training_symbols;
    if (rx.training_stage == stage::reading_phase && workarounds.short_training_phase) {
      turn_away_from_overflow(rx);
    } else if (rx.training_stage == stage::v17_short_alternation && slices_to_coast > 0) {
      skip_rest_of_short_training(rx, training_symbols);
    } else if (rx.training_stage == stage::v17_short_alternation && workarounds.short_training_gain) {
      follow_level(rx, symbol);
    }
  }
  void cure(V29& /*rx*/, const complexf_t& /*symbol*/) {}
  void cure(V27ter& rx, const complexf_t& /*symbol*/) const {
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
    if (slice.lost != 0 && rx.signal_present > 0 &&
        workarounds.coast_through_loss) {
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
    case t30::Modulation::v17:
      started = state_->start_v17(rate, carrier.long_training);
      break;
    case t30::Modulation::v29:
      started = state_->start_v29(rate);
      break;
    case t30::Modulation::v27ter:
      started = state_->start_v27ter(rate);
      break;
  }
  state_->progress = started ? Progress::training : Progress::failed;
  state_->training_symbols = 0;
  state_->slices_to_coast = 0;
}

Demodulator::Progress Demodulator::hear(const Slice& slice, BitString& bits) {
  State& state = *state_;
  const Progress before = state.progress;
  if (before == Progress::failed) {
    return before;
  }
  state.bits = &bits;
  std::visit([&](auto& rx) { state.hear(rx, slice); }, state.receiver);
  const V17* v17 = std::get_if<V17>(&state.receiver);
  if (v17 != nullptr && before == Progress::training && state.progress == Progress::trained) {
    state.trained_v17 = *v17;
  }
  return state.progress;
}

}  // namespace huefax::modem
