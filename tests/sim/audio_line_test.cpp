#include "sim/audio_line.hpp"

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numeric>
#include <set>
#include <vector>

#include "tests/sim/tones.hpp"

namespace huefax::sim {
namespace {

using namespace std::chrono_literals;
using namespace tones;

Samples click() {
  Samples samples(second);
  samples[10] = 10'000;
  return samples;
}

std::ptrdiff_t delay_of_click(const Samples& samples) {
  return std::ranges::max_element(samples) - samples.begin() - 10;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(audio_line)

BOOST_AUTO_TEST_CASE(a_perfect_line_swaps_the_two_blocks) {
  const Ears ears = carry(perfect(), sine(1000), sine(700));
  BOOST_TEST((ears.answerer == sine(1000)));
  BOOST_TEST((ears.caller == sine(700)));
}

BOOST_AUTO_TEST_CASE(gain_and_noise_come_out_at_the_levels_asked_for) {
  AudioLineSettings settings = perfect();
  settings.gain_db = -11;
  settings.snr_db = 20;
  const Ears ears = carry(settings, sine(1000));
  BOOST_TEST(std::abs(measure(ears.answerer, 1000).at_frequency_db + 11) < 0.05);
  BOOST_TEST(std::abs(measure(ears.answerer, 1000).elsewhere_db + 31) < 0.2);
  BOOST_TEST(std::abs(measure(ears.caller, 1000).total_db + 31) < 0.2);  // with no signal too
}

BOOST_AUTO_TEST_CASE(noise_is_white_gaussian_and_different_at_each_end) {
  AudioLineSettings settings = perfect();
  settings.snr_db = 10;
  const Ears ears = carry(settings, Samples(10 * second));
  double square = 0;
  double fourth = 0;
  double with_previous = 0;
  double with_other_end = 0;
  for (std::size_t n = 1; n < ears.caller.size(); ++n) {
    const double sample = ears.caller[n];
    square += sample * sample;
    fourth += std::pow(sample, 4);
    with_previous += sample * ears.caller[n - 1];
    with_other_end += sample * ears.answerer[n];
  }
  BOOST_TEST(std::abs(fourth * 10 * second / (square * square) - 3) < 0.06);
  BOOST_TEST(std::abs(with_previous / square) < 0.015);
  BOOST_TEST(std::abs(with_other_end / square) < 0.015);
}

BOOST_AUTO_TEST_CASE(a_frequency_shift_moves_the_whole_band_cleanly) {
  for (const double shift : {-7, 7}) {
    AudioLineSettings settings = perfect();
    settings.frequency_shift_hz = shift;
    for (const double hertz : {300, 1800, 3400}) {
      const Measured measured = measure(carry(settings, sine(hertz)).answerer, hertz + shift);
      BOOST_TEST(std::abs(measured.at_frequency_db) < 0.01);
      BOOST_TEST(measured.elsewhere_db < -60);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_clock_error_scales_frequencies_up_one_way_and_down_the_other) {
  AudioLineSettings settings = perfect();
  settings.clock_error_ppm = 100;
  for (const double hertz : {300, 1800, 3400}) {
    const Ears ears = carry(settings, sine(hertz), sine(hertz));
    BOOST_TEST(measure(ears.answerer, hertz * 1.0001).elsewhere_db < -55);
    BOOST_TEST(measure(ears.caller, hertz * 0.9999).elsewhere_db < -55);
    BOOST_TEST(std::abs(measure(ears.caller, hertz * 0.9999).at_frequency_db) < 0.01);
    BOOST_TEST(measure(ears.caller, hertz).elsewhere_db > -30);
  }
}

BOOST_AUTO_TEST_CASE(the_delay_that_a_clock_error_uses_up_comes_back_in_silence) {
  AudioLineSettings settings = perfect();
  settings.clock_error_ppm = 200;
  settings.delay = 40ms;
  Samples sent = sine(1000, 5 * second);  // gains 8 samples
  sent.resize(6 * second);
  const Samples probe = click();
  sent.insert(sent.end(), probe.begin(), probe.end());
  const Samples heard = carry(settings, sent).answerer;
  BOOST_TEST(delay_of_click({heard.end() - second, heard.end()}) == 320);
}

BOOST_AUTO_TEST_CASE(the_delay_includes_the_filters_and_the_echo_takes_the_round_trip) {
  AudioLineSettings settings = perfect();
  settings.frequency_shift_hz = 1;
  settings.clock_error_ppm = 20;
  settings.delay = 35ms;
  settings.echo_loss_db = 20;
  const Ears ears = carry(settings, click());
  BOOST_TEST(delay_of_click(ears.answerer) == 280);
  BOOST_TEST(delay_of_click(ears.caller) == 560);
  BOOST_TEST(std::ranges::max(ears.caller) == 1000);
}

BOOST_AUTO_TEST_CASE(g711_leaves_256_levels_and_its_own_noise) {
  for (const Companding law : {Companding::mu_law, Companding::a_law}) {
    AudioLineSettings settings = perfect();
    settings.companding = law;
    const Ears ears = carry(settings, sine(1013));
    BOOST_TEST(std::set(ears.answerer.begin(), ears.answerer.end()).size() <= 256U);
    BOOST_TEST(std::abs(measure(ears.answerer, 1013).elsewhere_db + 37.5) < 1.5);
    BOOST_TEST(ears.caller.back() == (law == Companding::a_law ? 8 : 0));  // A-law has no code for zero
  }
}

BOOST_AUTO_TEST_CASE(a_loud_signal_clips_rather_than_wraps) {
  AudioLineSettings settings = perfect();
  settings.gain_db = 20;
  BOOST_TEST(delay_of_click(carry(settings, click()).answerer) == 0);
  BOOST_TEST(std::ranges::max(carry(settings, click()).answerer) == 32767);
}

BOOST_AUTO_TEST_CASE(whole_blocks_are_lost_at_the_rate_asked_for_and_apart_in_each_direction) {
  AudioLineSettings settings = perfect();
  settings.loss_percent = 10;
  const Samples steady(4000 * block_samples, 100);
  const Ears ears = carry(settings, steady, steady);
  std::array<int, 4> blocks{};  // by which directions lost them
  for (std::size_t start = 0; start < steady.size(); start += block_samples) {
    ++blocks.at((ears.caller[start] == 0 ? 1 : 0) + (ears.answerer[start] == 0 ? 2 : 0));
  }
  BOOST_TEST(std::abs(blocks[1] - 360) < 55);
  BOOST_TEST(std::abs(blocks[2] - 360) < 55);
  BOOST_TEST(std::abs(blocks[3] - 40) < 20);
  BOOST_TEST(std::ranges::count(ears.caller, 0) == (blocks[1] + blocks[3]) * 160);
}

BOOST_AUTO_TEST_CASE(the_seed_alone_decides_the_noise_and_the_losses) {
  const auto heard = [](std::uint64_t seed) {
    return carry({.loss_percent = 5, .seed = seed}, sine(1000)).answerer;
  };
  BOOST_TEST((heard(7) == heard(7)));
  BOOST_TEST((heard(7) != heard(8)));
  BOOST_TEST((heard(7) != heard(7 + (1ULL << 32))));
}

BOOST_AUTO_TEST_CASE(hits_change_the_gain_and_the_phase_for_as_long_as_they_last) {
  AudioLineSettings line = perfect();
  line.delay = 10ms;
  line.hits[0] = {{Hit::Kind::gain, Instant(500ms), -6.02, 100ms}, {Hit::Kind::phase, Instant(1s), 90}};
  const Samples sent = sine(1000);
  const Samples heard = carry(line, sent).answerer;
  for (const auto& [at, expected] : {std::pair<std::size_t, int>(3994, sent[2]),
                                     {4002, sent[2] / 2},
                                     {4802, sent[2]},
                                     {7992, 0},
                                     {8040, sent[2]},
                                     {15'992, sent[2]}}) {
    BOOST_TEST(std::abs(heard[at] - expected) < 10, "sample " << at << ": " << heard[at]);
  }
}

BOOST_AUTO_TEST_CASE(an_impulse_peaks_at_its_size_and_is_gone_in_a_few_milliseconds) {
  AudioLineSettings line = perfect();
  line.hits[0] = {{Hit::Kind::impulse, Instant(19ms), 6.02}};
  const Samples heard = carry(line, Samples(320)).answerer;
  BOOST_TEST(std::abs(heard[152] - 2 * sent_amplitude / std::sqrt(2)) < 20);
  BOOST_TEST(std::ranges::max(std::span(heard).first(152)) == 0);
  BOOST_TEST(std::ranges::max(std::span(heard).subspan(176)) < 20);
}

BOOST_AUTO_TEST_CASE(slips_and_concealment_repeat_or_drop_audio_instead_of_zeroing_it) {
  Samples ramp(second);
  std::iota(ramp.begin(), ramp.end(), std::int16_t{1});
  AudioLineSettings line = perfect();
  line.delay = 20ms;
  line.hits[0] = {{Hit::Kind::slip, Instant(205ms), 10}, {Hit::Kind::slip, Instant(500ms), -20}};
  Samples heard = carry(line, ramp).answerer;
  BOOST_TEST(heard[1639] == ramp[1639 - 160]);
  BOOST_TEST(heard[1640] == ramp[1640 - 240]);
  BOOST_TEST(heard[4000] == ramp[4000 - 80]);

  line = perfect();
  line.loss_percent = 10;
  const Samples zeroed = carry(line, ramp).answerer;
  const auto gap = std::find(zeroed.begin() + 160, zeroed.end(), 0) - zeroed.begin();
  line.concealment = Concealment::repeat;
  BOOST_TEST(carry(line, ramp).answerer.at(gap + 5) == ramp[gap + 5 - 160]);
  line.concealment = Concealment::pitch;
  BOOST_TEST(measure(carry(line, sine(400)).answerer, 400).at_frequency_db > -0.5);
}

BOOST_AUTO_TEST_CASE(losses_come_in_bursts_of_the_mean_length) {
  AudioLineSettings line = perfect();
  line.loss_percent = 20;
  line.loss_burst = 4;
  const Samples heard = carry(line, Samples(60 * second, 1)).answerer;
  double lost = 0;
  double bursts = 0;
  for (std::size_t at = block_samples; at < heard.size(); at += block_samples) {
    lost += heard[at] == 0 ? 1 : 0;
    bursts += heard[at] == 0 && heard[at - 1] != 0 ? 1 : 0;
  }
  BOOST_TEST(std::abs(lost / 3000 - 0.2) < 0.04);
  BOOST_TEST(std::abs(lost / bursts - 4) < 0.6);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::sim
