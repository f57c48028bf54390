#include "net/media/rtp.hpp"

#include <map>
#include <random>

#include "net/media/gate.hpp"
#include "net/media/jitter_buffer.hpp"
#include "tests/support/require.hpp"

using namespace huefax;
using namespace huefax::net;
using test::require;

namespace {

// Sample N of a stream is N's own mark, loud and never zero. A sample that never came is heard as zero.
std::int16_t rtp_mark(std::int64_t position) { return static_cast<std::int16_t>(1000 + position % 30000); }

struct RtpListener {
  static constexpr std::int64_t depth = 1600;

  void send(std::int64_t arrival, std::int64_t position, std::int64_t length, bool silent = false) {
    std::vector<std::int16_t> samples;
    samples.reserve(length);
    for (std::int64_t index = 0; index < length; ++index) {
      samples.push_back(silent ? std::int16_t{1} : rtp_mark(position + index));
    }
    on_the_way.emplace(arrival, std::pair(position, samples));
  }

  void run_until(std::int64_t end) {
    for (std::int64_t now = 0; now <= end; now += 160) {
      for (; !on_the_way.empty() && on_the_way.begin()->first <= now; on_the_way.erase(on_the_way.begin())) {
        const auto& [position, samples] = on_the_way.begin()->second;
        buffer.put(now, 1, static_cast<std::uint32_t>(0xFFFFF000 + position), samples);
      }
      while (const std::optional<JitterBuffer::Run> run = buffer.take(now)) {
        heard.insert(heard.end(), run->samples.begin(), run->samples.end());
        heard.resize(heard.size() + run->missing);
      }
      BOOST_REQUIRE(std::ssize(heard) <= now);
    }
  }

  JitterBuffer buffer{depth, 0};
  std::multimap<std::int64_t, std::pair<std::int64_t, std::vector<std::int16_t>>> on_the_way;
  std::vector<std::int16_t> heard;
};

SocketAddress media_peer(const char* text) { return require(SocketAddress::parse(text)); }

}  // namespace

BOOST_AUTO_TEST_SUITE(rtp_media)

BOOST_AUTO_TEST_CASE(a_packet_has_the_layout_of_rfc_3550_and_the_silence_of_g711) {
  RtpWriter writer(0x01020304, 0xFFFF, 0xFFFFFFF0);
  const std::array<std::int16_t, 160> silence{};
  BOOST_TEST(to_hex(writer.write(G711Format::fixed(Law::mu), 0, silence).first(13)) ==
             "8080fffffffffff001020304ff");
  BOOST_TEST(to_hex(writer.write(G711Format::fixed(Law::a), 160, silence).first(13)) ==
             "800800000000009001020304d5");
}

BOOST_AUTO_TEST_CASE(sources_extension_and_padding_are_passed_over_and_never_overrun) {
  const Octets packet = require(from_hex("b108000100000002000000030000000abede000111223344aabb000003"));
  BOOST_TEST(to_hex(parse_rtp(packet).value().payload) == "aabb");
  std::mt19937 random(3550);
  for (int trial = 0; trial < 5000; ++trial) {
    Octets damaged(packet.begin(), packet.begin() + static_cast<int>(random() % packet.size()) + 1);
    damaged[random() % damaged.size()] = static_cast<std::uint8_t>(random());
    if (const std::optional<RtpPacket> parsed = parse_rtp(damaged)) {
      BOOST_REQUIRE(parsed->payload.size() + 12 <= damaged.size());
      BOOST_REQUIRE(parsed->payload.data() + parsed->payload.size() <= damaged.data() + damaged.size());
    }
  }
}

