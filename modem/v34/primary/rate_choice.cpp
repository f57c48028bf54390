#include "modem/v34/primary/rate_choice.hpp"

#include <algorithm>

#include "modem/v34/data/encoder.hpp"

namespace huefax::modem::v34 {
namespace {

// For each trellis code: the mean squared error, in the units of the grid, at which about one frame in 300
// is lost. Each repeat costs a second, so a faster rate with more errors gains nothing.
constexpr std::array<float, 3> bearable_noise = {0.33F, 0.345F, 0.375F};

constexpr unsigned most_points_of_old_modems = 960;

}  // namespace

RateChoice::RateChoice(const Training& training, const DataMode& ceiling, const t30::V34Options& options,
                       bool large_constellations)
    : training_(training), ceiling_(ceiling), options_(options), large_constellations_(large_constellations) {
  choose();
}

float RateChoice::snr_db() const {
  return -10 * std::log10(training_.prediction.noise * noise_growth_ + 1e-9F);
}

// Over one, the mode would lose too many frames.
float RateChoice::strain(const DataMode& mode) const {
  const float noise = mode.coding.precoded() ? training_.prediction.noise : training_.lock.noise;
  const float tails = std::clamp(2.5F * training_.spikiness - 1.6F, 1.0F, 2.0F);
  return Energies(mode).sent * noise * noise_growth_ * caution_ * tails /
         bearable_noise.at(static_cast<std::size_t>(mode.coding.trellis));
}

// The fastest rate that holds, and for it the trellis code that costs least work. A precoder spreads errors,
// so it must earn its place.
void RateChoice::choose() {
  constexpr float least_precoding_gain = 1.06F;
  constexpr float comfortable = 0.85F;
  const SymbolRate& symbol_rate = symbol_rates.at(ceiling_.symbol_rate_index);
  DataMode mode = ceiling_;
  for (;; mode.bits_per_second -= rate_step) {
    mode.coding = {.trellis = TrellisCode::states_64,
                   .non_linear = options_.non_linear.value_or(training_.noise_grows_outwards),
                   .expanded_shaping = options_.expanded_shaping.value_or(true)};
    for (const TrellisCode code : {TrellisCode::states_16, TrellisCode::states_32}) {
      mode.coding.trellis = options_.trellis_states == state_count(code) ? code : mode.coding.trellis;
    }
    if (!large_constellations_ && Framing(mode).points() > most_points_of_old_modems) {
      mode.coding.expanded_shaping = false;
    }
    DataMode precoded = mode;
    precoded.coding.precoding = training_.prediction.precoding;
    const float plain_strain = strain(mode);
    const float least_strain = std::min(plain_strain, strain(precoded) * least_precoding_gain);
    mode = least_strain < plain_strain ? precoded : mode;
    const bool possible = large_constellations_ || Framing(mode).points() <= most_points_of_old_modems;
    if ((possible && least_strain <= 1) || mode.bits_per_second <= symbol_rate.least_rate) {
      break;
    }
  }
  wanted_ = mode;
  mode.coding.trellis = TrellisCode::states_16;
  if (!options_.trellis_states && strain(mode) < comfortable) {
    wanted_ = mode;
  }
}

// A gap or a hit costs up to three frames at any rate, so a lower one would not help.
void RateChoice::burst_ended(const DataMode& used, const BurstReport& report) {
  constexpr float changed_line = 4;
  constexpr int telling_burst = 32;
  fruitless_bursts_ = report.good_frames == 0 ? fruitless_bursts_ + 1 : 0;
  const float growth_in_pp = report.noise_in_pp.value_or(0) / (training_.lock.noise + 1e-5F);
  const float trained_noise = used.coding.precoded() ? training_.prediction.noise : training_.lock.noise;
  const int frames = report.good_frames + report.bad_frames;
  const int unexplained = report.bad_frames - 3 * report.interruptions;
  const bool swamped = report.good_frames < report.bad_frames || report.good_frames == 0;
  if (report.noise_in_data) {
    noise_growth_ = *report.noise_in_data / (trained_noise + 1e-9F);
  }
  // Errors measured from the nearest points cannot show that the noise has outgrown the grid.
  noise_growth_ = swamped ? std::max(noise_growth_, growth_in_pp) : noise_growth_;
  needs_retrain_ = fruitless_bursts_ >= 3 || (swamped && growth_in_pp > changed_line);

  const bool too_many_errors = (unexplained >= 2 && 20 * unexplained > frames) ||
                               (swamped && frames >= telling_burst / 2) || fruitless_bursts_ >= 2;
  if (too_many_errors) {
    caution_ = std::min(caution_ * std::max(1.05F / strain(used), 1.0F), 100.0F);
  } else if (unexplained <= 0 && frames >= telling_burst) {
    caution_ = std::max(caution_ * 0.8F, 1.0F);
  }
  // A change costs a start-up of the control channel, so one that would barely hold is not made.
  constexpr float leeway = 1.06F;
  const DataMode before = wanted_;
  choose();
  const bool faster = wanted_.bits_per_second > before.bits_per_second;
  if (!too_many_errors && strain(before) < leeway && (!faster || strain(wanted_) > 1 / leeway)) {
    wanted_ = before;
  }
}

}  // namespace huefax::modem::v34
