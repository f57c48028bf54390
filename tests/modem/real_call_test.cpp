#include <algorithm>
#include <boost/test/unit_test.hpp>

#include "modem/spandsp.hpp"
#include "t30/rates.hpp"
#include "t4/run_decoder.hpp"
#include "tests/modem/rig.hpp"
#include "tests/support/files.hpp"
#include "tests/support/require.hpp"

namespace huefax::test {
namespace {

// The G.711 audio sent from one UDP port, in a little-endian pcap of Ethernet and IPv4 without options.
Samples audio_from(const std::string& capture, std::uint32_t port) {
  constexpr std::size_t udp = 14 + 20;
  constexpr std::size_t rtp = udp + 8;
  constexpr std::size_t payload = rtp + 12;
  const Octets file = read_file(corpus_path("calls/" + capture));
  Samples samples;
  for (OctetView rest = OctetView(file).subspan(24); !rest.empty();) {
    const OctetView packet = rest.subspan(16, rest[8] + 256U * rest[9]);
    rest = rest.subspan(16 + packet.size());
    if (packet.size() < payload + 40 || read_big_endian(packet.subspan(udp, 2)) != port) {
      continue;
    }
    const int type = packet[rtp + 1] & 0x7F;
    if (type == 0 || type == 8) {
      std::ranges::transform(packet.subspan(payload), std::back_inserter(samples),
                             type == 0 ? ulaw_to_linear : alaw_to_linear);
    }
  }
  return samples;
}

// One channel of a 16-bit WAV file at 8 kHz.
Samples recording(const std::string& name, std::size_t channel) {
  const Octets file = read_file(corpus_path("recordings/" + name));
  const std::string_view chunk = "data";
  const std::size_t frame = std::size_t{2} * file.at(22);
  Samples samples;
  for (std::size_t at = std::search(file.begin(), file.end(), chunk.begin(), chunk.end()) - file.begin() + 8;
       at + frame <= file.size(); at += frame) {
    samples.push_back(static_cast<std::int16_t>(file[at + 2 * channel] | file[at + 2 * channel + 1] << 8));
  }
  return samples;
}

Samples seconds(const Samples& samples, double from, double to) {
  return {&samples.at(static_cast<std::size_t>(from * samples_per_second)),
          &samples.at(static_cast<std::size_t>(to * samples_per_second))};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(real_machines)

BOOST_AUTO_TEST_CASE(a_recorded_v17_caller_gives_its_frames_its_tcf_and_its_page, *needs_corpus()) {
  const Samples line = audio_from("g711-v17-wireshark.pcap", 16756);
  modem::SoftModem modem;
  modem.submit(for_data(v17_14400));
  const Heard training = hear(modem, seconds(line, 0, 15));
  BOOST_TEST_REQUIRE(training.trace == "+control frame*2 -control +image data -image");
  BOOST_TEST(to_hex(training.frames[1]) == "ff138300a208");
  BOOST_TEST(std::ranges::count(training.data, 0) >= 14400 / 8 * 3 / 2);

  modem.submit(t30::Listen{t30::Listen::For::image_data, {v17_14400, false}});
  const Heard page = hear(modem, seconds(line, 15, 43));
  BOOST_TEST_REQUIRE(page.trace == "+image data -image +control frame -control");
  BOOST_TEST(to_hex(page.frames[0]) == "ff132f");

  const std::string header = "P4\n1728 1143\n";
  Octets pbm(header.begin(), header.end());
  t4::RunDecoder decoder = require(t4::RunDecoder::create({.coding = t4::Coding::mr}, [&] {
    pbm.resize(pbm.size() + 1728 / 8);
    return Result(std::span(pbm).last(1728 / 8));
  }));
  require(decoder.feed(page.data));
  BOOST_TEST(require(decoder.finish()).bad_rows == 0U);
  BOOST_TEST((pbm == read_file(corpus_path("calls/g711-v17-wireshark.page1.pbm"))));
}

BOOST_AUTO_TEST_CASE(a_recorded_answerer_gives_ced_csi_and_dis, *needs_corpus()) {
  const Heard heard = hear({}, seconds(audio_from("g711-v17-wireshark.pcap", 15580), 0, 10));
  BOOST_TEST_REQUIRE(heard.trace == "ced +control frame*2 -control");
  BOOST_TEST(to_hex(heard.frames[1]) == "ff138000ee78");
}

BOOST_AUTO_TEST_CASE(a_recorded_v29_caller_gives_cng_its_frames_and_its_tcf, *needs_corpus()) {
  const Heard heard =
      hear(for_data(v29_9600), seconds(audio_from("g711-v29-caller-start.pcap", 47322), 0, 13));
  BOOST_TEST_REQUIRE(heard.trace == "cng*2 +control frame*2 -control +image data -image");
  BOOST_TEST(to_hex(heard.frames[1]) == "ff1383008688808000");
  BOOST_TEST(std::ranges::count(heard.data, 0) >= 9600 / 8 * 3 / 2);
}

BOOST_AUTO_TEST_CASE(a_recorded_tcf_at_each_of_the_eight_rates_is_all_zeros, *needs_corpus()) {
  const Samples line = recording("all-rates-tcf.wav", 0);
  const std::array<double, 8> ends = {4.64, 11.46, 18.3, 23.98, 32.26, 37.94, 45.54, 52.92};
  for (std::size_t rung = 0; rung < ends.size(); ++rung) {
    const t30::Rate rate = t30::rate_ladder.at(rung);
    const Octets tcf = hear(for_data(rate), seconds(line, ends.at(rung) - 3.3, ends.at(rung) + 0.1)).data;
    const auto zeros = static_cast<std::ptrdiff_t>(t30::octets_in(std::chrono::milliseconds(1450), rate));
    BOOST_TEST((std::search_n(tcf.begin(), tcf.end(), zeros, 0) != tcf.end()), name_of(rate));
  }
}

#ifndef HUEFAX_SANITIZED
BOOST_AUTO_TEST_CASE(a_recorded_page_is_read_to_its_end_through_a_dozen_dips, *needs_corpus()) {
  const Samples line = recording("v17-polled-dip.wav", 1);
  modem::SoftModem modem;
  modem.submit(for_data(v17_14400));
  hear(modem, seconds(line, 19, 23));
  modem.submit(t30::Listen{t30::Listen::For::image_data, {v17_14400, false}});
  const Heard page = hear(modem, seconds(line, 24, 107.4));
  BOOST_TEST_REQUIRE(page.trace == "+image data -image");

  unsigned rows = 0;
  Octets row(1728 / 8);
  t4::RunDecoder decoder = require(t4::RunDecoder::create({.coding = t4::Coding::mh}, [&] {
    ++rows;
    return Result(std::span(row));
  }));
  require(decoder.feed(page.data));
  const t4::RunReport report = require(decoder.finish());
  BOOST_TEST(report.end_marker);
  BOOST_TEST(rows >= 2300U);
  BOOST_TEST(report.bad_rows <= 15U);
}

BOOST_AUTO_TEST_CASE(a_recorded_ecm_call_gives_every_frame, *needs_corpus()) {
  const Samples line = recording("v17-polled-ecm.wav", 0);
  modem::SoftModem modem;
  modem.submit(for_data(v17_14400));
  hear(modem, seconds(line, 19, 22.5));
  modem.submit(for_frames(v17_14400, false));
  const Heard call = hear(modem, seconds(line, 22.5, 140));
  BOOST_TEST(std::ranges::count_if(call.frames, [](const Octets& frame) { return frame[2] == 0x06; }) == 705);
}
#endif

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