BOOST_AUTO_TEST_CASE(jitter_within_the_depth_leaves_each_sample_in_its_place_whatever_is_lost_or_repeated) {
  for (unsigned seed = 0; seed < 8; ++seed) {
    std::mt19937 random(seed);
    RtpListener listener;
    std::vector<std::int16_t> expected;
    for (std::int64_t position = 0; position < 16000;) {
      const auto length = static_cast<std::int64_t>(80 * (1 + random() % 3));
      const unsigned copies =
          position == 0 ? 1 : std::array{0U, 2U, 1U}.at(std::min<std::size_t>(random() % 10, 2));
      for (unsigned copy = 0; copy < copies; ++copy) {
        listener.send(position + length + (position == 0 ? 0 : static_cast<int>(random() % 1100)), position,
                      length);
      }
      for (const std::int64_t end = position + length; position < end; ++position) {
        expected.push_back(copies == 0 ? std::int16_t{0} : rtp_mark(position));
      }
    }
    listener.run_until(20000);
    const auto found =
        std::search(listener.heard.begin(), listener.heard.end(), expected.begin(), expected.end());
    BOOST_TEST((found != listener.heard.end()), "seed " << seed);
    BOOST_TEST(listener.buffer.counts().slips == 0);
  }
}

BOOST_AUTO_TEST_CASE(a_fast_clock_is_made_up_for_in_silence_and_counted) {
  RtpListener listener;
  for (std::int64_t position = 0; position < 80000; position += 160) {
    listener.send(position * 98 / 100 + 160, position, 160, position % 20000 >= 16000);
  }
  listener.run_until(79000);
  BOOST_TEST(std::ranges::count_if(listener.heard, [](std::int16_t sample) { return sample > 1; }) == 64000);
  BOOST_TEST(listener.buffer.counts().slips > 0);
  BOOST_TEST(listener.buffer.waiting() < 1000);
}

BOOST_AUTO_TEST_CASE(a_stream_that_jumps_either_way_is_followed_and_a_straggler_is_dropped) {
  RtpListener listener;
  for (std::int64_t packet = 0; packet < 90; ++packet) {
    const std::int64_t jump = std::array{0, 1'000'000, -1'000'000}.at(packet / 30);
    listener.send(160 * packet + (packet == 3 ? 3000 : 160), 160 * packet + 2'000'000 + jump, 160);
  }
  listener.run_until(20000);
  BOOST_TEST(listener.buffer.counts().slips == 2);
  BOOST_TEST(std::ranges::count_if(listener.heard, [](std::int16_t sample) { return sample != 0; }) >=
             80 * 160);
  BOOST_TEST(listener.buffer.counts().late_packets >= 1);
}

BOOST_AUTO_TEST_CASE(media_are_taken_only_from_the_signalled_or_the_latched_peer) {
  const AllowedSources allowed = require(AllowedSources::parse({"198.51.100.0/24"}));
  const SocketAddress signalled = media_peer("192.0.2.1:4000");
  const SocketAddress beside_sip = media_peer("192.0.2.7:6000");
  const SocketAddress relay = media_peer("198.51.100.5:6000");
  const auto admits = [&](MediaSource policy, const std::vector<SocketAddress>& senders) {
    MediaGate gate(policy, beside_sip.with_port(5060), allowed);
    gate.expect({}, "192.0.2.1", 4000);
    std::string verdicts;
    for (const SocketAddress& sender : senders) {
      verdicts += gate.admit({}, sender) ? 'y' : 'n';
    }
    return verdicts + " " + gate.destination()->to_string();
  };
  BOOST_TEST(admits(MediaSource::exact, {beside_sip, signalled.with_port(4002), signalled}) ==
             "nny 192.0.2.1:4000");
  BOOST_TEST(admits(MediaSource::latch, {relay, beside_sip, beside_sip.with_port(6002)}) ==
             "nyn 192.0.2.7:6000");
  BOOST_TEST(admits(MediaSource::latch, {beside_sip, signalled, beside_sip}) == "yyn 192.0.2.1:4000");
  BOOST_TEST(admits(MediaSource::any, {media_peer("203.0.113.1:6000"), relay}) == "ny 198.51.100.5:6000");
}

BOOST_AUTO_TEST_CASE(a_far_end_cannot_aim_our_media_at_a_name_a_group_or_this_machine) {
  const AllowedSources all;
  for (const char* host : {"media.example", "224.0.0.1", "255.255.255.255", "127.0.0.1", "::1", ""}) {
    MediaGate gate(MediaSource::latch, media_peer("192.0.2.7:5060"), all);
    gate.expect({}, host, 4000);
    BOOST_TEST(gate.destination()->to_string() == "192.0.2.7:4000");
  }
}

BOOST_AUTO_TEST_SUITE_END()
