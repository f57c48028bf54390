// SRTP, RTCP and digits.
#include <spandsp.h>

#include <boost/test/unit_test.hpp>
#include <random>

#include "base/text.hpp"
#include "net/media/digits.hpp"
#include "net/media/rtcp.hpp"
#include "net/media/srtp.hpp"
#include "tests/support/require.hpp"

using namespace huefax;
using namespace huefax::test;
using namespace std::chrono_literals;

BOOST_AUTO_TEST_SUITE(media_control)

BOOST_AUTO_TEST_CASE(each_suite_hides_the_audio_and_refuses_a_changed_or_repeated_packet) {
  using enum net::SrtpContext::Direction;
  using enum net::SrtpContext::Kind;
  std::mt19937 random(3711);
  for (std::size_t suite = 0; suite < net::srtp_suite_count; ++suite) {
    const auto crypto = net::SdesCrypto::with_new_key(static_cast<net::SrtpSuite>(suite));
    net::SrtpContext sender(crypto, sending);
    net::SrtpContext receiver(net::SdesCrypto::parse(crypto.text() + "|2^31").value(), receiving);
    net::RtpWriter writer(1, 0xFFFE, 0);
    for (std::int64_t block = 0; block < 5; ++block) {
      const OctetView packet = writer.write({}, 160 * block, std::array<std::int16_t, 160>{});
      Octets sealed = sender.protect(rtp, packet);
      BOOST_TEST(std::ranges::count(sealed, packet.back()) < 20);
      Octets changed = sealed;
      Octets repeated = sealed;
      changed[12 + random() % 160] ^= 1;
      BOOST_TEST(receiver.unprotect(rtp, changed).empty());
      BOOST_TEST(std::ranges::equal(receiver.unprotect(rtp, sealed), packet));
      BOOST_TEST(receiver.unprotect(rtp, repeated).empty());
    }
  }
}

BOOST_AUTO_TEST_CASE(a_key_identifier_before_the_tag_is_understood) {
  const auto crypto = net::SdesCrypto::with_new_key(net::SrtpSuite::aes_128_sha1_80);
  net::RtpWriter writer(1, 1, 0);
  Octets sealed =
      net::SrtpContext(crypto, net::SrtpContext::Direction::sending)
          .protect(net::SrtpContext::Kind::rtp, writer.write({}, 0, std::array<std::int16_t, 160>{}));
  sealed.insert(sealed.end() - 10, {0, 9});  // RFC 3711 3.1
  net::SrtpContext receiver(net::SdesCrypto::parse(crypto.text() + "|2^31|9:2").value(),
                            net::SrtpContext::Direction::receiving);
  BOOST_TEST(receiver.unprotect(net::SrtpContext::Kind::rtp, sealed).size() == 172U);
}

BOOST_AUTO_TEST_CASE(reports_tell_the_loss_the_jitter_and_the_round_trip) {
  net::RtcpReporter near("near");
  net::RtcpReporter far("far");
  net::RtcpReporter::Time now(1'000'000s);
  for (std::uint32_t index = 0; index < 500; ++index, now += 20ms) {
    const net::RtpPacket packet{
        .sequence = static_cast<std::uint16_t>(65500 + index), .timestamp = 160 * index, .source = 7};
    near.count_sent(now, packet);
    if (index % 100 != 50) {
      far.count_received(now + (index % 2 == 0 ? 30ms : 40ms), packet);
    }
  }
  BOOST_TEST(far.take(now + 30ms, near.report(now, false)));
  BOOST_TEST(near.take(now + 1060ms, far.report(now + 1030ms, true)));
  const net::RtcpReporter::FarView view = near.far_view().value();
  BOOST_TEST(view.lost == 5U);
  BOOST_TEST(to_seconds(view.jitter) == 0.010, boost::test_tools::tolerance(0.05));
  BOOST_TEST(to_seconds(*view.round_trip) == 0.060, boost::test_tools::tolerance(0.01));
}

BOOST_AUTO_TEST_CASE(spandsp_hears_every_key_that_goes_as_tones) {
  const std::unique_ptr<dtmf_rx_state_t, int (*)(dtmf_rx_state_t*)> detector(
      dtmf_rx_init(nullptr, nullptr, nullptr), dtmf_rx_free);
  for (const auto& event : net::schedule_digits(require(net::parse_digits("(011) 23-456, 789*# AbCd")))) {
    std::array<std::int16_t, 160> block{};
    if (event) {
      net::sound_digit(*event, block);
    }
    dtmf_rx(detector.get(), block.data(), block.size());
  }
  std::array<char, 40> heard{};
  dtmf_rx_get(detector.get(), heard.data(), heard.size() - 1);
  BOOST_TEST(std::string(heard.data()) == "01123456789*#ABCD");
}

BOOST_AUTO_TEST_SUITE_END()
