// What we send, against the texts of V.17, V.29 and V.27 ter.
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "modem/image_coder.hpp"
#include "tests/modem/rig.hpp"

namespace huefax::test {
namespace {

using modem::Point;

struct Nominal {
  int carrier_hz;
  int symbols_per_second;
};

Nominal nominal_of(t30::Rate rate) {
  if (rate.modulation == Modulation::v27ter) {
    return {1800, rate.bits_per_second == 4800 ? 1600 : 1200};
  }
  return {rate.modulation == Modulation::v17 ? 1800 : 1700, 2400};
}

// The mean over stretches of 10 ms, each under Hann's window.
double density_db(std::span<const std::int16_t> samples, int hertz) {
  constexpr std::size_t length = 80;
  std::array<std::complex<double>, length> probe;
  for (std::size_t n = 0; n < length; ++n) {
    const double turns = 2 * std::numbers::pi * static_cast<double>(n);
    probe[n] = std::polar(1 - std::cos(turns / length), turns * hertz / samples_per_second);
  }
  double energy = 0;
  for (; samples.size() >= length; samples = samples.subspan(length)) {
    double re = 0;
    double im = 0;
    const auto* weight = reinterpret_cast<const double*>(probe.data());
    for (const std::int16_t *sample = samples.data(), *end = sample + length; sample != end; ++sample) {
      re += *sample * *weight++;
      im += *sample * *weight++;
    }
    energy += re * re + im * im;
  }
  return 10 * std::log10(energy);
}

std::string letters_of(std::span<const Point> symbols, const std::array<Point, 4>& a_to_d) {
  std::string letters;
  for (const Point symbol : symbols) {
    letters += static_cast<char>('A' + (std::ranges::find(a_to_d, symbol) - a_to_d.begin()));
  }
  return letters;
}

std::string repeated(const std::string& text, int count) {
  return count == 0 ? "" : text + repeated(text, count - 1);
}

std::vector<int> phase_changes(std::span<const Point> symbols) {
  std::vector<int> degrees;
  degrees.reserve(symbols.size());
  for (std::size_t n = 1; n < symbols.size(); ++n) {
    const double turn = std::arg(symbols[n] / symbols[n - 1]) * 180 / std::numbers::pi;
    degrees.push_back(static_cast<int>(std::lround(turn) + 360) % 360);
  }
  return degrees;
}

constexpr std::array<Point, 4> v17_states = {{{-6, -2}, {2, -6}, {6, 2}, {-2, 6}}};

}  // namespace

BOOST_AUTO_TEST_SUITE(standards)

BOOST_AUTO_TEST_CASE(spectra_are_down_at_the_band_edges_by_what_the_texts_ask) {
  for (const t30::Rate rate : main_rates) {
    BOOST_TEST_INFO_SCOPE(name_of(rate));
    // V.27 ter's scrambler makes ones into too short a pattern to have a density.
    const Octets data = rate.modulation == Modulation::v27ter ? random_octets(rate.bits_per_second, 1)
                                                              : Octets(rate.bits_per_second, 0xFF);
    const Samples burst = play(t30::SendImageData{{rate}, data}, 160);
    const auto sent = std::span(burst).subspan(samples_in(1500), samples_in(6500));
    const auto [carrier, baud] = nominal_of(rate);
    double highest = 0;
    for (int hertz = carrier - baud / 2; hertz <= carrier + baud / 2; hertz += 200) {
      highest = std::max(highest, density_db(sent, hertz));
    }
    // V.17 2.4 and V.29 11; V.27 ter 2.1.
    const auto [down, tolerance] = baud == 2400 ? std::pair(4.5, 2.5) : std::pair(3.0, 2.0);
    for (const int side : {-1, 1}) {
      BOOST_TEST(std::abs(highest - density_db(sent, carrier + side * baud / 2) - down) <= tolerance);
    }
    BOOST_TEST(highest - density_db(sent, 3600) > 40);
    if (baud < 2400) {  // a raised cosine of 50 % is at 14.6 % halfway from the edge to its end
      BOOST_TEST(std::abs(highest - density_db(sent, carrier + 5 * baud / 8) - 8.3) < 1.5);
    }
  }
}

BOOST_AUTO_TEST_CASE(v17_trains_as_tables_3_to_6_say) {
  const modem::Training training = modem::v17::Coder(14400).train(true);
  const std::string letters = letters_of(training.symbols, v17_states);
  BOOST_TEST_REQUIRE(letters.size() == 256 + 2976 + 64U);
  BOOST_TEST(letters.substr(0, 256 + 16) == repeated("AB", 128) + "CDCDCDCDCDCDBDBD");
  BOOST_TEST(letters_of(modem::v17::Coder(7200).train(false).symbols, v17_states) ==
             letters.substr(0, 256 + 38));

  const std::array<std::string, 4> dibit_of_state = {"11", "10", "00", "01"};
  const std::array<std::string, 4> dibit_of_turn = {"01", "00", "10", "11"};
  std::string line;
  for (std::size_t n = 256; n < letters.size(); ++n) {
    line += n < 256 + 2976 ? dibit_of_state.at(letters[n] - 'A')
                           : dibit_of_turn.at((letters[n] - letters[n - 1]) & 3);
  }
  std::string descrambled;
  for (std::size_t n = 23; n < line.size(); ++n) {
    descrambled += static_cast<char>(line[n] ^ line[n - 18] ^ line[n - 23]);
  }
  BOOST_TEST(descrambled == std::string(2 * 2976 - 23, '1') + repeated("0000000100010001", 8));
}

// Which the differential coding rests on.
BOOST_AUTO_TEST_CASE(a_quarter_turn_of_any_v17_point_changes_only_its_subset) {
  for (const auto& [rate, power] : {std::pair(14400, 41.0F), {12000, 42.0F}, {9600, 40.0F}, {7200, 40.0F}}) {
    const modem::SignalSpace& space = *modem::v17::Coder(rate).scheme().data;
    BOOST_TEST(space.size() == 2U << rate / 2400);
    BOOST_TEST(std::abs(space.power() - power) < 0.01F);
    for (std::size_t label = 0; label < space.size(); ++label) {
      const std::size_t turned = (label & ~7U) | ((label - 2) & 6) | (~label & 1);
      BOOST_TEST((space[turned] == space[label] * Point(0, 1)), rate << " bit/s, label " << label);
    }
  }
}

BOOST_AUTO_TEST_CASE(v29_trains_as_clause_8_and_appendix_i_say) {
  for (const auto& [rate, b] : {std::pair(9600, Point(3, -3)), {7200, Point(1, -1)}}) {
    const std::string letters =
        letters_of(modem::v29::Coder(rate).train(true).symbols, {{{-3, 0}, b, {3, 0}, -b}});
    BOOST_TEST_REQUIRE(letters.size() == 128 + 384U);
    BOOST_TEST(letters.substr(0, 128 + 10) == repeated("AB", 64) + "CDCDCDC" + "DDD");
    for (std::size_t n = 128 + 7; n < letters.size(); ++n) {
      BOOST_TEST(letters[n] == (letters[n - 6] == letters[n - 7] ? 'C' : 'D'));
    }
  }
}

BOOST_AUTO_TEST_CASE(v27ter_trains_as_tables_3_and_4_say) {
  const std::vector<int> end_at_4800 = {180, 180, 0, 0, 270, 225, 315, 90, 45, 45, 180, 180};
  const std::vector<int> end_at_2400 = {180, 180, 0, 0, 270, 90, 270, 270, 270, 270, 0, 0};
  for (const auto& [rate, end] : {std::pair(4800, end_at_4800), {2400, end_at_2400}}) {
    modem::v27ter::Coder coder(rate);
    std::vector<Point> symbols = coder.train(true).symbols;
    BOOST_TEST_REQUIRE(symbols.size() == 50 + 1074U);
    for (int n = 0; n < 8; ++n) {
      symbols.push_back((*coder.scheme().data)[coder.encode(7)]);
    }
    std::vector<int> start(49, 180);
    start.insert(start.end(), {0, 180, 180, 180, 180, 180, 0});
    BOOST_TEST(phase_changes(std::span(symbols).first(57)) == start, boost::test_tools::per_element());
    BOOST_TEST(phase_changes(std::span(symbols).last(13)) == end, boost::test_tools::per_element());
  }
}

BOOST_AUTO_TEST_CASE(bursts_last_as_long_as_their_training_and_their_turn_off_sequence) {
  const auto check = [](t30::ImageCarrier carrier, double milliseconds, double tolerance) {
    const auto length = static_cast<double>(play(t30::SendImageData{carrier, {}}, 1).size()) / samples_in(1);
    BOOST_TEST(std::abs(length - milliseconds) <= tolerance, name_of(carrier.rate) << ": " << length);
  };
  check({v17_14400, true}, 1393.3 + 33.3, 0.5);
  check({v17_14400, false}, 142.5 + 33.3, 0.5);
  check({v17_14400, false, true}, 215 + 142.5 + 33.3, 10);
  check({v29_9600}, 253.3 + 13.3, 0.5);
  check({v27ter_4800}, 923 + 27.5, 10);
  check({v27ter_2400}, 1158 + 27.5, 10);
}

BOOST_AUTO_TEST_CASE(the_echo_protection_tone_is_the_carrier_and_then_silence) {
  for (const t30::Rate rate : main_rates) {
    BOOST_TEST_INFO_SCOPE(name_of(rate));
    const Samples burst = play(t30::SendImageData{{rate, true, true}, {}});
    // Each millisecond that is within 6 dB of the tone.
    std::string loud;
    for (auto ms = burst.begin(); loud.size() < 230; ms += samples_in(1)) {
      loud += std::ranges::max(std::span(ms, samples_in(1))) > 2200 ? '#' : ' ';
    }
    const std::size_t tone = loud.find('#');
    const std::size_t gap = loud.find(' ', tone);
    const std::size_t training = loud.find('#', gap);
    BOOST_TEST((gap - tone >= 185 && gap - tone <= 200), gap - tone);
    BOOST_TEST((training - gap >= 20 && training - gap <= 25), training - gap);
    const auto steady = std::span(burst).subspan(samples_in(20), samples_in(150));
    const int carrier = nominal_of(rate).carrier_hz;
    BOOST_TEST(density_db(steady, carrier) - density_db(steady, carrier + 200) > 40);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
