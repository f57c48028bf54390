// V.34 clauses 5 to 9, against the text's own tables and properties that the codes must have.
#include <boost/test/unit_test.hpp>
#include <numbers>
#include <numeric>
#include <random>
#include <set>

#include "modem/v34/data/decoder.hpp"
#include "modem/v34/data/trellis.hpp"
#include "modem/v34/primary/passband.hpp"
#include "modem/v34/primary/prediction.hpp"
#include "tests/modem/rig.hpp"

namespace huefax::modem::v34 {
namespace {

constexpr std::array all_codes{TrellisCode::states_16, TrellisCode::states_32, TrellisCode::states_64};

DataMode mode_at(int symbol_rate, int bits_per_second, bool expanded = false) {
  const auto* row = std::ranges::find(symbol_rates, symbol_rate, &SymbolRate::nominal);
  return {Role::caller,
          static_cast<std::size_t>(row - symbol_rates.begin()),
          bits_per_second,
          {.expanded_shaping = expanded}};
}

// The channel output for these bits, after B1.
std::vector<Received> channel_output(const DataMode& mode, const Octets& octets) {
  Encoder encoder(mode);
  const BitString bits{octets, 8 * octets.size()};
  std::vector<Received> symbols;
  for (std::size_t frame = 0, ones = 0, position = 0; position < bits.size + 200; ++frame) {
    const bool b1 = frame < encoder.framing().mapping_frames;
    const Encoder::MappingFrame made = b1 ? encoder.encode({}, ones) : encoder.encode(bits, position);
    for (const GridPoint point : made.channel_output) {
      symbols.push_back({point.value()});
    }
  }
  return symbols;
}

// Whether these octets are in those, at any bit.
bool holds_bits(const Octets& heard, OctetView wanted) {
  for (unsigned shift = 0; shift < 8; ++shift) {
    Octets shifted(heard.size() - 1);
    for (std::size_t n = 0; n < shifted.size(); ++n) {
      shifted[n] = static_cast<std::uint8_t>((heard[n] | heard[n + 1] << 8) >> shift);
    }
    if (std::search(shifted.begin(), shifted.end(), wanted.begin(), wanted.end()) != shifted.end()) {
      return true;
    }
  }
  return false;
}

Octets decoded(const DataMode& mode, std::span<const Received> symbols) {
  Decoder decoder(mode);
  for (; symbols.size() >= block_symbols; symbols = symbols.subspan(block_symbols)) {
    decoder.put(symbols.first(block_symbols));
  }
  decoder.put(symbols);
  decoder.finish();
  return decoder.take_octets();
}

// The gain of the pulse at so many symbol rates from the carrier, from the rows that make the samples.
double pulse_gain_db(const Passband& passband, const Band& band, double offset) {
  const double per_symbol = 2 * std::numbers::pi * (band.carrier().value() + offset);
  std::complex<double> sum;
  for (std::size_t row = 0; row < passband.pulse_rows.size(); ++row) {
    const auto& weights = passband.pulse_rows[row].weights;
    for (std::size_t n = 0; n < weights.size(); n += 2) {
      const double time = static_cast<double>(row) / static_cast<double>(passband.pulse_rows.size()) -
                          static_cast<double>(n) / 2;
      sum += std::complex<double>(weights[n], -weights[n + 1]) * std::polar(1.0, -per_symbol * time);
    }
  }
  return 10 * std::log10(std::norm(sum));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(v34_data_mode)

BOOST_AUTO_TEST_CASE(framing_and_mapping_are_as_in_tables_8_and_10) {
  struct Row {
    int symbol_rate, rate;
    unsigned b, swp, k, least_points, expanded_points;
  };
  for (const Row& row : std::to_array<Row>(
           {{2400, 2400, 8, 0xFFF, 0, 4, 4},           {2400, 7200, 24, 0xFFF, 12, 12, 16},
            {2400, 21600, 72, 0xFFF, 28, 768, 896},    {2743, 4800, 14, 0xFFF, 2, 8, 8},
            {2743, 14400, 42, 0xFFF, 30, 56, 68},      {2743, 26400, 77, 0xFFF, 25, 1152, 1408},
            {2800, 4800, 14, 0x1BB7, 2, 8, 8},         {2800, 9600, 28, 0x0A95, 16, 16, 20},
            {2800, 19200, 55, 0x1FBF, 27, 176, 208},   {2800, 26400, 76, 0x0A95, 24, 1024, 1280},
            {3000, 4800, 13, 0x3DEF, 1, 8, 8},         {3000, 7200, 20, 0x0421, 8, 8, 12},
            {3000, 14400, 39, 0x14A5, 27, 44, 52},     {3000, 28800, 77, 0x3DEF, 25, 1152, 1408},
            {3200, 4800, 12, 0xFFFF, 0, 4, 4},         {3200, 12000, 30, 0xFFFF, 18, 20, 24},
            {3200, 31200, 78, 0xFFFF, 26, 1280, 1536}, {3429, 4800, 12, 0x0421, 0, 4, 4},
            {3429, 26400, 62, 0x2D6B, 26, 320, 384},   {3429, 31200, 73, 0x3DEF, 29, 832, 960},
            {3429, 33600, 79, 0x14A5, 27, 1408, 1664}})) {
    BOOST_TEST_INFO_SCOPE(row.rate << " at " << row.symbol_rate);
    const Framing framing(mode_at(row.symbol_rate, row.rate));
    unsigned swp = 0;
    for (std::size_t frame = 0; frame < framing.mapping_frames; ++frame) {
      swp = swp << 1 | (framing.is_high(frame) ? 1 : 0);
    }
    BOOST_TEST((framing.frame_bits == row.b && swp == row.swp && framing.shell_bits == row.k));
    BOOST_TEST(framing.points() == row.least_points);
    BOOST_TEST(Framing(mode_at(row.symbol_rate, row.rate, true)).points() == row.expanded_points);
  }
}

BOOST_AUTO_TEST_CASE(the_points_are_those_of_figure_5_and_each_has_one_label) {
  for (const auto& [index, x, y] : std::to_array<std::array<int, 3>>({{0, 1, 1},
                                                                      {1, -3, 1},
                                                                      {2, 1, -3},
                                                                      {3, -3, -3},
                                                                      {4, 1, 5},
                                                                      {84, -19, 9},
                                                                      {362, -43, 1},
                                                                      {394, 1, 45},
                                                                      {411, -15, -43},
                                                                      {414, 9, 45},
                                                                      {415, 45, 9}})) {
    BOOST_TEST((point_of({static_cast<unsigned>(index)}) == GridPoint{x, y}), index);
  }
  int wrong = 0;
  for (unsigned index = 0; index < 4 * quarter_points; ++index) {
    const Label label = label_of(point_of({index / 4, index % 4}));
    wrong += 4 * label.index + label.turns == index ? 0 : 1;
  }
  BOOST_TEST(wrong == 0);
}

BOOST_AUTO_TEST_CASE(the_shell_mapper_numbers_every_shell_once_and_the_innermost_first) {
  const ShellMapper three_rings(3);
  std::set<ShellMapper::Rings> seen;
  unsigned last_sum = 0;
  bool in_order = true;
  for (std::uint64_t index = 0; index < 6561; ++index) {
    const ShellMapper::Rings rings = three_rings.map(index);
    const unsigned sum = std::accumulate(rings.begin(), rings.end(), 0U);
    in_order = in_order && std::exchange(last_sum, sum) <= sum && std::ranges::max(rings) < 3 &&
               three_rings.unmap(rings) == index;
    seen.insert(rings);
  }
  BOOST_TEST((in_order && seen.size() == 6561U));

  std::mt19937 random(1);
  const ShellMapper most_rings(18);
  for (int trial = 0; trial < 200; ++trial) {
    const std::uint64_t index = random() >> 1;
    BOOST_REQUIRE(most_rings.unmap(most_rings.map(index)) == index);
  }
}

// A wrong wire in a figure would cost a code its distance, or its indifference to quarter turns.
BOOST_AUTO_TEST_CASE(each_trellis_code_mends_any_one_point_moved_by_under_two_at_any_quarter_turn) {
  const Octets data = test::random_octets(300, 2);
  std::mt19937 random(3);
  for (const TrellisCode code : all_codes) {
    DataMode mode = mode_at(3200, 19200);
    mode.coding.trellis = code;
    for (const Point turn : {Point(1, 0), Point(0, 1), Point(-1, 0), Point(0, -1)}) {
      std::vector<Received> symbols = channel_output(mode, data);
      for (std::size_t n = 0; n < symbols.size(); ++n) {
        const Point error = std::polar(n % 41 == 30 ? 1.9F : 0.0F, static_cast<float>(random() % 628) / 100);
        symbols[n].value = symbols[n].value * turn + error;
      }
      BOOST_TEST(holds_bits(decoded(mode, symbols), data), state_count(code) << " states, " << turn);
    }
  }
}

BOOST_AUTO_TEST_CASE(any_mode_gives_back_its_bits_and_sends_at_the_nominal_power) {
  std::mt19937 random(4);
  const auto coefficient = [&] {
    return static_cast<std::int16_t>(static_cast<int>(random() % 7000) - 3500);
  };
  for (std::size_t index = 0; index < symbol_rates.size(); ++index) {
    for (int rate = symbol_rates[index].least_rate; rate <= symbol_rates[index].most_rate;
         rate += rate_step) {
      DataMode mode{random() % 2 == 0 ? Role::caller : Role::answerer,
                    index,
                    rate,
                    {all_codes.at(random() % 3), random() % 2 == 0, random() % 2 == 0}};
      for (Coefficient& each : mode.coding.precoding) {
        each = rate % 4800 == 0 ? Coefficient{coefficient(), coefficient()} : Coefficient();
      }
      BOOST_TEST_INFO_SCOPE(rate << " at " << symbol_rates[index].nominal);
      const Octets data = test::random_octets(100, rate);
      BOOST_TEST(holds_bits(decoded(mode, channel_output(mode, data)), data));
      Encoder encoder(mode);
      float energy = 0;
      for (std::size_t frame = 0, position = 0; frame < 125; ++frame) {
        for (const Point symbol : encoder.encode({}, position).sent) {
          energy += std::norm(symbol) / 1000;
        }
      }
      BOOST_TEST(std::abs(10 * std::log10(energy)) < 0.5);
    }
  }
}

BOOST_AUTO_TEST_CASE(after_symbols_are_lost_or_repeated_the_decoder_finds_its_place) {
  const Octets data = test::random_octets(4000, 5);
  // Half a data frame is the hardest, as only the pattern of the inversions shows it.
  for (const int slip : {1, -2, 37, 64, -64}) {
    DataMode mode = mode_at(3200, 24000, true);
    mode.coding.precoding = {{{5000, -2000}, {-1500, 900}, {400, 300}}};
    std::vector<Received> symbols = channel_output(mode, data);
    const std::vector<Received> rest(symbols.begin() + 600 - slip, symbols.end());
    symbols.resize(600);
    symbols.insert(symbols.end(), rest.begin(), rest.end());
    BOOST_TEST(holds_bits(decoded(mode, symbols), OctetView(data).subspan(2000)), slip);
  }
}

BOOST_AUTO_TEST_CASE(each_pre_emphasis_is_within_a_decibel_of_its_template) {
  // Tables 3 and 4.
  BOOST_TEST((pre_emphasis_db(5, 1) == 10 && pre_emphasis_db(10, 0.3) == 0));
  BOOST_TEST((pre_emphasis_db(10, 0.8) == 2.5 && std::abs(pre_emphasis_db(7, 1.2) - 3) < 1e-9));
  for (int index = 0; index < pre_emphasis_filters; ++index) {
    const Band band{index % symbol_rates.size(), index % 2 == 0, index};
    const Passband passband = passband_of(band);
    std::vector<double> departures;
    for (int step = -9; step <= 9; ++step) {
      departures.push_back(pulse_gain_db(passband, band, step * 0.05) -
                           pre_emphasis_db(index, band.carrier().value() + step * 0.05));
    }
    BOOST_TEST(std::ranges::max(departures) - std::ranges::min(departures) < 2, "index " << index);
  }
}

BOOST_AUTO_TEST_CASE(the_precoder_that_is_asked_for_undoes_a_known_colouring_of_the_noise) {
  const std::complex<double> pole(0.3, 0.4);
  const Prediction prediction = predict({1, pole, pole * pole, pole * pole * pole});
  BOOST_TEST(std::abs(prediction.precoding[0].value() + Point(pole)) < 0.01F);
  BOOST_TEST(std::abs(prediction.precoding[1].value()) < 0.01F);
  BOOST_TEST(std::abs(prediction.noise - 0.75F) < 0.01F);
  // A tone could be predicted wholly, but only by a precoder that never forgets an error.
  BOOST_TEST(std::abs(predict({1, -1, 1, -1}).precoding[2].value()) < 0.8F);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::modem::v34
