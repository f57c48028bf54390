// Our image modems with spandsp's at the other end. `bench/run modems` has the whole curves.
#include <boost/test/unit_test.hpp>

#include "tests/interop/spandsp_modems/modems.hpp"
#include "tests/modem/rig.hpp"

namespace huefax::test {
namespace {

// Long runs of one octet make V.27 ter's scrambler guard against a repeating pattern.
Octets awkward_data() {
  Octets data = random_octets(300, 3);
  for (const int octet : {0x00, 0xFF, 0x55, 0x0F, 0x33, 0x01}) {
    for (unsigned seed = 0; seed < 40; ++seed) {
      append(data, random_octets(1, seed));
      data.insert(data.end(), 8, static_cast<std::uint8_t>(octet));
    }
  }
  return data;
}

bool begins_with(OctetView heard, OctetView sent) {
  return heard.size() >= sent.size() && std::ranges::equal(heard.first(sent.size()), sent);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(spandsp_modems)

BOOST_AUTO_TEST_CASE(data_crosses_from_its_first_bit_at_every_rate_in_both_directions) {
  const Octets data = awkward_data();
  for (const t30::Rate rate : all_rates) {
    BOOST_TEST_INFO_SCOPE(name_of(rate));
    const sim::AudioLineSettings line{.frequency_shift_hz = -5, .clock_error_ppm = 20};
    for (const bool tone : {false, true}) {
      const Samples theirs = spandsp_transmit({rate, true, tone}, {data, 8 * data.size()});
      BOOST_TEST(begins_with(hear(for_data(rate), carry(theirs, line)).data, data));
    }
    // spandsp's receivers begin to give bits within the scrambled ones, or a little after them.
    Octets padded(8, 0xFF);
    append(padded, data);
    append(padded, Octets(8, 0xFF));
    const modem::BitString bits =
        spandsp_receive(rate, carry(play(t30::SendImageData{{rate}, padded}, 160), line));
    bool found = false;
    for (std::size_t start = 0; start < 400 && !found; ++start) {
      found = bits.size >= start + 8 * data.size();
      for (std::size_t n = 0; n < 8 * data.size() && found; ++n) {
        found = bits[start + n] == (data[n / 8] >> n % 8 & 1);
      }
    }
    BOOST_TEST(found);
  }
}

BOOST_AUTO_TEST_CASE(either_v17_training_is_taken_whichever_was_due) {
  const Octets data = random_octets(300, 1);
  modem::SoftModem modem;
  for (const bool long_due : {false, true}) {
    for (const bool long_sent : {false, true}) {
      modem.submit(t30::Listen{t30::Listen::For::image_data, {v17_14400, long_due}});
      const Samples signal = spandsp_transmit({v17_14400, long_sent}, {data, 8 * data.size()});
      BOOST_TEST(begins_with(
                     hear(modem, carry(join({signal, silence(1000)}), {.frequency_shift_hz = 6})).data, data),
                 long_due << " due, " << long_sent << " sent");
    }
  }
}

#ifndef HUEFAX_SANITIZED
BOOST_AUTO_TEST_CASE(v17_loses_few_frames_within_a_decibel_of_where_an_ideal_receiver_does) {
  const std::vector<Octets> frames = ecm_frames(150);
  for (const auto& [bits_per_second, snr] : {std::pair(14400, 21), {12000, 18}, {9600, 15}, {7200, 12}}) {
    const t30::Rate rate{Modulation::v17, bits_per_second};
    const Samples signal = spandsp_transmit({rate, false}, modem::frame_burst(frames, 300));
    modem::SoftModem modem;
    modem.submit(for_data(rate));
    hear(modem, carry(spandsp_transmit({rate, true}, {Octets(900), 7200}), {.snr_db = snr, .seed = 2}));
    modem.submit(for_frames(rate, false));
    BOOST_TEST(frames.size() - hear(modem, carry(signal, {.snr_db = snr})).frames.size() <= 2U,
               name_of(rate));
  }
}
#endif

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
