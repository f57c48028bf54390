// The network model, measured as V.56 bis says to, against the values that it prints.
#include <boost/test/unit_test.hpp>
#include <numeric>

#include "tests/sim/tones.hpp"

namespace huefax::sim {
namespace {

using namespace tones;

// The connection, but for its echo, which would add ripple.
AudioLineSettings model(const std::string& name) {
  v56bis::Connection connection = v56bis::find_connection(name).value();
  connection.trunk.transhybrid_loss_db = 100;
  AudioLineSettings line;
  line.use(connection);
  return line;
}

Samples chord(const std::vector<double>& frequencies, double amplitude) {
  Samples samples(second + 10 * block_samples);
  for (std::size_t n = 0; n < samples.size(); ++n) {
    double sum = 0;
    for (const double hertz : frequencies) {
      sum += amplitude * std::sin(angle_at(hertz, n) + hertz);
    }
    samples[n] = static_cast<std::int16_t>(std::lround(sum));
  }
  return samples;
}

std::complex<double> phasor(const Samples& samples, double hertz) {
  std::complex<double> sum;
  for (std::size_t n = samples.size() - second; n < samples.size(); ++n) {
    sum += std::polar(2.0 / second, -angle_at(hertz, n)) * static_cast<double>(samples[n]);
  }
  return sum;
}

double power_in(const Samples& samples, const std::vector<double>& frequencies) {
  double power = 0;
  for (const double hertz : frequencies) {
    power += std::norm(phasor(samples, hertz)) / 2;
  }
  return power;
}

double decibels(double ratio) { return 10 * std::log10(ratio); }

}  // namespace

BOOST_AUTO_TEST_SUITE(v56_bis)

BOOST_AUTO_TEST_CASE(the_scores_are_those_of_table_3) {
  for (const v56bis::Reach reach : {v56bis::Reach::intracontinental, v56bis::Reach::intercontinental}) {
    double sum = 0;
    for (const v56bis::Connection& connection : v56bis::connections(reach)) {
      sum += connection.score_percent();
    }
    BOOST_TEST(v56bis::connections(reach).size() == 168U);
    BOOST_TEST(std::abs(sum - 100) < 1e-6);
  }
  BOOST_TEST(std::abs(v56bis::find_connection("2a-5").value().score_percent() - 0.112) < 1e-6);
  BOOST_TEST(!v56bis::find_connection("2a-8").has_value());
}

BOOST_AUTO_TEST_CASE(loss_and_delay_are_the_sums_of_annex_a) {
  AudioLineSettings line = model("8a-7");
  line.network->trunk.jitter_degrees = 0;
  const Samples sent = chord({590, 610, 1000, 1790, 1810, 2990, 3010}, 1500);
  const Samples heard = carry(line, sent).answerer;
  const auto response = [&](double hertz) { return phasor(heard, hertz) / phasor(sent, hertz); };
  const auto loss = [&](double hertz) { return -decibels(std::norm(response(hertz))); };
  const auto delay_ms = [&](double hertz) {
    const auto step = [&](double at) { return response(at - 10) / response(at + 10); };
    return std::arg(step(hertz) / step(1800)) / (2 * std::numbers::pi * 20) * 1000;
  };
  // The trunk, two loops EIA LL-7, and one codec.
  BOOST_TEST(std::abs(loss(1000) - (8 + 2 * 5.9 - 0.1)) < 0.5);
  BOOST_TEST(std::abs(loss(610) - loss(1000) - (2.4 + 0 - 0.1)) < 0.5);
  BOOST_TEST(std::abs(loss(2990) - loss(1000) - (5.9 + 2 * 2.8 + 0.1)) < 0.5);
  BOOST_TEST(std::abs(delay_ms(600) - (4.4 - 2 * 0.06 + 0.06)) < 0.2);
  BOOST_TEST(std::abs(delay_ms(3000) - (2.0 + 2 * 0.3 + 0.27)) < 0.2);
}

// O.42's four tones, at -12 dBm after the loop. This loop is all but flat.
BOOST_AUTO_TEST_CASE(intermodulation_is_as_table_1a_says) {
  AudioLineSettings line = model("1a-4");
  line.network->loops.b = v56bis::Loop::eia_1;
  line.network->trunk.pcm_links = 0;
  const std::vector<double> four_tones = {857, 863, 1372, 1388};
  const Samples heard =
      carry(line, chord(four_tones, sent_amplitude / 2 * std::pow(10, (2 + 1.2) / 20))).answerer;
  const double signal = power_in(heard, four_tones);
  const double second_order = power_in(heard, {509, 515, 525, 531, 2229, 2235, 2245, 2251}) / 2;
  BOOST_TEST(std::abs(decibels(signal / second_order) - 40) < 0.5);
  BOOST_TEST(std::abs(decibels(signal / power_in(heard, {1881, 1887, 1897, 1903, 1913, 1919})) - 41) < 0.5);
}

BOOST_AUTO_TEST_CASE(noise_and_jitter_are_as_table_1a_says) {
  AudioLineSettings line = model("8b-4");
  line.network->loops.b = v56bis::Loop::eia_1;
  line.network->trunk.pcm_links = 0;
  const Samples heard = carry(line, chord({1000}, sent_amplitude * std::pow(10, 5.0 / 20))).answerer;
  const double tone = power_in(heard, {1000});
  const double noise = std::pow(10, measure(carry(line, chord({}, 0)).answerer, 1000).total_db / 10) *
                       sent_amplitude * sent_amplitude / 2;
  BOOST_TEST(std::abs(decibels(tone / (noise * 3 / 4)) - 36) < 0.5);
  // Each sideband of a small swing is half its peak, in radians.
  const double swing = 4 * std::sqrt(power_in(heard, {950, 1050}) / 2 / tone) * 180 / std::numbers::pi;
  BOOST_TEST(std::abs(swing - 3) < 0.2);
}

BOOST_AUTO_TEST_CASE(each_codec_robbed_bit_and_adpcm_adds_its_noise) {
  const auto snr_with = [](int links, bool robbed, int adpcm) {
    AudioLineSettings line = model("2c-4");
    v56bis::Trunk& trunk = line.network->trunk;
    trunk.loss_db = -6;  // to rise over the trunk's noise
    trunk.companding = Companding::mu_law;
    trunk.pcm_links = links;
    trunk.robbed_bits = robbed;
    trunk.adpcm_kilobits = adpcm;
    const Samples heard = carry(line, chord({1021, 2203}, 3000)).answerer;
    const Measured low = measure(heard, 1021);
    const double high = std::pow(10, measure(heard, 2203).at_frequency_db / 10);
    return low.total_db - decibels(std::pow(10, low.elsewhere_db / 10) - high);
  };
  const double one = snr_with(1, false, 0);
  BOOST_TEST(std::abs(one - 38) < 2, one);
  BOOST_TEST(std::abs(one - snr_with(3, false, 0) - 4) < 1.2);
  // One sample in twelve is then out by a whole step, which doubles the noise.
  BOOST_TEST(std::abs(one - snr_with(1, true, 0) - 3) < 0.7);
  BOOST_TEST(snr_with(1, false, 40) < one - 1);
  BOOST_TEST(snr_with(1, false, 32) < snr_with(1, false, 40) - 2);
}

BOOST_AUTO_TEST_CASE(the_talker_and_the_listener_hear_echoes_a_round_trip_later) {
  AudioLineSettings line;
  line.use(v56bis::find_connection("1a-1").value());
  Samples blip = sine(1000, 30 * block_samples);
  std::fill(blip.begin() + 400, blip.end(), 0);
  const Ears ears = carry(line, blip);
  const auto loss_at = [](const Samples& heard, std::size_t ms) {
    const auto part = std::span(heard).subspan(8 * (ms + 20), 160);
    return decibels(sent_amplitude * sent_amplitude * 80 /
                    std::inner_product(part.begin(), part.end(), part.begin(), 0.0));
  };
  // 3.6 and 3.11, with loops of 3.2 dB.
  BOOST_TEST(std::abs(loss_at(ears.answerer, 40) - (3.2 + 6 + 3.2)) < 0.7);
  BOOST_TEST(std::abs(loss_at(ears.caller, 80) - (3.2 + 6 + 12 + 6 + 3.2)) < 0.7);
  BOOST_TEST(std::abs(loss_at(ears.answerer, 120) - (3.2 + 6 + 12 + 6 + 12 + 6 + 3.2)) < 2);
  BOOST_TEST(loss_at(ears.caller, 30) > 50);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::sim
