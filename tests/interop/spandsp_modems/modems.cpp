#include "tests/interop/spandsp_modems/modems.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <utility>

namespace huefax::test {
namespace {

using V17 = v17_rx_state_t;
using V27ter = v27ter_rx_state_t;

// Values of training_stage, which spandsp's headers do not name.
namespace stage {
constexpr int data = 0;
constexpr int reading_phase = 2;
constexpr int v17_short_alternation = 3;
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

struct BitSource {
  const modem::BitString& bits;
  std::size_t sent = 0;

  static int next(void* self) {
    BitSource& source = *static_cast<BitSource*>(self);
    return source.sent < source.bits.size ? source.bits[source.sent++] : SIG_STATUS_END_OF_DATA;
  }
};

template <typename Tx>
std::vector<std::int16_t> play_out(Tx& tx, int (*transmit)(Tx*, std::int16_t*, int)) {
  std::vector<std::int16_t> samples;
  std::array<std::int16_t, 16> chunk{};
  while (const int count = transmit(&tx, chunk.data(), chunk.size())) {
    samples.insert(samples.end(), chunk.begin(), chunk.begin() + count);
  }
  return samples;
}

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

std::vector<std::int16_t> spandsp_transmit(t30::ImageCarrier carrier, const modem::BitString& bits) {
  const int rate = carrier.rate.bits_per_second;
  const int tone = carrier.echo_protection ? 1 : 0;
  BitSource source{bits};
  if (carrier.rate.modulation == Modulation::v17) {
    v17_tx_state_t tx;
    v17_tx_restart(v17_tx_init(&tx, rate, tone, BitSource::next, &source), rate, tone,
                   carrier.long_training ? 0 : 1);
    return play_out(tx, v17_tx);
  }
  if (carrier.rate.modulation == Modulation::v29) {
    v29_tx_state_t tx;
    return play_out(*v29_tx_init(&tx, rate, tone, BitSource::next, &source), v29_tx);
  }
  v27ter_tx_state_t tx;
  return play_out(*v27ter_tx_init(&tx, rate, tone, BitSource::next, &source), v27ter_tx);
}

modem::BitString spandsp_receive(t30::Rate rate, std::span<const std::int16_t> samples,
                                 float threshold_dbm0) {
  modem::BitString bits;
  const auto put_bit = [](void* to, int bit) {
    if (bit >= 0) {
      static_cast<modem::BitString*>(to)->push(bit);
    }
  };
  const int count = static_cast<int>(samples.size());
  V17 v17{};
  v29_rx_state_t v29{};
  V27ter v27ter{};
  if (rate.modulation == Modulation::v17) {
    v17_rx_signal_cutoff(v17_rx_init(&v17, rate.bits_per_second, put_bit, &bits), threshold_dbm0);
    v17_rx(&v17, samples.data(), count);
  } else if (rate.modulation == Modulation::v29) {
    v29_rx_signal_cutoff(v29_rx_init(&v29, rate.bits_per_second, put_bit, &bits), threshold_dbm0);
    v29_rx(&v29, samples.data(), count);
  } else {
    v27ter_rx_signal_cutoff(v27ter_rx_init(&v27ter, rate.bits_per_second, put_bit, &bits), threshold_dbm0);
    work_around_defects(v17, v27ter);
    v27ter_rx(&v27ter, samples.data(), count);
  }
  return bits;
}

}  // namespace huefax::test
