// V.8 and V.34, against recordings of other people's modems.
#include <boost/test/unit_test.hpp>
#include <cstring>
#include <fstream>
#include <map>
#include <sstream>

#include "modem/v34/control/tone_receiver.hpp"
#include "modem/v34/data/encoder.hpp"
#include "modem/v34/monitor.hpp"
#include "tests/modem/v34/duplex.hpp"
#include "tests/support/files.hpp"
#include "tests/support/trials.hpp"

namespace huefax::modem::v34 {
namespace {

using Channels = std::array<std::vector<std::int16_t>, 2>;

constexpr std::size_t recordings_stride = test::unless_sanitized(1, 6);

// The corpus's files are in stereo at 8 kHz, after a plain header. No handshake lasts 22 s.
Channels stereo_recording(const std::string& name) {
  constexpr std::size_t header = 44;
  const Octets file = test::read_file(test::corpus_path("v34/" + name));
  std::vector<std::int16_t> both(std::min<std::size_t>((file.size() - header) / 2, 44 * samples_per_second));
  std::memcpy(both.data(), &file.at(header), 2 * both.size());
  Channels channels{std::vector<std::int16_t>(both.size() / 2), std::vector<std::int16_t>(both.size() / 2)};
  for (std::size_t channel = 0; channel < channels.size(); ++channel) {
    const std::int16_t* from = both.data() + channel;
    for (std::int16_t *to = channels[channel].data(), *end = to + both.size() / 2; to != end; from += 2) {
      *to++ = *from;
    }
  }
  return channels;
}

// What a call's first 15 s say, each from the channel of the modem that sent it.
struct Opening {
  explicit Opening(const Channels& channels) {
    Monitor monitor;
    for (std::size_t side = 0; side < channels.size(); ++side) {
      const std::span<const std::int16_t> samples = std::span(channels[side]).first(15 * samples_per_second);
      monitor.hear(side, samples, false, nullptr);
      // INFO1c and INFO1a, as in Tables 15 and 16.
      InfoReceiver receiver({info0_bits, side == 0 ? std::size_t{105} : std::size_t{66}});
      Narrowband band(control_carrier_hz(side == 0 ? Role::caller : Role::answerer));
      std::array<std::int16_t, Slice::size> slice{};
      for (std::size_t at = 4 * samples_per_second; at < samples.size(); at += slice.size()) {
        std::memcpy(slice.data(), &samples[at], sizeof slice);
        if (const std::optional<Bits> bits = receiver.hear(band.hear(slice))) {
          (bits->size() == info0_bits ? info0 : info1).at(side) = *bits;
        }
      }
    }
    for (const Monitor::Heard& heard : monitor.take_heard()) {
      const auto& signal = std::get<t30::ModemReport>(heard.event);
      signals[signal.name] = signal.detail;
    }
  }

  std::array<Band, 2> bands() const {
    const unsigned answerers = field_of(info1[1], 34, 3);
    const std::size_t first = 25 + 9 * answerers;
    return {{{field_of(info1[1], 37, 3), info1[1][25] != 0, static_cast<int>(field_of(info1[1], 26, 4))},
             {answerers, info1[0].at(first) != 0, static_cast<int>(field_of(info1[0], first + 1, 4))}}};
  }

