#include "modem/v21/damaged_copies.hpp"

#include <boost/test/unit_test.hpp>
#include <random>

#include "tests/modem/rig.hpp"

namespace huefax::test {
namespace {

using modem::SoftBit;

Octets ppr_asking(unsigned seed) {
  Octets frame = {0xFF, 0x13, 0xBC};
  append(frame, random_octets(32, seed));
  return frame;
}

std::vector<SoftBit> soft_bits_of(const Octets& frame) {
  modem::BitString bits;
  modem::push_frame(bits, frame);
  modem::push_flags(bits, 1);
  std::vector<SoftBit> soft(bits.size);
  for (std::size_t n = 0; n < soft.size(); ++n) {
    soft[n] = static_cast<SoftBit>(bits[n]);
  }
  return soft;
}

void flip(SoftBit& bit) { bit = bit == SoftBit::one ? SoftBit::zero : SoftBit::one; }

// The burst with 20 ms lost at each of the times, of which 855 ms is the frame's start.
Samples with_losses(const Octets& frame, const std::vector<int>& times_ms) {
  Samples line = carry(play_control({frame}), {.snr_db = 25});
  for (const int ms : times_ms) {
    lose(line, samples_in(lead_ms + ms));
  }
  return line;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(damaged_copies)

BOOST_AUTO_TEST_CASE(two_bursts_with_several_gaps_each_give_the_frame) {
  const Octets frame = ppr_asking(1);
  modem::SoftModem modem;
  modem.submit(t30::Listen{});
  BOOST_TEST(hear(modem, with_losses(frame, {840, 1000, 1300, 1600})).trace == "+control bad -control");
  const Heard heard = hear(modem, with_losses(frame, {900, 1200, 1700}));
  BOOST_TEST(heard.trace == "+control frame -control");
  BOOST_TEST((heard.frames == std::vector(1, frame)));
}

BOOST_AUTO_TEST_CASE(a_copy_from_before_an_image_or_a_good_frame_is_not_used) {
  const Octets frame = ppr_asking(1);
  for (const bool image : {false, true}) {
    modem::SoftModem modem;
    modem.submit(t30::Listen{});
    hear(modem, with_losses(frame, {1000, 1300, 1600}));
    if (image) {
      modem.submit(t30::SendImageData{{v29_9600}, {}});
      Samples sent = silence(400);
      modem.transmit(sent);
      modem.submit(t30::Listen{});
    }
    hear(modem, image ? silence(20) : with_losses(frame, {}));
    BOOST_TEST(hear(modem, with_losses(frame, {900, 1200, 1700})).trace == "+control bad -control");
  }
}

BOOST_AUTO_TEST_CASE(wrong_bits_are_settled_by_the_fcs_between_two_copies_and_outvoted_among_three) {
  const Octets frame = ppr_asking(2);
  for (const std::size_t errors : {2, 8}) {
    modem::DamagedCopies copies;
    for (std::size_t copy = 0; copy < (errors == 2 ? 2 : 3); ++copy) {
      std::vector<SoftBit> bits = soft_bits_of(frame);
      for (std::size_t error = 0; error < errors; ++error) {
        flip(bits[10 + 35 * error + 9 * copy]);
      }
      BOOST_TEST((copies.combine(bits) == std::vector(1, frame)) == (copy == (errors == 2 ? 1 : 2)));
    }
  }
}

#ifndef HUEFAX_SANITIZED
// The worst case: as many bits are open as may be, and the copies share errors, so that no filling is right.
BOOST_AUTO_TEST_CASE(a_wrong_frame_passes_about_once_in_a_thousand_at_worst) {
  constexpr int rounds = 6000;
  std::mt19937 random(1);
  int wrong = 0;
  for (int round = 0; round < rounds; ++round) {
    const Octets frame = {0xFF, 0x13, 0xBF, 0x2F, 0, 0, static_cast<std::uint8_t>(random())};
    std::vector<SoftBit> bits = soft_bits_of(frame);
    for (int error = 0; error < 6; ++error) {
      flip(bits[random() % 72]);
    }
    std::fill_n(&bits[random() % 64], modem::DamagedCopies::most_open_bits, SoftBit::lost);
    modem::DamagedCopies copies;
    copies.combine(bits);
    const std::vector<Octets> frames = copies.combine(bits);
    wrong += !frames.empty() && frames[0] != frame ? 1 : 0;
  }
  BOOST_TEST(wrong <= 2 * rounds / 1000);
}
#endif

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
