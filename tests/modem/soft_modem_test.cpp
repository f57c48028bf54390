#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "modem/spandsp.hpp"
#include "tests/modem/rig.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;
using modem::SoftModem;

const Octets csi = {0xFF, 0x03, 0x40, '1', '2', '3', 0x7E, 0xFF, 0xFF};
const Octets dis = {0xFF, 0x13, 0x80, 0x00, 0xEE, 0xF8, 0x04};

int milliseconds_of(const Samples& samples) { return static_cast<int>(samples.size() / samples_in(1)); }

// How long after the signal's last sample its end was reported.
int delay_of_end(const Heard& heard, const Samples& signal) {
  const auto last = std::find_if(signal.rbegin(), signal.rend(), [](int sample) { return sample != 0; });
  return heard.last_down_ms - lead_ms - static_cast<int>((signal.rend() - last) / samples_in(1));
}

Samples transmit(SoftModem& modem, int milliseconds) {
  Samples samples = silence(milliseconds);
  modem.transmit(samples);
  return samples;
}

Samples spandsp_tone(int type, int milliseconds) {
  modem_connect_tones_tx_state_t tone;
  modem_connect_tones_tx_init(&tone, type);
  Samples samples = silence(milliseconds);
  modem_connect_tones_tx(&tone, samples.data(), static_cast<int>(samples.size()));
  return samples;
}

