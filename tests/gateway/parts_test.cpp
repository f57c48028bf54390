#include <boost/test/unit_test.hpp>
#include <random>

#include "sim/script/test_page.hpp"
#include "t30/table2_bits.hpp"
#include "t38/ifp.hpp"
#include "t38/udptl.hpp"
#include "t4/run_decoder.hpp"
#include "t4/run_encoder.hpp"
#include "terminal/gateway/frame_queue.hpp"
#include "terminal/gateway/gateway.hpp"
#include "terminal/gateway/row_queue.hpp"
#include "tests/support/require.hpp"
#include "tests/support/trials.hpp"

namespace huefax::terminal::gateway {

BOOST_AUTO_TEST_SUITE(gateway_parts)

BOOST_AUTO_TEST_CASE(dis_changes_only_in_v8_the_modems_and_bit_123) {
  const GatewaySettings settings{.modems = {{Modulation::v27ter, Modulation::v29}}};
  const Follower follower(settings);
  std::mt19937 random(1);
  for (int round = 0; round < 200; ++round) {
    Octets fif(16);
    std::ranges::generate(fif, [&] { return static_cast<std::uint8_t>(random() | 0x80); });
    Octets frame = t30::serialise(t30::Frame(t30::Fcf::dis, fif), false, true);
    for (std::size_t size = 1; size <= frame.size(); ++size) {
      follower.edit(Side::line, std::span(frame).first(size));
    }
    const t30::table2::Bits before(fif);
    const t30::table2::Bits after(OctetView(frame).subspan(3));
    bool as_wanted = !t30::read_dis(after.octets()).modems.has({Modulation::v17, 14400});
    for (int bit = 1; bit <= 128; ++bit) {
      const bool hidden = bit == 6 || bit == 123;
      as_wanted = as_wanted && ((bit >= 11 && bit <= 14) || after[bit] == (before[bit] && !hidden));
    }
    BOOST_TEST(as_wanted, to_hex(frame));
  }
}

BOOST_AUTO_TEST_CASE(fill_never_changes_a_page_and_a_loss_always_shows) {
  const page::Page page = sim::test_page(3, 60);
  std::mt19937 random(2);
  for (int round = 0; round < test::unless_sanitized(60, 12); ++round) {
    const t4::Coding coding = round % 2 == 0 ? t4::Coding::mh : t4::Coding::mr;
    const bool loses = round % 3 == 0;
    const Octets coded = test::require(t4::encode_runs(page.pixels(), {.coding = coding}));
    RowQueue rows(false);
    Octets played;
    for (int waits = round / 2 % 6; waits > 0; --waits) {
      append(played, rows.play(36));
    }
    rows.add(round % 4 == 0 ? Octets{0xFF, 0x07} : Octets());
    std::size_t lost_at = loses ? random() % (coded.size() - 40) : coded.size();
    for (std::size_t at = 0; at < coded.size();) {
      const std::size_t count = std::min<std::size_t>(1 + random() % 20, coded.size() - at);
      std::exchange(lost_at, at < lost_at ? lost_at : coded.size()) <= at
          ? rows.lose(count)
          : rows.add(OctetView(coded).subspan(at, count));
      at += count;
      append(played, rows.play(1 + random() % 40));
      append(played, rows.play(3));
    }
    for (rows.close(); !rows.empty();) {
      append(played, rows.play(16));
    }
    const auto decoded = test::require(t4::decode_runs(played, {.coding = coding}, {}));
    BOOST_TEST((decoded.report.bad_rows > 0) == loses, "round " << round);
    BOOST_TEST((loses || decoded.raster.same_pixels(page.pixels())), "round " << round);
  }
}

BOOST_AUTO_TEST_CASE(a_frame_whose_octets_run_out_goes_again_whole) {
  const GatewaySettings settings;
  Follower follower(settings);
  const Octets frame =
      t30::serialise(t30::Frame(t30::Fcf::csi, t30::identity_field("5550100")), false, false);
  FrameQueue frames(t30::Channel::control);
  modem::BitString bits;
  const auto play = [&] {
    for (int count = 0; count < 40; ++count) {
      frames.play(Instant(std::chrono::seconds(1)), 1, follower, bits);
    }
  };
  play();
  frames.add(Instant(), OctetView(frame).first(10));
  play();
  frames.add(Instant(), OctetView(frame).subspan(10));
  frames.close(true);
  play();
  modem::Deframer deframer(1);
  deframer.put(bits.octets);
  BOOST_TEST((deframer.take_frames() == std::vector<std::optional<Octets>>{frame}));
}

BOOST_AUTO_TEST_CASE(after_any_packets_it_falls_silent) {
  std::mt19937 random(3);
  for (int round = 0; round < test::unless_sanitized(12, 2); ++round) {
    Gateway gateway({});
    t38::UdptlWriter writer;
    std::array<std::int16_t, 160> block{};
    const auto tick = [&] {
      gateway.transmit(block);
      gateway.receive(block);
    };
    for (int count = 0; count < 200; ++count) {
      t38::Ifp packet{static_cast<t38::Indicator>(random() % 16)};
      if (random() % 4 > 0) {
        Octets data{0xFF, 0x13, static_cast<std::uint8_t>(random()), 0x00, 0x46, 0x78};
        data.resize(random() % 7);
        packet = {static_cast<t38::DataType>(random() % 9),
                  {{static_cast<t38::FieldType>(random() % 8), data}}};
      }
      const Octets datagram =
          writer.write(write_ifp(packet, t38::Syntax::of_1998), t38::Recovery::none, 0, 400).datagram;
      if (random() % 10 > 0) {
        gateway.receive_datagram(datagram);
      }
      tick();
    }
    for (int left = 1500; left > 0 && !gateway.idle(); --left) {
      tick();
    }
    BOOST_TEST(gateway.idle(), "round " << round);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::terminal::gateway
