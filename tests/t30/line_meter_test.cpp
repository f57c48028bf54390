#include "t30/line_meter.hpp"

#include <boost/test/unit_test.hpp>

using namespace huefax;
using namespace std::chrono_literals;

BOOST_AUTO_TEST_SUITE(line_meter)

BOOST_AUTO_TEST_CASE(the_digital_milliwatt_reads_zero_in_blocks_of_any_size) {
  // G.711 Table 6, decoded.
  constexpr std::array<std::int16_t, 8> period{-8828, -20860, -20860, -8828, 8828, 20860, 20860, 8828};
  std::vector<std::int16_t> second(samples_per_second);
  for (std::size_t at = 0; at < second.size(); ++at) {
    second[at] = period.at(at % period.size());
  }
  for (const std::size_t block : {1, 160, 1000, 8000}) {
    t30::LineMeter meter;
    for (std::size_t at = 0; at < second.size(); at += block) {
      meter.hear(Instant(SampleCount(at)), std::span(second).subspan(at, block));
    }
    const LineMeasures::Series levels = meter.measures()->loudest_dbm0;
    BOOST_TEST(levels.size() == 10U);
    BOOST_TEST(std::ranges::all_of(levels, [](auto level) { return std::abs(level.value()) < 0.15; }));
  }
}

BOOST_AUTO_TEST_CASE(a_day_long_call_keeps_its_extremes_and_losses_in_place_and_in_bounded_memory) {
  t30::LineMeter meter;
  for (int minute = 0; minute < 24 * 60; ++minute) {
    const int height = minute == 100 ? 1000 : minute == 101 ? 10 : 100;
    const std::vector<std::int16_t> block(800, static_cast<std::int16_t>(height));
    meter.hear(Instant(minute * 1min), block);
    meter.add_loss(minute == 100 ? 160 : 0);
  }
  const LineMeasures measures = *meter.measures();
  BOOST_TEST(measures.loudest_dbm0.size() <= LineMeasures::most_stretches);
  BOOST_TEST(measures.loudest_dbm0.size() > LineMeasures::most_stretches / 2);
  const std::size_t marked = 100min / measures.step;
  BOOST_TEST((measures.loudest_dbm0.at(marked) == -24.2 && measures.quietest_dbm0.at(marked) == -64.2));
  BOOST_TEST(measures.lost_samples.at(marked) == 160U);
  BOOST_TEST((measures.loudest_dbm0.back() == -44.2 && measures.lost_samples.back() == 0));
}

BOOST_AUTO_TEST_CASE(points_are_taken_evenly_from_all_the_symbols) {
  constexpr int count = 100'000;
  t30::LineMeter meter;
  for (int symbol = 0; symbol < count; ++symbol) {
    const float x = 5.0F * static_cast<float>(symbol) / count;
    meter.add_symbol({Modulation::v29, 9600}, {x, 1}, {x, 1.5F});
  }
  meter.add_symbol({Modulation::v29, 9600}, {NAN, 0}, {1, 1});
  const Constellation constellation = meter.measures()->constellations.at(0);
  BOOST_TEST(constellation.symbols == std::uint64_t{count});
  BOOST_TEST(constellation.mer_db.value() == 16.3);  // a mean of 25 / 3 + 2.25, over 0.25
  const std::vector<std::int8_t>& points = constellation.points;
  BOOST_TEST((points.size() > Constellation::most_points && points.size() <= 2 * Constellation::most_points));
  for (std::size_t at = 0; at < points.size(); at += 2) {
    BOOST_REQUIRE(std::abs(points[at] - static_cast<int>(100 * at / points.size())) <= 1);
    BOOST_REQUIRE(points[at + 1] == 20);
  }
}

BOOST_AUTO_TEST_SUITE_END()
