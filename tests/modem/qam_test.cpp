#include <boost/test/unit_test.hpp>
#include <random>

#include "modem/dsp/least_squares.hpp"
#include "modem/dsp/viterbi.hpp"
#include "modem/image_coder.hpp"
#include "tests/modem/rig.hpp"
#include "tests/support/instruction_sets.hpp"

namespace huefax::test {
namespace {

using modem::block_symbols;

modem::Point random_point(std::mt19937& random, float reach) {
  const auto coordinate = [&] { return (static_cast<float>(random() % 2001) / 1000 - 1) * reach; };
  const float x = coordinate();
  return {x, coordinate()};
}

// How many of the first two bits of each symbol, which the trellis protects, come out wrong.
int trellis_errors(bool erasures_marked) {
  modem::v17::Coder coder(7200);
  const modem::Scheme scheme = coder.scheme();
  modem::ViterbiDecoder decoder(*scheme.trellis);
  std::mt19937 random(1);
  std::vector<std::uint8_t> sent;
  std::vector<std::uint8_t> decoded;
  for (int block = 0; block < 200; ++block) {
    modem::Symbols symbols;
    for (std::size_t n = 0; n < block_symbols; ++n) {
      sent.push_back(static_cast<std::uint8_t>(coder.encode(random() % 8)));
      symbols.set(
          n, n == 5 ? random_point(random, 7) : (*scheme.data)[sent.back()] + random_point(random, 0.5F));
    }
    modem::Decisions decisions;
    scheme.data->decide(symbols, decisions, symbols);
    decoder.put(decisions, erasures_marked ? 1U << 5 : 0, decoded);
  }
  decoder.finish(decoded);
  BOOST_TEST_REQUIRE(decoded.size() == sent.size());
  int errors = 0;
  for (std::size_t n = 0; n < sent.size(); ++n) {
    errors += sent[n] % 8 != decoded[n] % 8 ? 1 : 0;
  }
  return errors;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(qam_core)

BOOST_AUTO_TEST_CASE(every_instruction_set_sends_and_hears_the_same) {
  for (const auto& plan : {std::pair(v17_14400, 19), {v29_9600, 16}, {v27ter_4800, 12}}) {
    const t30::SendImageData send{{plan.first}, random_octets(800, 1)};
    const Samples signal = play(send, 160);
    Samples line = carry(signal, {.snr_db = plan.second, .clock_error_ppm = 80});
    lose(line, signal.size() - 500);
    const Octets data = hear(for_data(plan.first), line).data;
    BOOST_TEST(data.size() >= send.data.size());
    for_each_instruction_set([&](const char* name) {
      BOOST_TEST((play(send, 160) == signal), name);
      BOOST_TEST((hear(for_data(plan.first), line).data == data), name);
    });
  }
}

BOOST_AUTO_TEST_CASE(decisions_are_the_nearest_points_or_all_but) {
  std::mt19937 random(1);
  for (const t30::Rate rate : all_rates) {
    const modem::SignalSpace& space = *modem::scheme_of(modem::coder_for(rate).value()).data;
    const float spacing = std::sqrt(space.least_distance_squared());
    float worst = 0;
    for (int round = 0; round < 20; ++round) {
      modem::Symbols symbols;
      for (std::size_t n = 0; n < block_symbols; ++n) {
        symbols.set(n, space[random() % space.size()] + random_point(random, 0.6F * spacing));
      }
      modem::Decisions decisions;
      modem::Symbols nearest;
      space.decide(symbols, decisions, nearest);
      for (std::size_t n = 0; n < block_symbols; ++n) {
        for (std::size_t label = 0; label < space.size(); ++label) {
          worst = std::max(worst, std::abs(symbols[n] - nearest[n]) - std::abs(symbols[n] - space[label]));
        }
      }
    }
    BOOST_TEST(worst < 0.12F * spacing, name_of(rate) << ": " << worst / spacing);
  }
}

BOOST_AUTO_TEST_CASE(the_trellis_gives_back_the_subset_of_a_symbol_that_is_marked_as_erased) {
  BOOST_TEST(trellis_errors(true) == 0);
  BOOST_TEST(trellis_errors(false) > 10);
}

BOOST_AUTO_TEST_CASE(least_squares_finds_the_equaliser_that_made_the_symbols_across_breaks) {
  std::mt19937 random(1);
  modem::Taps taps;
  for (std::size_t tap = 0; tap < 2 * modem::equaliser_span; ++tap) {
    taps.at(tap % 2).set(tap / 2, random_point(random, 1));
  }
  modem::LeastSquares equations;
  BOOST_TEST(!equations.solve().has_value());
  modem::Window window;
  for (int block = 0; block < 30; ++block) {
    for (auto& half : window) {
      for (std::size_t n = 0; n < half.re.size(); ++n) {
        half.set(n, n < modem::equaliser_span ? half[n + block_symbols] : random_point(random, 1000));
      }
    }
    modem::Symbols wanted;
    modem::equalise(window, taps, wanted);
    if (block % 7 != 3) {
      equations.add(window, wanted, block % 7 != 4);
    }
  }
  const modem::Taps found = equations.solve().value();
  for (std::size_t tap = 0; tap < 2 * modem::equaliser_span; ++tap) {
    BOOST_TEST(std::abs(found.at(tap % 2)[tap / 2] - taps.at(tap % 2)[tap / 2]) < 1e-3F);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace huefax::test
