#include <boost/test/unit_test.hpp>
#include <random>

#include "modem/hdlc.hpp"

using namespace huefax;

namespace {

using FoundFrames = std::vector<std::optional<Octets>>;

FoundFrames frames_by_spandsp(const modem::BitString& bits) {
  FoundFrames frames;
  const auto take = [](void* to, const std::uint8_t* octets, int length, int good) {
    if (length >= 3) {
      static_cast<FoundFrames*>(to)->push_back(good != 0 ? std::optional(Octets(octets, octets + length))
                                                         : std::nullopt);
    }
  };
  hdlc_rx_state_t state;
  hdlc_rx_init(&state, 0, 1, 2, take, &frames);
  for (std::size_t at = 0; at < bits.size; ++at) {
    hdlc_rx_put_bit(&state, bits[at]);
  }
  return frames;
}

std::vector<Octets> frames_rich_in_ones(std::mt19937& random) {
  std::vector<Octets> frames(6);
  for (Octets& frame : frames) {
    frame.resize(3 + random() % 260);
    std::ranges::generate(frame,
                          [&] { return static_cast<std::uint8_t>(random() | (random() % 2 * random())); });
  }
  return frames;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(deframer_cases)

BOOST_AUTO_TEST_CASE(the_deframer_finds_what_spandsps_does_in_sound_and_damaged_bursts) {
  std::mt19937 random(1);
  std::ptrdiff_t damaged_frames = 0;
  for (int round = 0; round < 200; ++round) {
    const std::vector<Octets> sent = frames_rich_in_ones(random);
    modem::BitString bits = modem::frame_burst(sent, 4);
    for (int flips = round % 4; flips > 0; --flips) {
      bits.octets[4 + random() % (bits.octets.size() - 8)] ^= static_cast<std::uint8_t>(1U << random() % 8);
    }
    modem::Deframer by_octets(2);
    modem::Deframer by_bits(2);
    by_octets.put(bits.octets);
    for (std::size_t at = 0; at < bits.size; ++at) {
      by_bits.put(bits[at]);
    }
    const FoundFrames found = by_octets.take_frames();
    BOOST_TEST((found == by_bits.take_frames()));
    BOOST_TEST((found == frames_by_spandsp(bits)));
    BOOST_TEST((round % 4 > 0 || found == FoundFrames(sent.begin(), sent.end())));
    damaged_frames += std::ranges::count(found, std::optional<Octets>());
  }
  BOOST_TEST(damaged_frames > 100);
}

BOOST_AUTO_TEST_CASE(the_deframer_waits_for_its_flags_and_drops_an_endless_frame) {
  const Octets frame{0xFF, 0x03, 0x06};
  modem::Deframer deframer(3);
  deframer.put(modem::frame_burst(std::array{frame}, 2).octets);
  BOOST_TEST(deframer.take_frames().empty());
  deframer.put(modem::frame_burst(std::vector{Octets(1000, 0x55), frame}, 3).octets);
  BOOST_TEST((deframer.take_frames() == FoundFrames{frame}));
}

BOOST_AUTO_TEST_SUITE_END()
