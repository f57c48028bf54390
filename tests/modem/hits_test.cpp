#include <boost/test/unit_test.hpp>

#include "tests/modem/rig.hpp"

namespace huefax::test {
namespace {

using namespace std::chrono_literals;
using HitKind = sim::Hit::Kind;

sim::AudioLineSettings line_with(sim::Hit hit, std::size_t sample) {
  hit.at = Instant() + SampleCount(samples_in(lead_ms) + sample);
  return {.snr_db = 33, .frequency_shift_hz = 3, .clock_error_ppm = 50, .hits = {{{hit}}}};
}

t30::Listen for_page(t30::Rate rate) { return {t30::Listen::For::image_data, {rate, false}}; }

std::size_t bits_erased(modem::SoftModem& modem, const Samples& line, std::size_t& first_octet) {
  modem.receive(line);
  std::size_t octets = 0;
  std::size_t erased = 0;
  for (const t30::Event& event : modem.take_events()) {
    if (const auto* data = std::get_if<t30::ImageData>(&event)) {
      first_octet = erased == 0 ? octets : first_octet;
      erased += data->erased_bits;
      octets += data->octets.size();
    }
  }
  return erased;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(hits)

BOOST_AUTO_TEST_CASE(a_hit_or_a_slip_costs_at_most_two_frames_and_never_the_rest_of_the_burst) {
  const std::vector<sim::Hit> hits = {
      {HitKind::gain, {}, -10, 35ms}, {HitKind::gain, {}, -60, 60ms}, {HitKind::gain, {}, -9},
      {HitKind::gain, {}, 4},         {HitKind::phase, {}, 40},       {HitKind::phase, {}, -160},
      {HitKind::impulse, {}, 20},     {HitKind::slip, {}, 20},        {HitKind::slip, {}, -20},
      {HitKind::slip, {}, 0.125},     {HitKind::slip, {}, -7.625}};
  for (const t30::Rate rate : main_rates) {
    const std::vector<Octets> frames = ecm_frames(6, rate.bits_per_second > 4800 ? 256 : 64);
    const Samples signal = play_image({rate}, frames);
    std::size_t place =
        signal.size() - 4 * (frames[0].size() + 6) * 8 * samples_per_second / rate.bits_per_second;
    for (const sim::Hit& hit : hits) {
      const Heard heard = hear(for_frames(rate), carry(signal, line_with(hit, place -= 53)));
      BOOST_TEST_INFO_SCOPE(name_of(rate) << ", hit " << &hit - hits.data() << ": " << heard.trace);
      BOOST_TEST(heard.frames.size() + 2 >= frames.size());
      BOOST_TEST(std::ranges::count(heard.trace, '-') == 1);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_control_frame_outlasts_a_dip) {
  const std::vector<Octets> frames = {{0xFF, 0x13, 0x80, 0x00, 0xEE, 0xF8, 0x04}};
  const Heard heard =
      hear({}, carry(play_control(frames), line_with({HitKind::gain, {}, -12, 35ms}, samples_in(950))));
  BOOST_TEST(heard.trace == "+control frame -control");
  BOOST_TEST((heard.frames == frames));
}

BOOST_AUTO_TEST_CASE(a_hit_in_a_long_training_does_not_spoil_it) {
  const std::vector<Octets> frames = ecm_frames(2);
  const Samples signal = play_image({v17_14400}, frames);
  for (const sim::Hit hit :
       {sim::Hit{HitKind::gain, {}, -10, 35ms}, {HitKind::phase, {}, 40}, {HitKind::slip, {}, -20}}) {
    for (const int ms : {50, 240, 700, 1300}) {
      BOOST_TEST(
          (hear(for_frames(v17_14400), carry(signal, line_with(hit, samples_in(ms)))).frames == frames),
          hit.size << " at " << ms << " ms");
    }
  }
}

BOOST_AUTO_TEST_CASE(a_page_goes_on_after_a_fade_and_is_told_where_and_how_much_it_lost) {
  const Octets data = random_octets(3000, 4);
  const Samples signal = play(t30::SendImageData{{v29_9600}, data});
  for (const int ms : {35, 600}) {
    const Samples line =
        carry(join({signal, silence(1000)}), line_with({HitKind::gain, {}, -40, ms * 1ms}, samples_in(1253)));
    const Heard heard = hear(for_page(v29_9600), line);
    BOOST_TEST(heard.trace == "+image data -image");
    BOOST_TEST_REQUIRE(heard.data.size() >= data.size());
    BOOST_TEST(std::equal(data.end() - 900, data.end(), heard.data.begin() + 2100));

    modem::SoftModem modem;
    modem.submit(for_page(v29_9600));
    std::size_t first_octet = 0;
    const double erased_ms = static_cast<double>(bits_erased(modem, line, first_octet)) / 9.6;
    BOOST_TEST((erased_ms >= ms && erased_ms <= ms + 25), erased_ms);
    BOOST_TEST((first_octet <= 1200 && first_octet >= 1180), first_octet);
  }
}

BOOST_AUTO_TEST_CASE(a_page_ends_as_its_level_falls_only_after_rtc) {
  Octets page = random_octets(300, 5);
  const auto wait_ms = [&](const Samples& next) {
    const Samples signal = play(t30::SendImageData{{v29_9600}, page});
    const Heard heard = hear(for_page(v29_9600), carry(join({signal, silence(75), next}), {}));
    return heard.last_down_ms - lead_ms - static_cast<int>(signal.size() / samples_in(1));
  };
  BOOST_TEST(std::abs(wait_ms(silence(1000)) - 1000) < 20);
  BOOST_TEST(std::abs(wait_ms(play(t30::SendTone{t30::Tone::ced, 300ms})) - 155) < 20);
  for (int pair = 0; pair < 3; ++pair) {
    append(page, Octets{0x00, 0x08, 0x80});
  }
  BOOST_TEST(wait_ms(silence(1000)) <= 20);
}

BOOST_AUTO_TEST_CASE(phase_jitter_of_15_degrees_is_followed) {
  const std::vector<Octets> frames = ecm_frames(10);
  sim::AudioLineSettings line;
  line.use(sim::v56bis::find_connection("2c-2").value());
  line.network->trunk.jitter_degrees = 15;
  modem::SoftModem modem;
  train(modem, line);
  BOOST_TEST(hear(modem, carry(play_image({v17_14400, false}, frames), line)).frames.size() + 1 >=
             frames.size());
}

BOOST_AUTO_TEST_CASE(the_equaliser_undoes_the_worst_trunk_and_the_worst_loops_of_v56_bis) {
  const t30::Rate v17_9600{Modulation::v17, 9600};
  const std::vector<Octets> frames = ecm_frames(4);
  for (const auto& [name, rate] : {std::pair("7a-6", v17_9600),
                                   {"8a-7", v17_9600},
                                   {"4a-7", v17_14400},
                                   {"5a-5", v29_9600},
                                   {"7a-7", v27ter_4800}}) {
    sim::AudioLineSettings line;
    line.use(sim::v56bis::find_connection(name).value());
    modem::SoftModem modem;
    train(modem, line, rate);
    BOOST_TEST((hear(modem, carry(play_image({rate, false}, frames), line)).frames == frames), name);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
