#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>
#include <random>

#include "modem/hdlc.hpp"
#include "tests/modem/rig.hpp"

namespace huefax::test {
namespace {

using modem::SoftModem;

std::size_t frames_lost(t30::Rate rate, const Samples& line, std::size_t sent) {
  return sent - hear(for_frames(rate), line).frames.size();
}

// A resonance, which takes the band's edges down and delays them unequally, as a long loop does.
Samples resonate(Samples samples, double hertz, double radius) {
  const double feedback = 2 * radius * std::cos(2 * std::numbers::pi * hertz / samples_per_second);
  std::array<double, 2> past{};
  for (std::int16_t& sample : samples) {
    past = {sample * (1 - radius) + feedback * past[0] - radius * radius * past[1], past[0]};
    sample = static_cast<std::int16_t>(past[0]);
  }
  return samples;
}

Octets ppr() {
  Octets frame = {0xFF, 0x13, 0xBC};
  append(frame, random_octets(32, 5));
  return frame;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(tolerances)

BOOST_AUTO_TEST_CASE(short_training_succeeds_at_every_carrier_phase) {
  const std::vector<Octets> frames = ecm_frames(1);
  const Samples signal = play_image({v17_14400, false}, frames);
  SoftModem modem;
  train(modem, {});
  for (int step = 0; step < 40; ++step) {  // 1 Hz turns the phase once round in a second
    BOOST_TEST((hear(modem, carry(join({silence(25 * step), signal}), {})).frames == frames), step);
  }
}

BOOST_AUTO_TEST_CASE(short_training_follows_a_change_of_level) {
  const std::vector<Octets> frames = ecm_frames(2);
  const Samples signal = play_image({v17_14400, false}, frames);
  SoftModem modem;
  train(modem, {});
  for (const double gain : {-10, -6, -11, -14, -9, -24, 2}) {
    BOOST_TEST((hear(modem, carry(signal, {.gain_db = gain})).frames == frames), gain << " dB");
  }
}

BOOST_AUTO_TEST_CASE(v27ter_follows_a_clock_error_of_100_ppm) {
  for (const t30::Rate rate : {v27ter_4800, v27ter_2400}) {
    const std::vector<Octets> frames = ecm_frames(rate.bits_per_second / 100);
    const Samples signal = play_image({rate}, frames);
    for (const double ppm : {-100, 100}) {
      BOOST_TEST(frames_lost(rate, carry(signal, {.clock_error_ppm = ppm}), frames.size()) == 0U);
    }
  }
}

BOOST_AUTO_TEST_CASE(v17_and_v29_follow_a_clock_error_of_200_ppm) {
  for (const auto& [rate, count] : {std::pair(v17_14400, 140), {v29_9600, 20}}) {
    const std::vector<Octets> frames = ecm_frames(count);
    const Samples signal = play_image({rate}, frames);
    for (const double ppm : {-200, 200}) {
      BOOST_TEST(frames_lost(rate, carry(signal, {.snr_db = 24, .clock_error_ppm = ppm}), frames.size()) ==
                 0U);
    }
  }
}

BOOST_AUTO_TEST_CASE(steady_noise_over_the_standard_threshold_does_not_block_reception) {
  const std::vector<Octets> frames = ecm_frames(2);
  const Samples noisy = carry(play_image({v17_14400}, frames), {.gain_db = 0, .snr_db = 28});
  BOOST_TEST((hear(for_frames(v17_14400), noisy).frames == frames));
}

BOOST_AUTO_TEST_CASE(a_packet_lost_while_the_equaliser_learns_does_not_spoil_the_training) {
  const std::vector<Octets> frames = ecm_frames(2);
  for (const auto& [rate, loss_ms] : {std::pair(v17_14400, 1325), {v29_9600, 220}, {v27ter_4800, 910}}) {
    Samples line = carry(play_image({rate}, frames), {});
    lose(line, samples_in(lead_ms + loss_ms));
    BOOST_TEST(frames_lost(rate, line, frames.size()) == 0U, name_of(rate));
  }
}

BOOST_AUTO_TEST_SUITE_END()
BOOST_AUTO_TEST_SUITE(distorted_lines)

BOOST_AUTO_TEST_CASE(bursts_are_found_and_held_with_either_band_edge_or_both_far_down) {
  const std::vector<Octets> frames = ecm_frames(12);
  const t30::Rate v17_9600{Modulation::v17, 9600};
  const t30::Rate v29_7200{Modulation::v29, 7200};
  // At 600 and 3000 Hz, against 1800 Hz: -7 and -8 dB; +9 and -5 dB; -4 and +8 dB.
  for (const auto& [hertz, radius] : {std::pair(1800.0, 0.7), {300.0, 0.5}, {3400.0, 0.5}}) {
    for (const t30::Rate rate : {v17_9600, v29_7200, v27ter_4800, v27ter_2400}) {
      BOOST_TEST_INFO_SCOPE(name_of(rate) << ", peak at " << hertz << " Hz");
      const Samples line = carry(resonate(play_image({rate}, frames), hertz, radius), {});
      BOOST_TEST(hear(for_frames(rate), line).trace == "+image frame*15 -image");
      BOOST_TEST(hear(for_data(rate), line).trace == "+image data -image");
    }
    const Samples control = carry(resonate(play_control({ppr()}), hertz, radius), {});
    BOOST_TEST(hear(for_data(v17_14400), control).trace == "+control frame -control");
  }
}

BOOST_AUTO_TEST_SUITE_END()
BOOST_AUTO_TEST_SUITE(lost_packets)

BOOST_AUTO_TEST_CASE(a_loss_in_an_image_costs_only_the_frames_that_it_touches) {
  const std::vector<Octets> frames = ecm_frames(6);
  std::vector<Octets> all_but_the_third = frames;
  all_but_the_third.erase(all_but_the_third.begin() + 2);
  for (const t30::Rate rate : all_rates) {
    const Samples signal = play_image({rate}, frames);
    const std::size_t frame_samples = 266 * 8 * samples_per_second / rate.bits_per_second;
    for (const auto& [snr, loss_ms] : {std::pair<std::optional<double>, int>{{}, 40}, {32, 20}, {32, 100}}) {
      BOOST_TEST_INFO_SCOPE(name_of(rate) << ", " << loss_ms << " ms");
      Samples line = carry(signal, {.snr_db = snr, .frequency_shift_hz = -7, .clock_error_ppm = 50});
      lose(line, samples_in(lead_ms - 25) + signal.size() - 4 * frame_samples, loss_ms);
      const Heard heard = hear(for_frames(rate), line);
      BOOST_TEST((heard.frames == all_but_the_third), heard.trace);
      BOOST_TEST(std::ranges::count(heard.trace, '-') == 1, heard.trace);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_loss_anywhere_in_a_short_training_costs_no_frame) {
  const std::vector<Octets> frames = ecm_frames(1);
  const sim::AudioLineSettings settings{.snr_db = 28, .frequency_shift_hz = 3};
  const Samples clean = carry(play_image({v17_14400, false}, frames), settings);
  SoftModem modem;
  train(modem, settings);
  for (std::size_t start = samples_in(lead_ms - 20); start < samples_in(lead_ms + 200); start += 23) {
    Samples line = clean;
    lose(line, start);
    BOOST_TEST((hear(modem, line).frames == frames), "loss at sample " << start);
  }
}

BOOST_AUTO_TEST_CASE(a_loss_in_a_long_training_never_splits_the_burst) {
  for (const t30::Rate rate : main_rates) {
    const Samples clean = carry(play(t30::SendImageData{{rate}, Octets(200)}), {.snr_db = 30});
    for (int loss_ms = -20; loss_ms < 360; loss_ms += 20) {
      Samples line = clean;
      lose(line, samples_in(lead_ms + loss_ms));
      const std::string trace = hear(for_data(rate), line).trace;
      BOOST_TEST((trace == "+image data -image" || trace == "untrained -image"),
                 name_of(rate) << ", " << loss_ms << " ms: " << trace);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_loss_in_image_data_keeps_the_count_of_bits) {
  const Octets data = random_octets(2000, 2);
  Samples line = carry(play(t30::SendImageData{{v29_9600}, data}), {});
  lose(line, samples_in(lead_ms + 1000));
  const Octets heard = hear(for_data(v29_9600), line).data;
  BOOST_TEST_REQUIRE(heard.size() >= data.size());
  int wrong = 0;
  for (std::size_t n = 0; n < data.size(); ++n) {
    wrong += heard[n] != data[n] ? 1 : 0;
  }
  BOOST_TEST(wrong >= 24);  // 20 ms
  BOOST_TEST(wrong <= 32);
}

BOOST_AUTO_TEST_CASE(a_packet_lost_anywhere_in_a_control_burst_is_made_good_from_the_fcs) {
  const std::vector<Octets> frames = {{0xFF, 0x03, 0x42, '1', 0x7E}, ppr()};
  const Samples signal = play_control(frames);
  for (const std::optional<double> snr : {std::optional<double>(), std::optional<double>(14)}) {
    const Samples clean = carry(signal, {.snr_db = snr});
    for (std::size_t start = 0; start < signal.size(); start += 83) {
      Samples line = clean;
      lose(line, samples_in(lead_ms) + start);
      const Heard heard = hear({}, line);
      BOOST_TEST(heard.trace == "+control frame*2 -control", heard.trace << " with a loss at " << start);
      BOOST_TEST((heard.frames == frames));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_control_frame_with_more_lost_than_the_fcs_can_settle_is_bad_and_never_wrong) {
  const Samples clean = carry(play_control({ppr()}), {});
  for (int second_ms = 1100; second_ms < 1700; second_ms += 20) {
    Samples line = clean;
    lose(line, samples_in(lead_ms + 1000));
    lose(line, samples_in(lead_ms + second_ms), 40);
    BOOST_TEST(hear({}, line).trace == "+control bad -control");
  }
}

BOOST_AUTO_TEST_CASE(on_a_silent_line_a_burst_outlasts_a_gap_whether_or_not_the_host_declares_it) {
  const Samples line = carry(play_image({v29_9600}, ecm_frames(6)), {.snr_db = {}});
  const auto gap = line.begin() + samples_in(lead_ms + 950);
  const auto trace_after_gap = [&](bool declared) {
    SoftModem modem;
    modem.submit(for_frames(v29_9600));
    BOOST_TEST(hear(modem, {line.begin(), gap}).trace == "+image frame*2");
    if (declared) {
      modem.conceal(samples_in(100));
    } else {
      modem.receive(silence(100));
    }
    return hear(modem, {gap + samples_in(100), line.end()}).trace;
  };
  BOOST_TEST(trace_after_gap(true).ends_with("frame*6 -image"));
  BOOST_TEST(trace_after_gap(false).ends_with("frame*6 -image"));
}

BOOST_AUTO_TEST_CASE(a_loss_that_never_ends_ends_the_burst) {
  Samples line = carry(play_image({v29_9600}, ecm_frames(6)), {});
  line.resize(samples_in(lead_ms + 950));
  SoftModem modem;
  modem.submit(for_frames(v29_9600));
  hear(modem, line);
  modem.conceal(samples_in(990));
  BOOST_TEST(hear(modem, silence(1)).trace == "");
  modem.conceal(samples_in(15));
  BOOST_TEST(hear(modem, silence(1)).trace == "-image");
}

BOOST_AUTO_TEST_CASE(whatever_is_on_the_line_each_carrier_that_comes_goes) {
  std::vector<Samples> signals = {play_control({ppr()}), silence(500)};
  for (const t30::Rate rate : main_rates) {
    signals.push_back(play_image({rate}, ecm_frames(1)));
  }
  signals.push_back(play_image({v17_14400, false}, ecm_frames(1)));
  std::mt19937 random(1);
  for (int round = 0; round < 60; ++round) {
    Samples scraps;
    for (int count = 0; count < 6; ++count) {
      const Samples& signal = signals[random() % signals.size()];
      const std::size_t start = random() % 2 == 0 ? 0 : random() % signal.size();
      const std::size_t end = start + 1 + random() % (signal.size() - start);
      scraps.insert(scraps.end(), signal.data() + start, signal.data() + end);
    }
    const sim::AudioLineSettings line{.gain_db = 30.0 - static_cast<double>(random() % 60),
                                      .snr_db = static_cast<double>(random() % 50),
                                      .loss_percent = static_cast<double>(random() % 20),
                                      .seed = random()};
    SoftModem modem;
    train(modem, {});
    modem.submit(for_frames(main_rates[random() % main_rates.size()], random() % 2 == 0));
    modem.receive(carry(join({scraps, silence(700)}), line));
    std::array<bool, 2> up{};
    const auto change = [&](t30::Channel channel, bool to) {
      BOOST_TEST(std::exchange(up.at(static_cast<std::size_t>(channel)), to) != to);
    };
    for (const t30::Event& event : modem.take_events()) {
      if (const auto* rise = std::get_if<t30::CarrierUp>(&event)) {
        change(rise->channel, true);
      } else if (std::holds_alternative<t30::TrainingFailed>(event)) {
        change(t30::Channel::image, true);
      } else if (const auto* fall = std::get_if<t30::CarrierDown>(&event)) {
        change(fall->channel, false);
      } else if (const auto* frame = std::get_if<t30::FrameReceived>(&event)) {
        BOOST_TEST(up.at(static_cast<std::size_t>(frame->channel)));
      }
    }
    BOOST_TEST((!up[0] && !up[1]), "round " << round);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