  std::map<std::string, std::string> signals;
  std::array<Bits, 2> info0;
  std::array<Bits, 2> info1;
};

// The lines of expected.tsv, by file.
std::map<std::string, std::vector<std::string>> known_calls() {
  std::ifstream table(test::corpus_path("v34/known-data/expected.tsv"));
  std::map<std::string, std::vector<std::string>> calls;
  std::string line;
  for (std::getline(table, line); std::getline(table, line);) {
    calls[line.substr(0, line.find('\t'))].push_back(line);
  }
  return calls;
}

// The modems' logs have h(3) first.
std::string as_in_table(const Precoding& precoding) {
  std::ostringstream text;
  text << precoding[2].re << ' ' << precoding[1].re << ' ' << precoding[0].re << ' ' << precoding[2].im << ' '
       << precoding[1].im << ' ' << precoding[0].im;
  return text.str();
}

void check_text(const test::DuplexDirection& direction) {
  const std::string text = test::start_stop_text(direction.bits);
  std::string expected;
  for (int line = 0; expected.size() < text.size(); ++line) {
    expected +=
        std::string(name(direction.mode.source)) + " " + std::to_string(100000 + line).substr(1) + "\r\n";
  }
  BOOST_TEST(text.size() > 1000U);
  BOOST_TEST(expected.starts_with(text));
}

// The recorded symbols are taken to the nearest point, so no decoder of ours has mended them.
void check_symbols(const test::DuplexDirection& direction) {
  Encoder encoder(direction.mode);
  const BitString bits{direction.bits, 8 * direction.bits.size()};
  std::size_t different = 0;
  float error = 0;
  std::size_t n = 0;
  for (std::size_t position = 0; position + encoder.framing().frame_bits <= bits.size;) {
    const Encoder::MappingFrame frame = encoder.encode(bits, position);
    for (std::size_t k = 0; k < frame.sent.size(); ++k, ++n) {
      different += frame.channel_output[k] == direction.nearest.at(n) ? 0 : 1;
      error += n < direction.equalised.size() ? std::norm(frame.sent[k] - direction.equalised[n]) : 0;
    }
  }
  BOOST_TEST((n > 7000U && different == 0U), different << " of " << n << " differ");
  BOOST_TEST(10 * std::log10(error / static_cast<float>(direction.equalised.size())) < -48);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(v34_recordings, *test::needs_corpus())

BOOST_AUTO_TEST_CASE(known_text_is_received_and_our_encoder_makes_the_same_symbols_of_it) {
  const auto calls = known_calls();
  BOOST_REQUIRE(calls.size() == 12U);
  std::size_t count = 0;
  for (const auto& [file, rows] : calls) {
    if (count++ % recordings_stride != recordings_stride - 1) {
      continue;
    }
    BOOST_TEST_INFO_SCOPE(file);
    const Channels channels = stereo_recording("known-data/" + file);
    const int symbol_rate = std::stoi(file.substr(file.find('-') + 1));
    const Band band{static_cast<std::size_t>(
        std::ranges::find(symbol_rates, symbol_rate, &SymbolRate::nominal) - symbol_rates.begin())};
    const auto directions = test::follow_duplex_call(channels, {band, band});
    BOOST_REQUIRE(directions);
    for (std::size_t side = 0; side < 2; ++side) {
      const test::DuplexDirection& direction = directions->at(side);
      BOOST_TEST(direction.mode.bits_per_second == std::stoi(file));
      const Coding& coding = direction.mode.coding;
      BOOST_TEST(rows.at(1 - side).ends_with(coding.precoded() ? as_in_table(coding.precoding) : "none"));
      check_text(direction);
      check_symbols(direction);
    }
  }
}

// Their data is unknown, but B1 is not. Echo leaves it too noisy to decode, but not to compare.
BOOST_AUTO_TEST_CASE(real_modems_give_their_menus_their_info_sequences_and_our_b1) {
  struct Call {
    const char* file;
    int answerer_states;  // 0 where the echo hides the caller's MP
  };
  const auto calls = std::to_array<Call>({{"3com-sportsterflash-28800-28800.wav", 64},
                                          {"agere1648c-31200-31200.wav", 16},
                                          {"banksia-wavesp336-33600-33600.wav", 16},
                                          {"conexant-rh56sp-33600-33600.wav", 16},
                                          {"intel-ham-24000-31200.wav", 0},
                                          {"motorola-sm56-31200-31200.wav", 16}});
  for (std::size_t index = 0; index < calls.size(); index += recordings_stride) {
    BOOST_TEST_INFO_SCOPE(calls[index].file);
    const Channels channels = stereo_recording(std::string("real-modems/") + calls[index].file);
    Opening opening(channels);
    BOOST_TEST((opening.signals.contains("ANSam") && opening.signals.contains("CJ")));
    for (const char* menu : {"CM", "JM"}) {
      BOOST_TEST(opening.signals[menu].starts_with("data: "));
      BOOST_TEST(opening.signals[menu].find("V.34 duplex, V.32bis") != std::string::npos);
    }
    for (std::size_t side = 0; side < 2; ++side) {
      BOOST_REQUIRE(!opening.info0[side].empty() && !opening.info1[side].empty());
      BOOST_TEST(read_info0(opening.info0[side]).bands[4][0]);
    }
    if (calls[index].answerer_states > 0) {
      const test::AnswerersB1 b1 = test::compare_answerers_b1(channels, opening.bands()).value();
      BOOST_TEST((state_count(b1.coding.trellis) == calls[index].answerer_states && b1.coding.non_linear));
      BOOST_TEST(b1.mer_db > 25);
      BOOST_TEST(b1.mer_db > b1.mer_db_if_linear + 0.5F);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::modem::v34