Samples sines(const std::vector<double>& frequencies, int milliseconds) {
  Samples samples = silence(milliseconds);
  for (std::size_t n = 0; n < samples.size(); ++n) {
    double sum = 0;
    for (const double hertz : frequencies) {
      sum += 4000 * std::sin(2 * std::numbers::pi * hertz * static_cast<double>(n) / samples_per_second);
    }
    samples[n] = static_cast<std::int16_t>(sum);
  }
  return samples;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(sending)

BOOST_AUTO_TEST_CASE(commands_follow_one_another_without_a_gap) {
  SoftModem modem;
  modem.submit(t30::SendTone{t30::Tone::ced, 103ms});
  modem.submit(t30::Pause{55ms});
  modem.submit(t30::SendFrames{{dis}, 850ms});
  modem.submit(t30::HangUp{});
  const Samples expected =
      join({play(t30::SendTone{t30::Tone::ced, 103ms}), silence(55), play_control({dis})});
  Samples sent = transmit(modem, milliseconds_of(expected) - 2);
  BOOST_TEST(!modem.hung_up());
  BOOST_TEST(modem.take_events().size() == 1U);
  sent = join({sent, transmit(modem, 2)});
  BOOST_TEST(modem.hung_up());
  BOOST_TEST(modem.take_events().size() == 1U);
  BOOST_TEST((sent == expected));
}

BOOST_AUTO_TEST_CASE(a_pause_that_answers_sent_counts_from_the_end_of_the_signal) {
  SoftModem modem;
  modem.submit(t30::SendTone{t30::Tone::ced, 3ms});
  transmit(modem, 20);
  modem.submit(t30::Pause{60ms});
  modem.submit(t30::SendTone{t30::Tone::ced, 10ms});
  BOOST_TEST((transmit(modem, 53) == join({silence(43), play(t30::SendTone{t30::Tone::ced, 10ms})})));
}

BOOST_AUTO_TEST_CASE(a_control_burst_is_its_preamble_its_frame_and_two_flags) {
  const int bits = 32 * 8 + (7 + 2) * 8 + 2 * 8;
  const int stuffing_and_start_up = milliseconds_of(play_control({dis})) - bits * 1000 / 300;
  BOOST_TEST(stuffing_and_start_up >= 0);
  BOOST_TEST(stuffing_and_start_up <= 20);
}

BOOST_AUTO_TEST_CASE(every_signal_is_sent_at_minus_14_dbm0) {
  std::vector<Samples> signals = {play(t30::SendTone{t30::Tone::cng, 500ms}), play_control({dis})};
  for (const t30::Rate rate : all_rates) {
    signals.push_back(play_image({rate}, ecm_frames(4)));
  }
  for (const Samples& signal : signals) {
    double energy = 0;
    for (const double sample : signal) {
      energy += sample * sample;
    }
    const double dbm0 =
        10 * std::log10(energy / static_cast<double>(signal.size()) / (32767.0 * 32767 / 2)) + 3.14;
    BOOST_TEST(std::abs(dbm0 + 14) < 0.5, dbm0 << " dBm0");
  }
}

BOOST_AUTO_TEST_CASE(v27ter_opens_with_185_to_200_ms_of_tone_at_both_rates) {
  for (const t30::Rate rate : {v27ter_4800, v27ter_2400}) {
    const Samples signal = play_image({rate}, {});
    const auto gap = std::search_n(signal.begin(), signal.end(), samples_in(10), 0);
    const int tone_ms = milliseconds_of({signal.begin(), gap});
    BOOST_TEST((tone_ms >= 185 && tone_ms <= 200), tone_ms << " ms");
  }
}

BOOST_AUTO_TEST_CASE(cutting_short_ends_a_burst_after_the_frame_in_hand) {
  const std::vector<Octets> frames = ecm_frames(40);
  SoftModem modem;
  modem.submit(t30::SendImageFrames{{v29_9600}, frames, 200ms});
  const Samples before = transmit(modem, 1000);  // the third frame is under way
  modem.submit(t30::CutShort{});
  const Heard heard =
      hear(for_frames(v29_9600), carry(join({before, transmit(modem, 250), silence(1000)}), {}));
  BOOST_TEST(heard.trace == "+image frame*3 -image");
  BOOST_TEST(modem.take_events().size() == 1U);
}

BOOST_AUTO_TEST_CASE(cutting_short_ends_image_data_at_once_and_spares_control_frames) {
  SoftModem modem;
  modem.submit(t30::SendImageData{{v29_9600}, Octets(10'000)});
  modem.submit(t30::SendFrames{{dis}, 850ms});
  transmit(modem, 1000);
  modem.submit(t30::CutShort{});
  const Samples before = transmit(modem, 20);
  BOOST_TEST(modem.take_events().size() == 1U);
  modem.submit(t30::CutShort{});
  BOOST_TEST(hear({}, carry(join({before, transmit(modem, 1500)}), {})).trace == "+control frame -control");
}

BOOST_AUTO_TEST_CASE(a_rate_that_no_modem_has_is_sent_as_nothing_and_heard_as_a_failure) {
  const t30::Rate odd{Modulation::v17, 1234};
  BOOST_TEST((play(t30::SendImageData{{odd}, Octets(100)}) == silence(1)));
  BOOST_TEST(hear(for_frames(odd), carry(play_image({v17_14400}, {}), {})).trace == "untrained -image");
}

BOOST_AUTO_TEST_SUITE_END()
BOOST_AUTO_TEST_SUITE(hearing)

BOOST_AUTO_TEST_CASE(control_frames_arrive_whatever_else_is_listened_for) {
  const Samples signal = play_control({csi, dis});
  for (const t30::Rate rate : main_rates) {
    for (const double snr : {60, 30, 6}) {
      BOOST_TEST_INFO_SCOPE(name_of(rate) << ", " << snr << " dB");
      const Heard heard = hear(for_frames(rate), carry(signal, {.snr_db = snr}));
      BOOST_TEST(heard.trace == "+control frame*2 -control");
      BOOST_TEST((heard.frames == std::vector{csi, dis}));
      BOOST_TEST(delay_of_end(heard, signal) <= 20);
    }
  }
}

BOOST_AUTO_TEST_CASE(image_frames_arrive_at_every_rate_on_every_line_within_the_tolerances) {
  const std::vector<sim::AudioLineSettings> lines = {
      {.gain_db = 0, .snr_db = {}, .frequency_shift_hz = 0, .companding = sim::Companding::none},
      {.gain_db = 8, .frequency_shift_hz = 7, .clock_error_ppm = 100},
      {.gain_db = -26,
       .frequency_shift_hz = -7,
       .clock_error_ppm = -100,
       .companding = sim::Companding::a_law},
      {.snr_db = 27}};
  const std::vector<Octets> frames = ecm_frames(5);
  for (const t30::Rate rate : all_rates) {
    const Samples signal = play_image({rate}, frames);
    for (const sim::AudioLineSettings& line : lines) {
      BOOST_TEST_INFO_SCOPE(name_of(rate) << ", " << line.gain_db << " dB");
      const Heard heard = hear(for_frames(rate), carry(signal, line));
      BOOST_TEST(heard.trace == "+image frame*8 -image");
      BOOST_TEST((heard.frames == frames));
      BOOST_TEST(delay_of_end(heard, signal) <= 20);
    }
  }
}

BOOST_AUTO_TEST_CASE(image_data_arrives_whole_with_little_before_or_after_it) {
  Octets data = random_octets(600, 1);
  data[0] = 0;
  for (const t30::Rate rate : all_rates) {
    for (const std::optional<double> snr : {std::optional<double>(), std::optional<double>(35)}) {
      BOOST_TEST_INFO_SCOPE(name_of(rate) << (snr ? ", noisy" : ", silent"));
      const Samples signal = play(t30::SendImageData{{rate}, data});
      const Heard heard = hear(for_data(rate), carry(signal, {.snr_db = snr}));
      BOOST_TEST(heard.trace == "+image data -image");
      BOOST_TEST_REQUIRE(heard.data.size() >= data.size());
      BOOST_TEST(std::equal(data.begin(), data.end(), heard.data.begin()));
      BOOST_TEST(heard.data.size() <= data.size() + rate.bits_per_second / 8 * 40 / 1000);
      BOOST_TEST(delay_of_end(heard, signal) <= (snr ? 20 : 55));
    }
  }
}

BOOST_AUTO_TEST_CASE(the_size_of_the_blocks_changes_nothing_that_is_sent) {
  for (const t30::Rate rate : all_rates) {
    const t30::SendImageFrames send{{rate}, ecm_frames(2), 200ms};
    const Samples expected = play(send);
    for (const std::size_t block_size : {37, 160, 100'000}) {
      Samples samples = play(send, block_size);
      const auto surplus = std::ssize(samples) - std::ssize(expected);
      BOOST_TEST((surplus > -8 && surplus < static_cast<std::ptrdiff_t>(block_size)));
      samples.resize(expected.size());
      BOOST_TEST((samples == expected), name_of(rate) << " in blocks of " << block_size);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_size_of_the_blocks_changes_nothing_that_is_heard) {
  const Samples line =
      carry(join({play_image({v17_14400}, ecm_frames(2)), silence(55), play_control({dis})}), {});
  for (const std::size_t block_size : {1, 37, 160, 100'000}) {
    SoftModem modem;
    modem.submit(for_frames(v17_14400));
    BOOST_TEST(hear(modem, line, block_size).trace == "+image frame*5 -image +control frame -control");
  }
}

BOOST_AUTO_TEST_CASE(a_carrier_is_heard_55_ms_after_the_frame_that_announces_it) {
  for (const t30::Rate rate : main_rates) {
    const Samples control = play_control({dis});
    const Samples line =
        carry(join({control, silence(55), play_image({rate}, ecm_frames(1))}), {.snr_db = 28});
    // The host works in blocks of 20 ms, so the Listen may be 40 ms late.
    const auto listen_at =
        line.begin() + static_cast<std::ptrdiff_t>(control.size() + samples_in(lead_ms + 40));
    SoftModem modem;
    modem.submit(t30::Listen{});
    BOOST_TEST(hear(modem, {line.begin(), listen_at}).trace == "+control frame -control");
    modem.submit(for_frames(rate));
    BOOST_TEST(hear(modem, {listen_at, line.end()}).trace == "+image frame*4 -image");
  }
}

BOOST_AUTO_TEST_CASE(a_new_listen_leaves_v21_undisturbed) {
  const Samples line = carry(play_control({csi, dis}), {});
  const auto in_a_frame = line.begin() + samples_in(lead_ms + 1000);
  SoftModem modem;
  modem.submit(for_frames(v17_14400));
  BOOST_TEST(hear(modem, {line.begin(), in_a_frame}).trace == "+control");
  modem.submit(t30::Listen{});
  BOOST_TEST(hear(modem, {in_a_frame, line.end()}).trace == "frame*2 -control");
}

BOOST_AUTO_TEST_CASE(an_echo_protection_tone_before_the_training_is_passed_over) {
  for (const t30::Rate rate : {v17_14400, v29_9600}) {
    const Samples tone = sines({rate == v17_14400 ? 1800.0 : 1700.0}, 200);
    const Samples signal = join({tone, silence(20), play_image({rate}, ecm_frames(1))});
    BOOST_TEST(hear(for_frames(rate), carry(signal, {})).trace == "+image frame*4 -image");
    BOOST_TEST(hear(for_frames(rate), carry(signal, {.snr_db = {}})).trace == "+image frame*4 -image");
  }
}

BOOST_AUTO_TEST_CASE(the_wrong_modem_is_one_failed_training_that_ends_with_its_burst) {
  for (const t30::Rate sent : main_rates) {
    const Samples signal = play_image({sent}, ecm_frames(3));
    for (const t30::Rate wanted : main_rates) {
      if (wanted != sent) {
        BOOST_TEST_INFO_SCOPE(name_of(sent) << " for " << name_of(wanted));
        const Heard heard = hear(for_frames(wanted), carry(signal, {.snr_db = 20}));
        BOOST_TEST(heard.trace == "untrained -image");
        BOOST_TEST(std::abs(delay_of_end(heard, signal) - 15) <= 10);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_damaged_control_frame_is_reported_and_the_next_still_arrives) {
  Samples signal = play_control({csi, dis});
  const Samples mark = sines({1650}, 40);
  std::ranges::copy(mark, signal.begin() + samples_in(1000));
  BOOST_TEST(hear({}, carry(signal, {})).trace == "+control bad frame -control");
}

BOOST_AUTO_TEST_CASE(tones_are_heard_once_each_and_ansam_counts_as_ced) {
  const sim::AudioLineSettings line{.gain_db = -25, .snr_db = 10, .frequency_shift_hz = 7};
  const t30::Listen listen = for_data(v27ter_2400);
  BOOST_TEST(hear(listen, carry(spandsp_tone(MODEM_CONNECT_TONES_FAX_CNG, 4200), line)).trace == "cng*2");
  BOOST_TEST(hear(listen, carry(sines({1138}, 425), line)).trace == "cng");
  for (const int type : {MODEM_CONNECT_TONES_ANS, MODEM_CONNECT_TONES_ANSAM, MODEM_CONNECT_TONES_ANSAM_PR}) {
    BOOST_TEST(hear(listen, carry(spandsp_tone(type, 3000), line)).trace == "ced");
  }
}

BOOST_AUTO_TEST_CASE(dial_and_ringing_tones_are_not_reported) {
  const Samples tones = join({sines({350, 440}, 1000), sines({440, 480}, 1000), sines({425}, 1000),
                              sines({480, 620}, 1000), sines({1004}, 1000), sines({941, 1209}, 1000)});
  for (const t30::Rate rate : main_rates) {
    BOOST_TEST(hear(for_data(rate), carry(tones, {})).trace == "");
  }
}

BOOST_AUTO_TEST_CASE(it_is_deaf_from_a_send_until_the_next_listen) {
  const Samples line = carry(play_control({dis}), {});
  const auto in_the_flags = line.begin() + samples_in(lead_ms + 500);
  SoftModem modem;
  BOOST_TEST(hear(modem, line).trace == "");
  modem.submit(t30::Listen{});
  BOOST_TEST(hear(modem, {line.begin(), in_the_flags}).trace == "+control");
  modem.submit(t30::SendTone{t30::Tone::cng, 10ms});
  transmit(modem, 20);
  BOOST_TEST(hear(modem, {in_the_flags, line.end()}).trace == "sent");
  modem.submit(t30::Listen{});
  modem.submit(t30::Pause{1s});
  BOOST_TEST(hear(modem, line).trace == "+control frame -control");
}

BOOST_AUTO_TEST_CASE(the_tail_of_our_own_echo_is_neither_reported_nor_in_the_way) {
  const Samples own = carry(play_control({dis}), {.gain_db = -6});
  const auto end =
      own.begin() + static_cast<std::ptrdiff_t>(samples_in(lead_ms) + play_control({dis}).size());
  const Samples answer = carry(play_image({v17_14400}, ecm_frames(1)), {.gain_db = -20});
  for (const int round_trip_ms : {20, 100, 300}) {
    SoftModem modem;
    modem.submit(for_frames(v17_14400));
    const Samples line = join({{end - static_cast<std::ptrdiff_t>(samples_in(round_trip_ms)), end},
                               {answer.begin() + samples_in(lead_ms - 55), answer.end()}});
    BOOST_TEST(hear(modem, line).trace == "+image frame*4 -image");
  }
}

BOOST_AUTO_TEST_SUITE_END()
BOOST_AUTO_TEST_SUITE(noise)

BOOST_AUTO_TEST_CASE(nothing_is_reported_of_noise_or_of_signals_drowned_in_it) {
  const Samples signals = join({play(t30::SendTone{t30::Tone::ced, 2600ms}), play_control({csi, dis}),
                                play_image({v17_14400}, ecm_frames(4)), silence(20'000)});
  std::uint64_t seed = 0;
  for (const t30::Rate rate : main_rates) {
    BOOST_TEST(
        hear(for_data(rate), carry(signals, {.snr_db = -10, .loss_percent = 1, .seed = ++seed})).trace == "");
  }
}

BOOST_AUTO_TEST_CASE(a_burst_too_noisy_to_train_on_still_ends_on_time) {
  const Samples signal = play_image({v17_14400}, ecm_frames(4));
  for (const double snr : {10, 8}) {
    const Heard heard = hear(for_frames(v17_14400), carry(signal, {.snr_db = snr}));
    BOOST_TEST(heard.trace == "untrained -image");
    BOOST_TEST(std::abs(delay_of_end(heard, signal) - 15) <= 10);
  }
}

BOOST_AUTO_TEST_CASE(a_carrier_that_gives_way_to_louder_noise_ends_within_a_second) {
  const Samples roar = carry(silence(3000), {.snr_db = -6});
  const auto ends_in_time = [&](const t30::Listen& listen, const Samples& signal, const std::string& down) {
    Samples line = carry(signal, {});
    line.resize(samples_in(lead_ms) + signal.size() - samples_in(100));
    const Heard heard = hear(listen, join({line, roar}));
    BOOST_TEST(heard.trace.ends_with(down), heard.trace);
    BOOST_TEST(heard.last_down_ms - milliseconds_of(line) <= 1000);
  };
  ends_in_time({}, play_control({dis}), "-control");
  for (const t30::Rate rate : main_rates) {
    ends_in_time(for_data(rate), play_image({rate}, ecm_frames(2)), "+image data -image");
  }
  ends_in_time(for_data(v29_9600), play_image({v27ter_4800}, ecm_frames(2)), "untrained -image");
}

BOOST_AUTO_TEST_CASE(a_v21_carrier_that_sticks_on_one_tone_ends_when_no_frame_could_last_longer) {
  Samples flags = play_control({});
  flags.resize(samples_in(800));
  const Heard heard = hear({}, carry(join({flags, sines({1650}, 6000)}), {}));
  BOOST_TEST(heard.trace == "+control -control");
  BOOST_TEST(std::abs(heard.last_down_ms - (lead_ms + 800 + 4000)) < 50);
}

BOOST_AUTO_TEST_CASE(v21_that_follows_an_image_with_no_gap_is_heard) {
  for (const t30::Rate rate : {v29_9600, v27ter_2400}) {
    const Samples signal = join({play_image({rate}, ecm_frames(1)), play_control({dis})});
    BOOST_TEST(hear(for_frames(rate), carry(signal, {})).trace ==
               "+image frame*4 -image +control frame -control");
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
